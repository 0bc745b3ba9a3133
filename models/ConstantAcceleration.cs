using KalmanGen;

namespace Examples;

/// <summary>A target in space whose acceleration wanders: three chains of three integrators.</summary>
[KalmanModel(Bank = true)]
[Continuous(A = "kron([0 1 0; 0 0 1; 0 0 0], eye(3))")]
[ProcessNoise(Density = "Jerk * eye(3)", L = "zeros(6, 3); eye(3)")]
public partial class ConstantAcceleration
{
    /// <summary>How fast the variance of each acceleration grows, in m²/s⁵.</summary>
    public double Jerk { get; init; } = 0.2;

    [State(StdDev = "10, 10, 10, 5, 5, 5, 1, 1, 1")]
    public record struct State(double X, double Y, double Z, double Vx, double Vy, double Vz, double Ax, double Ay, double Az);

    [Measurement(C = "eye(3), zeros(3, 6)", StdDev = "0.5")]
    public record struct Fix(double X, double Y, double Z);
}
