using KalmanGen;

namespace Examples;

/// <summary>A target that turns at a rate which comes with each step. At a rate of zero it flies straight.</summary>
[KalmanModel]
[Continuous(A = "0, 0, 1, 0; 0, 0, 0, 1; 0, 0, 0, -TurnRate; 0, 0, TurnRate, 0")]
[ProcessNoise(Density = "diag(0, 0, Agility, Agility)")]
public partial class CoordinatedTurn
{
    public double Agility { get; init; } = 0.1;

    [State(Initial = "0, 0, 50, 0", StdDev = "20, 20, 5, 5")]
    public record struct State(double X, double Y, double Vx, double Vy);

    [Input]
    public record struct Input([Known] double TurnRate);

    [Measurement(C = "eye(2), zeros(2)", StdDev = "10")]
    public record struct Fix(double X, double Y);
}
