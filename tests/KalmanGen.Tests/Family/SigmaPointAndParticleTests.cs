using Examples;

namespace KalmanGen.Tests.Family;

public class SigmaPointAndParticleTests
{
    private const string Unscented = "Method = FilterMethod.Unscented";

    [Fact]
    public void The_unscented_filter_has_the_exact_moments_of_a_square()
    {
        // For x ~ N(m, p), x² has the mean m² + p, the variance 4m²p + 2p², and the covariance 2mp with x.
        var model = new Build(
            Source.Model(
                "",
                1,
                Source.Sensor("""StdDev = "1" """, 1)
                    + """
                    [Transition] public State F(State x) => new(x.X0 * x.X0);
                    [Observation] public Sensor H(State x) => new(x.X0 * x.X0);
                    """,
                options: Unscented
            )
        ).Model();
        var filter = model.Filter(V(3), Diag(2));
        filter.Predict(1);
        Close(V(11, 80), V(filter.State[0], filter.Covariance[0, 0]));

        filter = model.Filter(V(3), Diag(2));
        Close(81, filter.Innovation(V(20)).Covariance[0, 0]);
        Close(1, filter.Update(V(20)).Nis);
        Close(V(3 + 12.0 * 9 / 81, 2 - 144.0 / 81), V(filter.State[0], filter.Covariance[0, 0]));
    }

    [Fact]
    public void The_unscented_filter_matches_the_textbook_sums_with_angles_and_gaps()
    {
        var model = new Build(
            Source.Model(
                """[Discrete(F = "eye(2)")]""",
                2,
                """
                [Measurement(Covariance = "0.04, 0.001; 0.001, 0.01")] public record struct Radar(double Range, [Angle] double Bearing);
                [Observation] public Radar H(State x) => new(double.Hypot(x.X0, x.X1), Math.Atan2(x.X1, x.X0));
                """,
                options: Unscented
            )
        ).Model();

        // The target is on the cut at ±π, so the reference measures bearings from the negative x axis.
        var x = V(-5, 0.1);
        var p = M([2, 0.5], [0.5, 1]);
        var r = M([0.04, 0.001], [0.001, 0.01]);
        Vec See(Vec at) => V(double.Hypot(at[0], at[1]), Math.Atan2(-at[1], -at[0]));
        var offsets = (Math.Sqrt(2) * p.Cholesky().Factor).EnumerateColumns().SelectMany(column => new[] { column, -column }).ToList();
        var mean = offsets.Select(offset => See(x + offset) / 4).Aggregate((a, b) => a + b);
        var s = offsets
            .Select(offset => See(x + offset) - mean)
            .Aggregate(r + 2 * (See(x) - mean).OuterProduct(See(x) - mean), (sum, d) => sum + d.OuterProduct(d) / 4);
        var cross = offsets.Aggregate(0 * p, (sum, offset) => sum + offset.OuterProduct(See(x + offset) - mean) / 4);

        var filter = model.Filter(x, p);
        filter.Update(V(5.5, -3.1));
        Close(x + cross * s.Solve(V(5.5, Math.PI - 3.1) - mean), filter.State);
        Close(p - cross * s.Solve(cross.Transpose()), filter.Covariance);

        filter = model.Filter(x, p);
        Assert.Equal(1, filter.Update(V(double.NaN, -3.1)).Dimension);
        Close(x + cross.Column(1) * (Math.PI - 3.1 - mean[1]) / s[1, 1], filter.State);
    }

    [Theory]
    [InlineData(3.3)]
    [InlineData(10)]
    [InlineData(1e4)]
    public void Sigma_points_add_no_turns_to_a_bearing(double deviation)
    {
        // Every point's bearing is within ±π/2, so marking it as an angle changes nothing.
        AnyFilter Updated(string mark)
        {
            var filter = new Build(
                Source.Model(
                    """[Discrete(F = "eye(2)")]""",
                    2,
                    $$"""
                    [Measurement(StdDev = "0.05")] public record struct Sight({{mark}} double Bearing);
                    [Observation] public Sight H(State x) => new(Math.Atan2(x.X1, x.X0));
                    """,
                    options: Unscented
                )
            ).Model().Filter(V(1, 0), Diag(0.01, deviation * deviation));
            filter.Update(V(0.5));
            return filter;
        }

        var plain = Updated("");
        var angle = Updated("[Angle]");
        Close(plain.State, angle.State);
        Close(plain.Covariance, angle.Covariance);
    }

    [Fact]
    public void Sigma_points_do_not_fold_up_a_wide_angle_and_take_a_singular_P()
    {
        var filter = new SpinFilter(new(), new(3, 1, 0), new(25, 100, 0));
        filter.Predict(1);
        Close(V(4 - 2 * Math.PI, 1, 0), AnyModel.Unpack(filter.State));
        Close(M([125, 100, 0], [100, 100, 0], [0, 0, 0]), filter.Covariance.ToMatrix());
        Assert.Equal(0, Allocated(() => filter.Predict(0.1)));
    }

    [Fact]
    public void Particles_approach_the_Kalman_filter_on_a_linear_model()
    {
        var filter = new CartFilter(new(), default, new(0.01, 0.1));
        var truth = new Simulation<Cart.State>(filter, 1);
        var particles = new ParticleFilter<Cart.State>(filter, 20_000, 2);
        var twin = new ParticleFilter<Cart.State>(filter, 20_000, 2);
        for (int i = 0; i < 15; i++)
        {
            var u = new Cart.Input(Math.Sin(i));
            truth.Step(0.1, u);
            filter.Predict(0.1, u);
            particles.Predict(0.1, u);
            twin.Predict(0.1, u);
            var z = truth.Measure<Cart.Encoder>();
            var expected = filter.Update(z);
            var actual = particles.Update(z);
            Assert.Equal(actual, twin.Update(z));
            Close(expected.LogLikelihood, actual.LogLikelihood, 0, 0.1);
            Close(expected.Nis, actual.Nis, 0.1, 0.1);
        }

        Close(filter.State.Velocity, particles.Estimate.State.Velocity, 0, 0.05 * filter.StdDev.Velocity);
        CloseCovariance(filter.Covariance.ToMatrix(), particles.Estimate.Covariance, 0.06);
        Assert.Equal(UpdateStatus.Missing, particles.Update(new Cart.Encoder(double.NaN)).Status);
        Assert.Equal(UpdateStatus.Invalid, particles.Update(new Cart.Encoder(double.PositiveInfinity)).Status);
        Assert.Throws<ArgumentOutOfRangeException>(() => particles.Predict(-1, new Cart.Input(0)));
    }

    [Fact]
    public void Particles_keep_both_sides_of_an_ambiguous_reading()
    {
        // The camera cannot tell an angle from π minus that angle.
        var particles = new ParticleFilter<Pendulum.State>(new PendulumFilter(new(), new(Math.PI / 2, 0), new(1, 1)), 20_000, 3);
        particles.Update(new Pendulum.Camera(600 * Math.Sin(1)));
        foreach (double angle in new[] { 1, Math.PI - 1 })
        {
            Close(
                0.5,
                particles.Particles.Where(particle => Math.Abs(particle.State.Angle - angle) < 0.2).Sum(particle => particle.Weight),
                0.1
            );
        }
    }
}

[KalmanModel(Method = FilterMethod.Unscented)]
public partial class Spin
{
    [State]
    public record struct State([Angle] double Heading, double Rate, double Zero);

    [Transition]
    public static State Turn(State x, double dt) => x with { Heading = x.Heading + (x.Rate + x.Zero * x.Zero) * dt };
}
