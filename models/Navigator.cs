using KalmanGen;

namespace Examples;

/// <summary>
/// A strapdown inertial navigator corrected by GNSS, in a flat east-north-up frame. The Rotation makes it a 15-state
/// error-state filter, with no singularity at any attitude.
/// </summary>
[KalmanModel]
[ProcessNoise(Covariance = "blkdiag(zeros(9), AccelerometerDrift^2 * eye(3), GyroDrift^2 * eye(3)) * dt")]
public partial class Navigator
{
    [Unit("m/s^2")]
    public Vector3d Gravity { get; init; } = new(0, 0, -9.81);

    /// <summary>Where the antenna is, in the body frame.</summary>
    [Unit("m")]
    public Vector3d Antenna { get; init; } = new(0.2, 0, 0.5);

    // The noise of one IMU sample, and how fast the biases wander.
    [Unit("m/s^2")]
    public double AccelerometerNoise { get; init; } = 0.05;

    [Unit("rad/s")]
    public double GyroNoise { get; init; } = 0.003;

    [Unit("m/s^2/sqrt(s)")]
    public double AccelerometerDrift { get; init; } = 1e-3;

    [Unit("rad/s/sqrt(s)")]
    public double GyroDrift { get; init; } = 1e-5;

    [State(StdDev = "kron([2, 0.5, 0.02, 0.05, 0.002], [1 1 1])")]
    public record struct State(
        [Unit("m")] Vector3d Position,
        [Unit("m/s")] Vector3d Velocity,
        Rotation Attitude,
        [Unit("m/s^2")] Vector3d AccelerometerBias,
        [Unit("rad/s")] Vector3d GyroBias
    );

    [Input(StdDev = "AccelerometerNoise * [1 1 1], GyroNoise * [1 1 1]")]
    public record struct Imu([Unit("m/s^2")] Vector3d Force, [Unit("rad/s")] Vector3d Rate);

    [Measurement(StdDev = "1, 1, 2", Gate = 0.9999)]
    public record struct Gnss([Unit("m")] Vector3d Position);

    [Transition]
    public State Move(State x, Imu u, double dt)
    {
        var acceleration = x.Attitude.Rotate(u.Force - x.AccelerometerBias) + Gravity;
        return x with
        {
            Position = x.Position + x.Velocity * dt + acceleration * (dt * dt / 2),
            Velocity = x.Velocity + acceleration * dt,
            Attitude = x.Attitude * Rotation.FromRotationVector((u.Rate - x.GyroBias) * dt),
        };
    }

    [Observation]
    public Gnss Locate(State x) => new(x.Position + x.Attitude.Rotate(Antenna));
}
