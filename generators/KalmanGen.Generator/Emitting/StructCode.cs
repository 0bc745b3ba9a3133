using KalmanGen.Generator.Binding;
using KalmanGen.Generator.Specs;

namespace KalmanGen.Generator.Emitting;

/// <summary>
/// Spells the conversions between the user's structs and vectors of doubles:
/// <code>
/// (double)x.Height, x.Position.X, x.Orientation.ToRotationVector().Z
/// new State((float)values[0], new KG::Vector3d(values[1], values[2], values[3]))
/// </code>
/// </summary>
internal static class StructCode
{
    /// <summary>A member read as a double.</summary>
    public static string Read(string owner, Variable member)
    {
        string[] path = member.Name.Split('.');
        string whole = $"{owner}.{CSharp.Identifier(path[0])}";
        if (path.Length == 1)
            return CSharp.AsDouble(whole, member.Type);
        if (member.IsRest)
            return CSharp.RestOf(whole, member.Type);
        return member.IsRotation ? $"{whole}.ToRotationVector().{path[1]}" : $"{whole}.{path[1]}";
    }

    /// <summary>The entries of a struct's vector.</summary>
    public static IEnumerable<string> Values(string owner, StructVariables members) => members.Vector.Select(member => Read(owner, member));

    /// <summary>The entries of a state struct that holds variances. Those of a rotation are not an angle, and must not wrap.</summary>
    public static IEnumerable<string> Variances(string owner, StructVariables state) =>
        state.Vector.Select(member => Variance(owner, member));

    /// <summary>A new struct whose vector has <paramref name="entry"/>(i) at i. Known members are copied from <c>known</c>.</summary>
    public static string Create(StructSpec type, Func<int, string> entry)
    {
        var vector = type.Vector;
        string Value(string name)
        {
            int first = Array.FindIndex(vector, member => member.Owner == name);
            return first < 0 ? "known." + CSharp.Identifier(name) : Member(vector[first], i => entry(first + i));
        }

        if (type.Constructor.Count > 0)
            return $"new {type.FullName}({string.Join(", ", type.Constructor.Select(Value))})";

        var names = type.Members.Select(member => member.Owner).Distinct();
        return $"new {type.FullName} {{ {string.Join(", ", names.Select(name => $"{CSharp.Identifier(name)} = {Value(name)}"))} }}";
    }

    private static string Variance(string owner, Variable member)
    {
        if (!member.IsRotation)
            return Read(owner, member);

        string[] path = member.Name.Split('.');
        return $"Rt::Scalar.Variances({owner}.{CSharp.Identifier(path[0])}).{path[1]}";
    }

    private static string Member(MemberSpec member, Func<int, string> entry)
    {
        if (member.Shape == Shape.Scalar)
            return member.Type == ScalarType.Single ? "(float)" + entry(0) : entry(0);

        string vector = $"new KG::Vector3d({entry(0)}, {entry(1)}, {entry(2)})";
        return member.Shape == Shape.Rotation ? $"KG::Rotation.FromRotationVector({vector})" : vector;
    }
}
