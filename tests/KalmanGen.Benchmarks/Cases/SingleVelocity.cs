namespace KalmanGen.Benchmarks.Cases;

/// <summary>The constant-velocity example in single precision.</summary>
[KalmanModel(Bank = true)]
[Continuous(A = "zeros(2), eye(2); zeros(2, 4)")]
[ProcessNoise(Density = "diag(0, 0, 1, 1)")]
public partial class SingleVelocity
{
    [State]
    public record struct State(float East, float North, float VEast, float VNorth);

    [Measurement(C = "eye(2), zeros(2)", StdDev = "0.5")]
    public record struct Fix(float East, float North);
}
