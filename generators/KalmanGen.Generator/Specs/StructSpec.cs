using KalmanGen.Generator.Diagnostics;

namespace KalmanGen.Generator.Specs;

/// <summary>Whether a member is one number, a Vector3d or a Rotation.</summary>
internal enum Shape
{
    Scalar,
    Vector,
    Rotation,
}

/// <summary>One number of a struct. A Vector3d or a Rotation gives three, named like <c>Position.X</c>.</summary>
internal sealed record MemberSpec(string Name, ScalarType Type, Shape Shape, bool IsKnown, bool IsAngle, TextSpec? Unit, Place Place)
{
    /// <summary>The name of the C# member.</summary>
    public string Owner => Name.Split('.')[0];

    /// <summary>For a 64-bit integer, the name of the number that holds what a double leaves of it.</summary>
    public string? Rest => Type.IsWide() ? Name + ".Rest" : null;
}

/// <summary>A state, input or measurement struct.</summary>
/// <param name="Name">Its plain name.</param>
/// <param name="FullName">Its name as C#, from <c>global::</c> on.</param>
/// <param name="IsPublic">Whether it is declared public.</param>
/// <param name="Members">Its data, in order.</param>
/// <param name="Constructor">The members that its constructor takes, in that order; empty when an initialiser sets them.</param>
/// <param name="Place">Its attribute in the source.</param>
internal sealed record StructSpec(
    string Name,
    string FullName,
    bool IsPublic,
    EquatableArray<MemberSpec> Members,
    EquatableArray<string> Constructor,
    Place Place
)
{
    /// <summary>Whether an initialiser can set every member, and runs none of the user's code.</summary>
    public bool StoresValuesAsGiven { get; init; }

    /// <summary>The members that make up x, u or z.</summary>
    public MemberSpec[] Vector => [.. Members.Where(member => !member.IsKnown)];

    public MemberSpec[] Known => [.. Members.Where(member => member.IsKnown)];
}
