using System.Reflection;
using System.Runtime.CompilerServices;
using MathNet.Numerics.Statistics;

namespace KalmanGen.Tests.Family;

public class ParticleTests
{
    private const string Level = """[Discrete(F = "1")]""";

    [Theory]
    [InlineData(178, UpdateStatus.Rejected)]
    [InlineData(-178, UpdateStatus.Rejected)]
    [InlineData(20, UpdateStatus.Applied)]
    public void An_angle_is_gated_by_its_distance_from_the_predicted_one(double reading, UpdateStatus status)
    {
        var result = new ParticleFilter<Dial.State>(new DialFilter(new(), new(0), new(100)), 20_000, 1).Update(new Dial.Compass(reading));
        Assert.Equal(status, result.Status);
        Close(reading * reading / 104, result.Nis, 0.04);
    }

    [Theory]
    [InlineData(3.1, UpdateStatus.Rejected)]
    [InlineData(0.2, UpdateStatus.Applied)]
    public void A_rotation_is_gated_by_its_distance_from_the_predicted_one(double angle, UpdateStatus status)
    {
        var filter = GimbalFilter.FromCovariance(new(), new(Rotation.Identity), (0.01 * Eye(3)).ToRowMajorArray());
        var particles = new ParticleFilter<Gimbal.State>(filter, 10_000, 1);
        var result = particles.Update(new Gimbal.Tracker(Rotation.FromRotationVector(new(0, angle, 0))));
        Assert.Equal(status, result.Status);
        Close(angle * angle / 0.0125, result.Nis, 0.06);
    }

    [Fact]
    public void The_noise_that_the_filter_has_learned_is_used_and_kept()
    {
        var filter = new LearnerFilter(new(), new(0), new(1));
        for (int i = 0; i < 400; i++)
        {
            filter.Predict(1);
            filter.Update(new Learner.Probe(i % 2 == 0 ? 5 : -5));
        }

        double scale = filter.NoiseScale<Learner.Probe>();
        Assert.InRange(scale, 15, 35);
        var particles = new ParticleFilter<Learner.State>(filter, 50_000, 1);
        particles.Update(new Learner.Probe(2));

        double variance = filter.StdDev.Level * filter.StdDev.Level;
        double gain = variance / (variance + scale);
        Close(filter.State.Level + gain * (2 - filter.State.Level), particles.Estimate.State.Level, 0, 0.015);
        Close(Math.Sqrt((1 - gain) * variance), particles.Estimate.StdDev.Level, 0.015);
        filter.Update(new Learner.Probe(9));
        Assert.Equal(scale, particles.NoiseScale<Learner.Probe>());
    }

    [Theory]
    [InlineData(1)]
    [InlineData(1e4)]
    public void Without_process_noise_the_particles_follow_the_least_squares_line(double priorDeviation)
    {
        const int Steps = 100;
        double priorVariance = priorDeviation * priorDeviation;
        var particles = new ParticleFilter<Coaster.State>(new CoasterFilter(new(), default, new(priorVariance, priorVariance)), 10_000, 1);
        var random = new Random(1);
        var information = Eye(2) / priorVariance;
        var weighted = V(0, 0);
        for (int t = 1; t <= Steps; t++)
        {
            double z = 0.3 + 0.5 * t + 0.1 * random.Gaussian();
            particles.Predict(1);
            Assert.Equal(UpdateStatus.Applied, particles.Update(new Coaster.Fix(z)).Status);
            information += V(1, t).OuterProduct(V(1, t)) / 0.01;
            weighted += V(1, t) * z / 0.01;
        }

        var f = M([1, Steps], [0, 1]);
        AssertNear(f * information.Solve(weighted), f * information.Inverse() * f.Transpose(), particles.Estimate);
        Assert.Equal(10_000, particles.Particles.Select(particle => particle.State).Distinct().Count());
    }

