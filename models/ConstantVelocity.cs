using KalmanGen;

namespace Examples;

/// <summary>A target in the plane whose velocity wanders, seen by a position sensor.</summary>
[KalmanModel(Bank = true)]
[Continuous(A = "zeros(2), eye(2); zeros(2, 4)")]
[ProcessNoise(Density = "diag(0, 0, Agility, Agility)")]
public partial class ConstantVelocity
{
    /// <summary>How fast the variance of each velocity grows, in m²/s³.</summary>
    public double Agility { get; init; } = 1;

    /// <summary>The standard deviation of a fix, in metres.</summary>
    public double Accuracy { get; init; } = 0.5;

    [State(StdDev = "10")]
    public record struct State(double East, double North, double VEast, double VNorth);

    [Measurement(C = "eye(2), zeros(2)", StdDev = "Accuracy")]
    public record struct Fix(double East, double North);
}
