using KalmanGen;

namespace Examples;

/// <summary>Fuses a lidar, which is linear and written as a matrix, with a radar, which is not and is written as a method.</summary>
[KalmanModel]
[Continuous(A = "zeros(2), eye(2); zeros(2, 4)")]
[ProcessNoise(Held = "Acceleration^2 * eye(2)", L = "zeros(2); eye(2)")]
public partial class LidarRadar
{
    /// <summary>The standard deviation of the acceleration within a step.</summary>
    [Unit("m/s^2")]
    public double Acceleration { get; init; } = 3;

    [State(Initial = "100, 50, 0, 0", StdDev = "1, 1, 3, 3")]
    public record struct State([Unit("m")] double X, [Unit("m")] double Y, [Unit("m/s")] double Vx, [Unit("m/s")] double Vy);

    [Measurement(C = "eye(2), zeros(2)", StdDev = "0.15")]
    public record struct Lidar([Unit("m")] double X, [Unit("m")] double Y);

    [Measurement(StdDev = "0.3, 0.03, 0.3")]
    public record struct Radar([Unit("m")] double Range, [Angle] double Bearing, [Unit("m/s")] double RangeRate);

    [Observation]
    public static Radar See(State x)
    {
        double range = Math.Sqrt(x.X * x.X + x.Y * x.Y);
        return new(range, Math.Atan2(x.Y, x.X), (x.X * x.Vx + x.Y * x.Vy) / range);
    }
}
