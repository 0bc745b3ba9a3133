using Examples;

namespace KalmanGen.Tests.Vehicle;

/// <summary>Angles and rotations under large corrections, wide errors and fusion.</summary>
public class TurnTests
{
    private const double Degree = Math.PI / 180;

    [Fact]
    public void A_smoothed_correction_may_exceed_half_a_turn()
    {
        var filter = new TurntableFilter(new(), default, new(0.01, 100));
        var smoother = new Smoother<Turntable.State>(filter);
        smoother.Predict(1);
        filter.Update(new Turntable.Tachometer(5));

        var first = smoother.Smooth()[0].State;
        Close(V(0, 4.999375078), V(first.Heading, first.Rate), 1e-10);
    }

    [Fact]
    public void A_smoothed_correction_of_a_rotation_may_exceed_half_a_turn()
    {
        var filter = TumblerFilter.FromCovariance(new(), default, Diag(0.01, 0.01, 0.01, 100).ToRowMajorArray());
        var smoother = new Smoother<Tumbler.State>(filter);
        smoother.Predict(1);
        filter.Update(new Tumbler.Tachometer(5));

        var first = smoother.Smooth()[0];
        Close(V(0, 0, 0, 4.999375078), AnyModel.Unpack(first.State), 1e-10);
        Close(0.01 * Eye(3), first.Covariance.SubMatrix(0, 3, 0, 3), 1e-10);
    }

    [Fact]
    public void Gravity_says_nothing_of_heading()
    {
        var filter = PlumbFilter.FromCovariance(new(), default, Diag(0.01, 0.01, 1).ToRowMajorArray());
        var smoother = new Smoother<Plumb.State>(filter);
        var modes = new InteractingModels<Plumb.State>(
            new[,]
            {
                { 0.9, 0.1 },
                { 0.1, 0.9 },
            },
            PlumbFilter.FromCovariance(new(), default, Diag(0.01, 0.01, 1).ToRowMajorArray()),
            PlumbFilter.FromCovariance(new(), default, Diag(1e-4, 1e-4, 1).ToRowMajorArray())
        );
        var down = new Plumb.Gravity(new(Math.Sin(0.1), 0, Math.Cos(0.1)));
        for (int i = 0; i < 4; i++)
        {
            filter.Update(down);
            Close(1, DeviationAboutVertical(filter.State.Q, filter.Covariance.ToMatrix()), 1e-3);
            smoother.Predict(1);
            modes.Update(new Plumb.Gravity(new(Math.Sin(0.03), 0, Math.Cos(0.03))));
            modes.Predict(1);
        }

        foreach (var estimate in smoother.Smooth().Append(modes.Estimate))
        {
            Close(1, DeviationAboutVertical(estimate.State.Q, estimate.Covariance), 1e-3);
            Assert.InRange(
                Math.Sqrt(estimate.Covariance.Trace() - Math.Pow(DeviationAboutVertical(estimate.State.Q, estimate.Covariance), 2)),
                0,
                0.01
            );
        }
    }

    [Fact]
    public void Where_a_body_points_says_nothing_of_its_roll()
    {
        var filter = PlumbFilter.FromCovariance(new(), default, Diag(0.01, 0.01, 1).ToRowMajorArray());
        for (int i = 0; i < 4; i++)
            filter.Update(new Plumb.Pointing(new(Math.Sin(0.1), 0, Math.Cos(0.1))));
        Close(1, Math.Sqrt(filter.Covariance[2, 2]), 1e-9);
    }

    [Fact]
    public void An_attitude_at_rest_keeps_its_heading_unknown()
    {
        var random = new Random(2);
        Vector3d Noise(double size) => size * new Vector3d(random.Gaussian(), random.Gaussian(), random.Gaussian());

        var filter = AttitudeFilter.FromCovariance(new(), default, Diag(0.01, 0.01, 1, 1e-8, 1e-8, 1e-8).ToRowMajorArray());
        var truth = Rotation.FromEuler(0.1, -0.05, 1.2);
        for (int i = 0; i < 3000; i++)
        {
            filter.Predict(0.01, new(Noise(0.01)));
            filter.Update(new(truth.Inverse().Rotate(Attitude.Gravity * Vector3d.UnitZ) + Noise(1)));
        }

        Close(1, DeviationAboutVertical(filter.State.Orientation, filter.Covariance.ToMatrix()), 1e-3);
    }

    [Theory]
    [InlineData(Math.PI * Math.PI / 3)]
    [InlineData(6.4)]
    [InlineData(2 * Math.PI)]
    [InlineData(1e6)]
    public void A_wide_variance_of_a_rotation_is_kept_as_given(double yaw)
    {
        var variance = new Plumb.State(Rotation.FromRotationVector(new(1e-4, 0, yaw)));
        var filter = new PlumbFilter(new(), default, variance);
        var bank = new PlumbBank(new(), capacity: 1);
        bank.Add(default, variance);
        CloseCovariance(Diag(1e-4, 0, yaw), filter.Covariance.ToMatrix(), 1e-14);
        CloseCovariance(Diag(1e-4, 0, yaw), bank.GetCovariance(0), 1e-14);
        Close(V(0.01, 0, Math.Min(Math.Sqrt(yaw), 3.14)), AnyModel.Unpack(filter.StdDev), 1e-4);
    }

