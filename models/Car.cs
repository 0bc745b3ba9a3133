using KalmanGen;

namespace Examples;

/// <summary>
/// A car with GNSS, a gyro and a wheel speed sensor. It learns the wheels' scale error, and so carries on well without GNSS.
/// </summary>
[KalmanModel]
[ProcessNoise(Density = "diag(0.01, 0.01, 1e-6, 1, 1e-3, 1e-8)")]
public partial class Car
{
    /// <summary>The heading is counter-clockwise from east. The prior has the car heading roughly north.</summary>
    [State(Initial = "0, 0, pi/2, 10, 0, 1", StdDev = "2, 2, 0.2, 3, 0.05, 0.02")]
    public record struct State(
        [Unit("m")] double East,
        [Unit("m")] double North,
        [Angle] double Heading,
        [Unit("m/s")] double Speed,
        [Unit("rad/s")] double YawRate,
        double WheelScale
    );

    [Measurement(C = "eye(2), zeros(2, 4)", StdDev = "0.5")]
    public record struct Gnss([Unit("m")] double East, [Unit("m")] double North);

    [Measurement(C = "0, 0, 0, 0, 1, 0", StdDev = "0.005")]
    public record struct Gyro([Unit("rad/s")] double YawRate);

    [Measurement(StdDev = "0.05")]
    public record struct Wheels([Unit("m/s")] double Speed);

    [Derivative]
    public static State Rates(State x) => new(x.Speed * Math.Cos(x.Heading), x.Speed * Math.Sin(x.Heading), x.YawRate, 0, 0, 0);

    [Observation]
    public static Wheels Roll(State x) => new(x.WheelScale * x.Speed);
}
