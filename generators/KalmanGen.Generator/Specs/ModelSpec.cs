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

/// <summary>The arguments of <c>[KalmanModel]</c>, and whether the target has a multiply-add that is fast on all hardware.</summary>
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

internal sealed record StateSpec(StructSpec Struct, TextSpec? Initial, TextSpec? StdDev);

internal sealed record InputSpec(StructSpec Struct, TextSpec? StdDev);

/// <summary>
/// A sensor. A <paramref name="Gate"/> of 1 accepts everything. Its noise is learnt over <paramref name="AdaptationWindow"/> readings,
/// or not at all when that is 0.
/// </summary>
internal sealed record SensorSpec(
    StructSpec Struct,
    TextSpec? C,
    TextSpec? Offset,
    TextSpec? StdDev,
    TextSpec? Covariance,
    TextSpec? CrossCovariance,
    double Gate,
    int AdaptationWindow,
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