    [Fact]
    public void Separate_peaks_stay_sharp_through_resampling()
    {
        // Two hundred readings of x² = 4, each ± 0.4, put x at ±2, each ± 0.1/√200.
        var particles = Cloud(Level, 1, Sensor("x.X0 * x.X0", 0.4), V(0), Diag(4));
        for (int i = 0; i < 200; i++)
        {
            particles.Predict();
            particles.Update(4);
        }

        foreach (int side in new[] { -1, 1 })
        {
            var peak = particles.Points().Where(point => Math.Sign(point.State[0]) == side).ToList();
            double weight = peak.Sum(point => point.Weight);
            Close(0.5, weight, 0.15);
            Close(0.1 / Math.Sqrt(200), Math.Sqrt(peak.Sum(point => point.Weight * Math.Pow(point.State[0] - 2 * side, 2)) / weight), 0.1);
        }
    }

    [Fact]
    public void A_ring_stays_thin_and_whole()
    {
        var particles = Cloud("""[Discrete(F = "eye(2)")]""", 2, Sensor("double.Hypot(x.X0, x.X1)", 0.1), V(0, 0), 100 * Eye(2));
        particles.Update(10);
        particles.Predict();
        var points = particles.Points();
        Close(0.1, points.Select(point => point.State.L2Norm() - 10).RootMeanSquare(), 0.15);
        Close(0.25, points.Where(point => point.State.ForAll(entry => entry > 0)).Sum(point => point.Weight), 0.2);
    }

    [Theory]
    [InlineData("double", "Joseph", 1e-8)]
    [InlineData("double", "Standard", 1)]
    [InlineData("double", "SquareRoot", 1e8)]
    [InlineData("double", "Information", 1)]
    [InlineData("float", "Joseph", 1)]
    public void Gaps_correlated_noise_and_a_noisy_input_give_the_Kalman_answer(string type, string form, double scale)
    {
        var units = Diag(scale, 1 / scale);
        var r = units * M([1, 0.8], [0.8, 1]) * units;
        var g = units * M([1], [0.5]);
        string body =
            Source.Input(1, """StdDev = "0.3" """, type) + Source.Sensor($"""C = "eye(2)", Covariance = "{Text(r)}" """, 2, type: type);
        var particles = Cloud($"""[Discrete(F = "eye(2)", G = "{Text(g)}")]""", 2, body, V(0, 0), units * units, type, form);

        // The reference works in units of 1.
        var x = V(0, 0);
        var p = Eye(2);
        foreach (var z in new[] { V(1, 0.5), V(double.NaN, 1.5), V(2.5, double.NaN), V(4, 2.5) })
        {
            x += V(1, 0.5);
            p += 0.09 * V(1, 0.5).OuterProduct(V(1, 0.5));
            var h = Mat.Build.DenseOfRowVectors(Eye(2).EnumerateRows().Where((_, i) => !double.IsNaN(z[i])));
            var s = h * (p + M([1, 0.8], [0.8, 1])) * h.Transpose();
            var y = h * (z.Map(entry => double.IsNaN(entry) ? 0 : entry) - x);
            x += p * h.Transpose() * s.Solve(y);
            p -= p * h.Transpose() * s.Solve(h * p);

            particles.Predict(1);
            var result = particles.Update(z[0] * scale, z[1] / scale);
            Assert.Equal(y.Count, result.Dimension);
            Close(y * s.Solve(y), result.Nis, 0.1, 0.03);
        }

        var (mean, covariance) = particles.Moments();
        AssertNear(units * x, units * p * units, mean, covariance);
    }

    [Theory]
    [InlineData("0, 0; 0, 1")]
    [InlineData("1, 1; 1, 1")]
    public void A_reading_without_noise_is_refused_and_changes_nothing(string r)
    {
        var particles = Cloud(Level, 1, Source.Sensor($"""C = "1; 1", Covariance = "{r}" """, 2), V(0), Eye(1));
        var before = particles.Moments();
        var failure = Assert.Throws<InvalidOperationException>(() => particles.Update(1, 1));
        Assert.Contains("has no noise", failure.Message, StringComparison.Ordinal);
        Assert.Equal(before, particles.Moments());
    }

    [Fact]
    public void A_reading_in_the_tail_is_followed_and_one_beyond_reach_is_rejected()
    {
        var particles = Cloud(Level, 1, Source.Sensor("""C = "1", StdDev = "1" """, 1), V(0), Eye(1));
        var before = particles.Moments();
        Assert.Equal(UpdateStatus.Rejected, particles.Update(1000).Status);
        Assert.Equal(before, particles.Moments());

        var result = particles.Update(8);
        Close(-16 - Math.Log(4 * Math.PI) / 2, result.LogLikelihood, 0.04);
        Close(4, particles.Moments().Mean[0], 0, 0.2);
        Close(0.5, particles.Moments().Covariance[0, 0], 0.15);
    }

