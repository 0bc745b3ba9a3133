using KalmanGen;

namespace Examples;

/// <summary>Constant turn rate and velocity, seen by a radar at the origin. It needs no special case for driving straight.</summary>
[KalmanModel(Bank = true)]
[ProcessNoise(Covariance = "diag(0, 0, Agility, 0, Steering) * dt")]
public partial class TurnRate
{
    public double Agility { get; init; } = 0.5;
    public double Steering { get; init; } = 1e-3;

    [State(Initial = "100, 50, 10, 1, 0", StdDev = "1, 1, 1, 0.1, 0.03")]
    public record struct State(double X, double Y, double Speed, [Angle] double Heading, double Rate);

    [Measurement(StdDev = "0.3, 0.01, 0.3")]
    public record struct Radar(double Range, [Angle] double Bearing, double RangeRate);

    [Transition]
    public static State Move(State x, double dt)
    {
        // The arc, ahead of the target and to its left.
        double turn = x.Rate * dt,
            distance = x.Speed * dt;
        var (ahead, left) = (distance * KalmanMath.Sinc(turn), distance * KalmanMath.Cosc(turn));
        var (sin, cos) = Math.SinCos(x.Heading);
        return x with { X = x.X + ahead * cos - left * sin, Y = x.Y + ahead * sin + left * cos, Heading = x.Heading + turn };
    }

    [Observation]
    public static Radar See(State x)
    {
        double range = Math.Sqrt(x.X * x.X + x.Y * x.Y);
        var (sin, cos) = Math.SinCos(x.Heading);
        return new(range, Math.Atan2(x.Y, x.X), x.Speed * (x.X * cos + x.Y * sin) / range);
    }
}
