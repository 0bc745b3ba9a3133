using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Specs;

namespace KalmanGen.Generator.Binding;

/// <summary>A model that has passed its checks, as formulas.</summary>
internal sealed record BoundModel(
    ModelSpec Spec,
    Variables Variables,
    BoundDynamics Dynamics,
    BoundNoise? Noise,
    Expr[] InputDeviations,
    IReadOnlyList<BoundSensor> Sensors,
    BoundPrior? Prior,
    Requirements Requirements,
    int[] Unobservable
)
{
    public ExprPool Pool => Variables.Pool;

    public int Size => Variables.State.Vector.Length;

    /// <summary>Whether F, Q, H and R depend on nothing but the parameters and dt.</summary>
    public bool IsTimeInvariant =>
        Dynamics.Mapping.Nonlinear is null
        && Sensors.All(sensor => sensor.Mapping.Nonlinear is null)
        && new[]
        {
            Dynamics.Mapping.Jacobian,
            InputDeviations.All(deviation => deviation.IsZero) ? null : Dynamics.Mapping.InputJacobian,
            Noise?.L,
            Noise?.Value,
        }
            .Concat(Sensors.SelectMany(sensor => new[] { sensor.Mapping.Jacobian, sensor.R, sensor.CrossCovariance }))
            .SelectMany(matrix => matrix?.Entries ?? [])
            .Concat(InputDeviations)
            .MostVariable() <= Variability.Step;

    public bool IsSinglePrecision => Spec.State.Struct.Members.All(member => member.Type == ScalarType.Single);
}

/// <summary>
/// A function of the state and the input, with its Jacobians. A linear one is <see cref="Jacobian"/>·x +
/// <see cref="InputJacobian"/>·u + <see cref="Offset"/>; any other has its <see cref="Nonlinear"/> formulas instead of an offset.
/// </summary>
internal sealed record Mapping(Matrix<Expr> Jacobian, Matrix<Expr> InputJacobian, Expr[] Offset, Expr[]? Nonlinear = null)
{
    public IEnumerable<Expr> Formulas => Jacobian.Entries.Concat(InputJacobian.Entries).Concat(Nonlinear ?? Offset);

    /// <summary>
    /// The value of a linear function with the user's grouping, where the matrices and the offset would round differently.
    /// </summary>
    public Expr[]? Grouped { get; init; }

    /// <summary>The value, in terms of the symbols of the state and the input.</summary>
    public Expr[] At(Expr[] x, Expr[] u)
    {
        var pool = x[0].Pool;
        Expr Row(Matrix<Expr> matrix, int i, Expr[] vector) => pool.Dot(vector.Length, j => matrix[i, j], j => vector[j]);

        return Nonlinear ?? Grouped ?? [.. Offset.Select((offset, i) => Row(Jacobian, i, x) + Row(InputJacobian, i, u) + offset)];
    }

    /// <summary>This linear function, evaluated by the formulas of its method wherever their grouping matters.</summary>
    public Mapping KeepingGroupingOf(Expr[] written, IEnumerable<Expr> variables) =>
        written.Any(new Grouping(variables).Matters) ? this with { Grouped = written } : this;
}

/// <summary>dx/dt when continuous, and otherwise x'.</summary>
internal sealed record BoundDynamics(bool IsContinuous, Mapping Mapping);

internal sealed record BoundNoise(NoiseKind Kind, Matrix<Expr> L, Matrix<Expr> Value);

/// <summary>A sensor. <paramref name="R"/> is as written, and can be used where all of <paramref name="Deviations"/> are at least 0.</summary>
internal sealed record BoundSensor(
    SensorSpec Spec,
    StructVariables Variables,
    Mapping Mapping,
    Matrix<Expr> R,
    Expr[] Deviations,
    Matrix<Expr>? CrossCovariance
)
{
    public string Name => Spec.Struct.Name;

    public int Size => R.Rows;
}

internal sealed record BoundPrior(Expr[] Mean, Expr[] Variances);
