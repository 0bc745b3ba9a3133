using KalmanGen;

namespace Examples;

/// <summary>A wheeled robot with noisy odometry, which sights landmarks whose positions are known.</summary>
[KalmanModel]
[ProcessNoise(Density = "1e-4 * eye(3)")]
public partial class Robot
{
    [State(StdDev = "0.3, 0.3, 0.05")]
    public record struct Pose(double X, double Y, [Angle] double Heading);

    [Input(StdDev = "0.1, 0.05")]
    public record struct Odometry(double Speed, double TurnRate);

    [Measurement(StdDev = "0.1, 0.02", Gate = 0.99999)]
    public record struct Sighting(double Range, [Angle] double Bearing, [Known] double LandmarkX, [Known] double LandmarkY);

    [Derivative(Steps = 1)]
    public static Pose Rates(Pose x, Odometry u) => new(u.Speed * Math.Cos(x.Heading), u.Speed * Math.Sin(x.Heading), u.TurnRate);

    [Observation]
    public static Sighting See(Pose x, Sighting z)
    {
        var (dx, dy) = (z.LandmarkX - x.X, z.LandmarkY - x.Y);
        return z with { Range = double.Hypot(dx, dy), Bearing = Math.Atan2(dy, dx) - x.Heading };
    }
}
