using KalmanGen.Generator.Diagnostics;

namespace KalmanGen.Generator.Specs;

/// <summary>
/// All that the user declared about one model. It holds no compiler objects and no positions, so it stays equal while
/// other code is edited, and then nothing after the reader runs.
/// </summary>
internal sealed record ModelSpec(
    TypeSpec Type,
    OptionsSpec Options,
    EquatableArray<ParameterSpec> Parameters,
    DynamicsSpec Dynamics,
    NoiseSpec? Noise,
    StateSpec State,
    InputSpec? Input,
    EquatableArray<SensorSpec> Sensors
);

/// <summary>The arguments of <c>[KalmanModel]</c>, and whether the target framework has a multiply-add that is fast on all hardware.</summary>
internal sealed record OptionsSpec(Form Form, bool Unscented, bool Bank, bool HasMultiplyAdd);

/// <summary>The values of the library's CovarianceForm.</summary>
internal enum Form
{
    Joseph,
    Standard,
    SquareRoot,
    Information,
}

/// <summary>The model's class and where it is declared.</summary>
/// <param name="Name">Its plain name.</param>
/// <param name="Keyword"><c>class</c> or <c>record</c>.</param>
/// <param name="Namespace">Its namespace as C#, or null for the global one.</param>
/// <param name="Containers">The declarations of the types around it, outermost first, such as <c>partial class Outer</c>.</param>
/// <param name="FullName">Its name as C#, from <c>global::</c> on.</param>
/// <param name="Access">The accessibility of its filter.</param>
/// <param name="Place">Its name in the source.</param>
internal sealed record TypeSpec(
    string Name,
    string Keyword,
    string? Namespace,
    EquatableArray<string> Containers,
    string FullName,
    string Access,
    Place Place
);

/// <summary>A string argument of an attribute.</summary>
internal sealed record TextSpec(string Text, int Site)
{
    public Place Place => new(Site);
}

internal enum ScalarType
{
    Double,
    Single,

    /// <summary>An integer or an enum of up to 32 bits.</summary>
    Other,
    Decimal,
    Boolean,

    /// <summary>A long, or an enum of them.</summary>
    Int64,
    UInt64,
}

internal static class ScalarTypes
{
    /// <summary>Whether a value needs two doubles: the nearest, and the rest that this leaves.</summary>
    public static bool IsWide(this ScalarType type) => type is ScalarType.Int64 or ScalarType.UInt64;
}

/// <summary>A number that is read when the model is set, by the C# <paramref name="Code"/> in which the model is <c>model</c>.</summary>
internal sealed record ParameterSpec(string Name, ScalarType Type, string Code, double? Constant, TextSpec? Unit)
{
    /// <summary>Whether it is a member of the model, under that member's name.</summary>
    public bool IsOwn { get; init; }

    /// <summary>For a 64-bit integer, the name of the parameter that holds what a double leaves of it.</summary>
    public string? Rest { get; init; }

    /// <summary>For such a rest, the name of the integer.</summary>
    public string? RestOf { get; init; }

    /// <summary>C# conditions, to be tested in order, under which it cannot be read.</summary>
    public EquatableArray<string> Obstacles { get; init; } = [];

    /// <summary>Whether an exception from reading it is caught.</summary>
    public bool MayThrow { get; init; }

    /// <summary>Whether some method reads it on every route, so that no exception from it need be caught.</summary>
    public bool IsAlwaysRead { get; init; }

    /// <summary>Whether it is NaN when it cannot be read. Each method that uses it then tests for that.</summary>
    public bool CanFail => MayThrow || Obstacles.Count > 0;
}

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

internal sealed record StateSpec(StructSpec Struct, TextSpec? Initial, TextSpec? StdDev);

internal sealed record InputSpec(StructSpec Struct, TextSpec? StdDev);

/// <summary>A sensor. A <paramref name="Gate"/> of 1 accepts everything, and a <paramref name="Memory"/> of 0 does not adapt.</summary>
internal sealed record SensorSpec(
    StructSpec Struct,
    TextSpec? C,
    TextSpec? Offset,
    TextSpec? StdDev,
    TextSpec? Covariance,
    TextSpec? CrossCovariance,
    double Gate,
    int Memory,
    MethodSpec? Method = null
);

/// <summary>
/// The dynamics: a method, or A, B and Offset when continuous and F, G and Offset when not. <paramref name="Steps"/> is the
/// fixed number of integration steps, or 0.
/// </summary>
internal sealed record DynamicsSpec(
    bool IsContinuous,
    TextSpec? Matrix,
    TextSpec? InputMatrix,
    TextSpec? Offset,
    MethodSpec? Method = null,
    int Steps = 0
);

internal enum NoiseKind
{
    Density,
    Held,
    Covariance,
}

internal sealed record NoiseSpec(NoiseKind Kind, TextSpec Value, TextSpec? L);
