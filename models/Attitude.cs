using KalmanGen;

namespace Examples;

/// <summary>Attitude and gyro bias from an IMU. The accelerometer is taken as gravity, so tilt is observed and heading drifts.</summary>
[KalmanModel]
[ProcessNoise(Covariance = "blkdiag(zeros(3), 1e-9*eye(3)) * dt")]
public partial class Attitude
{
    public const double Gravity = 9.81;

    [State(StdDev = "0.1, 0.1, 0.1, 0.01, 0.01, 0.01")]
    public record struct State(Rotation Orientation, Vector3d GyroBias);

    [Input(StdDev = "0.01")]
    public record struct Gyro(Vector3d Rate);

    [Measurement(StdDev = "1")]
    public record struct Accelerometer(Vector3d Force);

    [Transition]
    public static State Turn(State x, Gyro u, double dt) =>
        x with
        {
            Orientation = x.Orientation * Rotation.FromRotationVector((u.Rate - x.GyroBias) * dt),
        };

    [Observation]
    public static Accelerometer Feel(State x) => new(x.Orientation.Inverse().Rotate(Gravity * Vector3d.UnitZ));
}
