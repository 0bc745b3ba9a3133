namespace KalmanGen.Benchmarks.Cases;

#pragma warning disable KG5001 // At a constant attitude and acceleration, some tilts and biases look alike.

/// <summary>The error model of an inertial navigator at a fixed attitude: position, velocity, tilt, and two biases.</summary>
[KalmanModel]
[Discrete(F = "eye(15) + [" + A + "]*dt")]
[ProcessNoise(Covariance = "0.1*eye(15)*dt")]
public partial class Inertial
{
    public const string A = """
        0 0 0  1 0 0   0    0    0     0     0     0      0     0     0
        0 0 0  0 1 0   0    0    0     0     0     0      0     0     0
        0 0 0  0 0 1   0    0    0     0     0     0      0     0     0
        0 0 0  0 0 0   0    9.8 -0.3  -0.36 -0.48  0.8    0     0     0
        0 0 0  0 0 0  -9.8  0    0.5   0.8  -0.6   0.01   0     0     0
        0 0 0  0 0 0   0.3 -0.5  0    -0.48 -0.64 -0.6    0     0     0
        0 0 0  0 0 0   0    0    0     0     0     0     -0.36 -0.48  0.8
        0 0 0  0 0 0   0    0    0     0     0     0      0.8  -0.6   0.01
        0 0 0  0 0 0   0    0    0     0     0     0     -0.48 -0.64 -0.6
        0 0 0  0 0 0   0    0    0    -0.1   0     0      0     0     0
        0 0 0  0 0 0   0    0    0     0    -0.1   0      0     0     0
        0 0 0  0 0 0   0    0    0     0     0    -0.1    0     0     0
        0 0 0  0 0 0   0    0    0     0     0     0     -0.1   0     0
        0 0 0  0 0 0   0    0    0     0     0     0      0    -0.1   0
        0 0 0  0 0 0   0    0    0     0     0     0      0     0    -0.1
        """;

    [State]
    public record struct State(
        double X,
        double Y,
        double Z,
        double Vx,
        double Vy,
        double Vz,
        double Roll,
        double Pitch,
        double Yaw,
        double Ax,
        double Ay,
        double Az,
        double Gx,
        double Gy,
        double Gz
    );

    [Measurement(C = "eye(3, 15)", StdDev = "0.5")]
    public record struct Reading(double X, double Y, double Z);
}
