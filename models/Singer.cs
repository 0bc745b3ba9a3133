using KalmanGen;

namespace Examples;

/// <summary>Singer's manoeuvring target: an acceleration of size <see cref="Sigma"/> that lasts about <see cref="Tau"/> seconds.</summary>
[KalmanModel]
[Continuous(A = "0, 1, 0; 0, 0, 1; 0, 0, -1/Tau")]
[ProcessNoise(Density = "2*Sigma^2/Tau", L = "0; 0; 1")]
public partial class Singer
{
    public double Tau { get; init; } = 20;
    public double Sigma { get; init; } = 3;

    [State(StdDev = "100, 30, Sigma")]
    public record struct State(double Position, double Velocity, double Acceleration);

    [Measurement(C = "1, 0, 0", StdDev = "25", Gate = 0.9999)]
    public record struct Radar(double Position);
}