    [Theory]
    [InlineData(-5)]
    [InlineData(double.NaN)]
    [InlineData(double.PositiveInfinity)]
    public void A_bad_variance_of_a_rotation_is_blamed_on_its_own_axis(double yaw)
    {
        var variance = new Plumb.State(Rotation.FromRotationVector(new(0.1, 0.1, yaw)));
        Assert.Contains(
            "variance of Q.Z is",
            Assert.Throws<ArgumentException>(() => new PlumbFilter(new(), default, variance)).Message,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void A_rotation_past_half_a_turn_is_the_same_rotation()
    {
        var far = Rotation.FromRotationVector(new(0, 0, 4));
        Close(V(-Math.Cos(2), -Math.Sin(2), 4 - 2 * Math.PI), V(far.W, far.Z, far.ToRotationVector().Z));
        Assert.Equal(far, far.Inverse().Inverse());
        Assert.Equal(far.GetHashCode(), far.Inverse().Inverse().GetHashCode());
    }

    [Fact]
    public void Fusion_takes_an_angle_the_short_way_round()
    {
        static Information Sent(Information part) => new(part.Matrix, part.Vector, part.At);
        static Information From(double node, double reading) =>
            new CompassFilter(new(), new(node), new(4)).Contribution(new Compass.Needle(reading));
        static double Fused(Information information)
        {
            var centre = new CompassFilter(new(), new(-179), new(4));
            centre.Fuse(information);
            return centre.State.Heading;
        }

        Close(180, Math.Abs(Fused(From(0, 179))));
        Close(180, Math.Abs(Fused(Sent(From(0, 179)))));

        // The mean of −179, 179 and −177 is 181.
        Information[] parts = [From(0, 179), From(-90, -177)];
        foreach (var sum in new[] { parts[0] + parts[1], Sent(parts[1] + parts[0]), Sent(parts[0]) + Sent(parts[1]) })
            Close(-179, Fused(sum));
    }

    [Fact]
    public void Fusion_of_a_rotation_equals_its_update()
    {
        GimbalFilter At(double yaw) =>
            GimbalFilter.FromCovariance(new(), new(Rotation.FromEuler(0.2, 0, yaw), default), Diag(1, 2, 3, 1, 1, 1).ToRowMajorArray());
        var fused = At(-179 * Degree);
        var updated = At(-179 * Degree);
        var z = new Gimbal.Sighting(Rotation.FromEuler(0, 0.1, 179 * Degree));
        fused.Fuse(At(0).Contribution(z));
        updated.Update(z);
        Close(AnyModel.Unpack(updated.State), AnyModel.Unpack(fused.State));
        Close(updated.Covariance.ToMatrix(), fused.Covariance.ToMatrix());
    }

    private static double DeviationAboutVertical(Rotation attitude, Mat p)
    {
        var up = AnyModel.Unpack(attitude.Inverse().Rotate(Vector3d.UnitZ));
        return Math.Sqrt(up * p.SubMatrix(0, 3, 0, 3) * up);
    }
}

#pragma warning disable KG5001 // Only the rate is measured, on purpose.
[KalmanModel]
[Continuous(A = "0, 1; 0, 0")]
[ProcessNoise(Density = "diag(0, 0.01)")]
public partial class Turntable
{
    [State]
    public record struct State([Angle] double Heading, double Rate);

    [Measurement(C = "0, 1", StdDev = "0.05")]
    public record struct Tachometer(double Rate);
}

[KalmanModel]
[ProcessNoise(Covariance = "blkdiag(zeros(2), 0.01 * [dt^3/3, dt^2/2; dt^2/2, dt])")]
public partial class Tumbler
{
    [State]
    public record struct State(Rotation Q, double Rate);

    [Measurement(C = "0, 0, 0, 1", StdDev = "0.05")]
    public record struct Tachometer(double Rate);

    [Transition]
    public static State Turn(State x, double dt) => x with { Q = x.Q * Rotation.FromRotationVector(new(0, 0, x.Rate * dt)) };
}
#pragma warning restore KG5001

[KalmanModel(Bank = true)]
public partial class Plumb
{
    [State]
    public record struct State(Rotation Q);

    [Measurement(StdDev = "0.01")]
    public record struct Gravity(Vector3d Up);

    [Measurement(StdDev = "0.01")]
    public record struct Pointing(Vector3d Axis);

    [Transition]
    public static State Rest(State x) => x;

    [Observation]
    public static Gravity Feel(State x) => new(x.Q.Inverse().Rotate(Vector3d.UnitZ));

    [Observation]
    public static Pointing Watch(State x) => new(x.Q.Rotate(Vector3d.UnitZ));
}

[KalmanModel]
[Discrete(F = "1")]
public partial class Compass
{
    [State]
    public record struct State([Angle, Unit("deg")] double Heading);

    [Measurement(C = "1", StdDev = "2")]
    public record struct Needle([Angle, Unit("deg")] double Heading);
}
