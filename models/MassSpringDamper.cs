using KalmanGen;

namespace Examples;

/// <summary>A mass on a spring, shaken by a random force. One filter serves under, at and over critical damping.</summary>
[KalmanModel]
[Continuous(A = "0, 1; -Stiffness/Mass, -Damping/Mass", B = "0; 1/Mass")]
[ProcessNoise(Density = "Shaking", L = "0; 1/Mass")]
public partial class MassSpringDamper
{
    public double Mass { get; init; } = 1;
    public double Stiffness { get; init; } = 4;
    public double Damping { get; init; } = 0.4;

    /// <summary>The spectral density of the random force, in N²·s.</summary>
    public double Shaking { get; init; } = 0.05;

    [State(StdDev = "1")]
    public record struct State(double Position, double Velocity);

    [Input]
    public record struct Input(double Force);

    [Measurement(C = "1, 0", StdDev = "0.1")]
    public record struct Gauge(double Position);
}
