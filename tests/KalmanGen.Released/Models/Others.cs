using KalmanGen;

namespace Released;

/// <summary>The unscented method, with an angle.</summary>
[KalmanModel(Method = FilterMethod.Unscented)]
[ProcessNoise(Covariance = "diag(1e-4, 1e-4) * dt")]
public partial class Circler
{
    [State(Initial = "5, 3", StdDev = "0.01")]
    public record struct State(double Radius, [Angle] double Phase);

    [Measurement(StdDev = "0.05")]
    public record struct Fix(double East, double North);

    [Transition]
    public static State Move(State x, double dt) => x with { Phase = x.Phase + dt / x.Radius };

    [Observation]
    public static Fix See(State x) => new(x.Radius * Math.Cos(x.Phase), x.Radius * Math.Sin(x.Phase));
}

/// <summary>A rotation, with a noisy input.</summary>
[KalmanModel(Bank = true)]
public partial class Spinner
{
    [State(StdDev = "0.01")]
    public record struct State(Rotation Orientation);

    [Input(StdDev = "0.01")]
    public record struct Gyro(Vector3d Rate);

    [Measurement(StdDev = "0.02")]
    public record struct Camera(Rotation Orientation);

    [Transition]
    public static State Turn(State x, Gyro u, double dt) => new(x.Orientation * Rotation.FromRotationVector(u.Rate * dt));

    [Observation]
    public static Camera See(State x) => new(x.Orientation);
}

/// <summary>Three coupled states, whose step is computed numerically.</summary>
[KalmanModel(Bank = true)]
[Continuous(A = "-1, 1, 0; 1, -2, 1; 0, 1, -1.5")]
[ProcessNoise(Density = "0.1 * eye(3)")]
public partial class Rod
{
    [State(StdDev = "2")]
    public record struct State(double Left, double Middle, double Right);

    [Measurement(C = "1, 0, 0", StdDev = "0.2")]
    public record struct Probe(double Temperature);
}

/// <summary>Nonlinear rates, whose step is integrated.</summary>
[KalmanModel]
[ProcessNoise(Density = "diag(0, 1e-4)")]
public partial class Swing
{
    [State(Initial = "1, 0", StdDev = "0.01")]
    public record struct State(double Angle, double Rate);

    [Measurement(C = "1, 0", StdDev = "0.02")]
    public record struct Encoder(double Angle);

    [Derivative]
    public static State Rates(State x) => new(x.Rate, -Math.Sin(x.Angle));
}

/// <summary>Discrete dynamics, with a sensor that adapts and one whose noise is correlated with the step's.</summary>
[KalmanModel]
[Discrete(F = "0.9")]
[ProcessNoise(Covariance = "1")]
public partial class Level
{
    [State(StdDev = "1")]
    public record struct State(double Height);

    [Measurement(C = "1", StdDev = "1", Adapt = 100)]
    public record struct Gauge(double Height);

    [Measurement(C = "1", StdDev = "1", CrossCovariance = "0.5")]
    public record struct Echo(double Height);
}
