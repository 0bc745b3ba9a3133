using KalmanGen;

namespace Examples;

/// <summary>A cart on a rail, pushed by a known force against viscous drag.</summary>
[KalmanModel]
[Continuous(A = "0, 1; 0, -Drag/Mass", B = "0; 1/Mass")]
[ProcessNoise(Density = "diag(0, Jitter)")]
public partial class Cart
{
    public double Mass { get; init; } = 2;
    public double Drag { get; init; } = 0.1;
    public double Jitter { get; init; } = 0.5;

    [State(StdDev = "1")]
    public record struct State(double Position, double Velocity);

    [Input]
    public record struct Input(double Force);

    [Measurement(C = "1, 0", StdDev = "0.05")]
    public record struct Encoder(double Position);
}
