using KalmanGen;

namespace Examples;

/// <summary>A pendulum with air drag, watched by a camera that sees only the bob's horizontal position.</summary>
[KalmanModel]
[ProcessNoise(Density = "diag(0, 0.01)")]
public partial class Pendulum
{
    [Unit("m/s^2")]
    public const double Gravity = 9.80665;

    [Unit("m")]
    public double Length { get; init; } = 1.5;

    [Unit("px/m")]
    public double Zoom { get; init; } = 400;
    public double Drag { get; init; } = 0.02;

    [State(Initial = "1, 0", StdDev = "0.05, 0.1")]
    public record struct State([Angle] double Angle, [Unit("rad/s")] double Rate);

    [Measurement(StdDev = "10")]
    public record struct Camera([Unit("px")] double Column);

    [Derivative]
    public State Rates(State x) => new(x.Rate, -Gravity / Length * Math.Sin(x.Angle) - Drag * x.Rate * Math.Abs(x.Rate));

    [Observation]
    public Camera See(State x) => new(Zoom * Length * Math.Sin(x.Angle));
}
