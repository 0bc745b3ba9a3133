using KalmanGen.Generator.Binding;

namespace KalmanGen.Generator.Emitting;

/// <summary>Reads a state struct whose members are variances. Those of a rotation are not an angle, and must not wrap.</summary>
internal static class PriorVariances
{
    public static IEnumerable<string> Read(string owner, StructVariables state) => state.Vector.Select(member => Read(owner, member));

    private static string Read(string owner, Variable member) =>
        member.IsRotation && member.Name.Split('.') is [var name, var axis]
            ? $"Rt::Scalar.Variances({owner}.{CSharp.Identifier(name)}).{axis}"
            : CSharp.Read(owner, member);
}