    private static string Sensor(string h, double deviation) =>
        Source.Sensor($"""StdDev = "{Text(deviation)}" """, 1) + $"[Observation] public Sensor H(State x) => new({h});";

    private static AnyParticles Cloud(string dynamics, int n, string body, Vec x, Mat p, string type = "double", string form = "Joseph") =>
        new(new Build(Source.Model(dynamics, n, body, type: type, options: $"Form = CovarianceForm.{form}")).Model().Filter(x, p));

    private static void AssertNear(Vec mean, Mat covariance, Estimate<Coaster.State> estimate) =>
        AssertNear(mean, covariance, AnyModel.Unpack(estimate.State), estimate.Covariance);

    private static void AssertNear(Vec mean, Mat covariance, Vec actualMean, Mat actualCovariance)
    {
        for (int i = 0; i < mean.Count; i++)
            Close(mean[i], actualMean[i], 0, 0.15 * Math.Sqrt(covariance[i, i]));
        CloseCovariance(covariance, actualCovariance, 0.15);
    }

    /// <summary>Drives the particles of a model that was compiled by the test.</summary>
    private sealed class AnyParticles(AnyFilter filter)
    {
        private readonly object _particles = Activator.CreateInstance(
            typeof(ParticleFilter<>).MakeGenericType(filter.Model.StateType),
            filter.Instance,
            10_000,
            1
        )!;

        public void Predict() => AnyModel.Call(_particles, "Predict", 1.0);

        public void Predict(double u) => Call("Predict", filter.Model.InputType!, 1.0, AnyModel.Pack(filter.Model.InputType!, [u]));

        public UpdateResult Update(params double[] z) =>
            (UpdateResult)Call("Update", filter.Model.SensorTypes[0], AnyModel.Pack(filter.Model.SensorTypes[0], z))!;

        public (Vec Mean, Mat Covariance) Moments()
        {
            object estimate = Get(_particles, "Estimate");
            return (AnyModel.Unpack(Get(estimate, "State")), (Mat)Get(estimate, "Covariance"));
        }

        public List<(Vec State, double Weight)> Points() =>
            [
                .. ((System.Collections.IEnumerable)Get(_particles, "Particles"))
                    .Cast<ITuple>()
                    .Select(pair => (AnyModel.Unpack(pair[0]!), (double)pair[1]!)),
            ];

        private static object Get(object target, string property) => target.GetType().GetProperty(property)!.GetValue(target)!;

        private object? Call(string name, Type sample, params object[] arguments) =>
            _particles
                .GetType()
                .GetMethods()
                .Single(method => method.Name == name && method.IsGenericMethod)
                .MakeGenericMethod(sample)
                .Invoke(_particles, BindingFlags.DoNotWrapExceptions, null, arguments, null);
    }
}

[KalmanModel]
[Discrete(F = "1")]
public partial class Dial
{
    [State]
    public record struct State([Angle, Unit("deg")] double Heading);

    [Measurement(C = "1", StdDev = "2", Gate = 0.999)]
    public record struct Compass([Angle, Unit("deg")] double Heading);
}

[KalmanModel]
public partial class Gimbal
{
    [State]
    public record struct State(Rotation Orientation);

    [Measurement(StdDev = "0.05", Gate = 0.999)]
    public record struct Tracker(Rotation Orientation);

    [Transition]
    public static State Stay(State x) => x;

    [Observation]
    public static Tracker See(State x) => new(x.Orientation);
}

[KalmanModel]
[Discrete(F = "1")]
[ProcessNoise(Covariance = "0.01")]
public partial class Learner
{
    [State]
    public record struct State(double Level);

    [Measurement(C = "1", StdDev = "1", Adapt = 50)]
    public record struct Probe(double Level);
}

[KalmanModel]
[Continuous(A = "0, 1; 0, 0")]
public partial class Coaster
{
    [State]
    public record struct State(double Position, double Velocity);

    [Measurement(C = "1, 0", StdDev = "0.1")]
    public record struct Fix(double Position);
}
