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
    public bool IsTimeInvariant
    {
        get
        {
            bool isLinear = Dynamics.Mapping.Nonlinear is null && Sensors.All(sensor => sensor.Mapping.Nonlinear is null);
            if (!isLinear)
                return false;

            bool hasInputNoise = !InputDeviations.All(deviation => deviation.IsZero);
            Matrix<Expr>?[] ofStep =
            [
                Dynamics.Mapping.Jacobian,
                hasInputNoise ? Dynamics.Mapping.InputJacobian : null,
                Noise?.L,
                Noise?.Value,
            ];
            var ofSensors = Sensors.SelectMany(sensor => new[] { sensor.Mapping.Jacobian, sensor.R, sensor.CrossCovariance });
            var entries = ofStep.Concat(ofSensors).SelectMany(matrix => matrix?.Entries ?? []);
            return entries.Concat(InputDeviations).MostVariable() <= Variability.Step;
        }
    }

    public bool IsSinglePrecision => Spec.State.Struct.Members.All(member => member.Type == ScalarType.Single);
}

/// <summary>dx/dt when continuous, and otherwise x'.</summary>
internal sealed record BoundDynamics(bool IsContinuous, Mapping Mapping);

internal sealed record BoundNoise(NoiseKind Kind, Matrix<Expr> L, Matrix<Expr> Value);

/// <summary>A sensor. <paramref name="R"/> is as written, and is valid unless one of <paramref name="Deviations"/> is negative.</summary>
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
