using Examples;

namespace KalmanGen.Tests.Family;

public class HealthStatisticsTests
{
    [Fact]
    public void The_first_reading_after_a_wide_prior_does_not_set_the_size_of_a_bias()
    {
        var health = new HealthMonitor(new TwoGaugesFilter(new(), new(0), new(1e8)));
        for (int i = 0; i < 100; i++)
        {
            int sign = i % 2 == 0 ? 1 : -1;
            health.Update(new TwoGauges.B(4999 + sign));
            health.Update(new TwoGauges.A(5000 + 0.1 * sign));
        }

        Close(-1, health.Sensors[1].Components[0].MeanResidual, 0.03);
        Assert.Matches(@"B\.Z is biased: it reads (1|0\.9\d) below", health.Verdict);
    }

    [Theory]
    [InlineData(0, 20)]
    [InlineData(0, 500)]
    [InlineData(1e-4, 500)]
    [InlineData(1, 100)]
    public void Correct_runs_are_seldom_flagged_however_slowly_their_errors_change(double drift, int steps)
    {
        const int Runs = 1000;
        var random = new Random(1);
        int outside = 0;
        for (int run = 0; run < Runs; run++)
        {
            var filter = new LocalLevelFilter(new() { Drift = drift, Scatter = 1 }, new(0), new(1));
            var health = new HealthMonitor(filter);
            double level = random.Gaussian();
            for (int i = 0; i < steps; i++)
            {
                level += Math.Sqrt(drift) * random.Gaussian();
                filter.Predict();
                filter.Update(new(level + random.Gaussian()));
                health.Compare(new LocalLevel.State(level));
            }

            var nees = health.Nees;
            outside += nees.Mean < nees.Low || nees.Mean > nees.High ? 1 : 0;
        }

        // One in a thousand is expected, and more than five has a chance of 0.0006.
        Assert.InRange(outside, 0, 5);
    }

    [Theory]
    [InlineData(1, 2, "The true errors are about 2")]
    [InlineData(1, 0.3, "The true errors are about 0.3")]
    [InlineData(0, 30, "The true errors are about")]
    public void Errors_that_are_not_what_the_filter_says_are_still_flagged(double drift, double factor, string verdict)
    {
        var random = new Random(1);
        var filter = new LocalLevelFilter(new() { Drift = drift, Scatter = 1 }, new(0), new(1));
        var health = new HealthMonitor(filter);
        double level = 0;
        for (int i = 0; i < 10_000; i++)
        {
            level += factor * Math.Sqrt(drift) * random.Gaussian();
            filter.Predict();
            filter.Update(new(level + factor * random.Gaussian()));
            health.Compare(new LocalLevel.State(level));
        }

        Assert.Contains(verdict, health.Verdict, StringComparison.Ordinal);
    }

    [Fact]
    public void Small_innovations_that_persist_are_put_down_to_their_correlation()
    {
        var health = new HealthMonitor(new TwoGaugesFilter(new(), default, default));
        for (int i = 0; i < 1000; i++)
            health.Update(new TwoGauges.B(0.3 * Math.Sin(i / 50.0)));

        string verdict = health.Sensors[1].Verdict;
        Assert.StartsWith("B errors persist from one reading to the next (autocorrelation 1.00)", verdict, StringComparison.Ordinal);
        Assert.DoesNotContain("noise is about", health.Verdict, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(2, "Gated noise is about 2 times")]
    [InlineData(0.5, "Gated noise is about 0.5 times")]
    [InlineData(1, "Gated agrees with the model.")]
    public void The_noise_is_measured_through_a_gate(double factor, string verdict)
    {
        var random = new Random(1);
        var health = new HealthMonitor(new TwoGaugesFilter(new(), default, default));
        for (int i = 0; i < 200_000; i++)
            health.Update(new TwoGauges.Gated(factor * random.Gaussian()));

        Assert.Contains(verdict, health.Verdict, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("double", "Joseph")]
    [InlineData("double", "SquareRoot")]
    [InlineData("double", "Information")]
    [InlineData("float", "Standard")]
    public void Each_member_answers_for_itself_with_angles_gaps_a_gate_and_correlated_noise(string type, string form)
    {
        var model = new Build(
            $$"""
            [KalmanModel(Form = CovarianceForm.{{form}}), Discrete(F = "0.2"), ProcessNoise(Covariance = "0.01")]
            public partial class M
            {
                [State] public record struct State({{type}} X);
                [Measurement(C = "1; 1", Offset = "0, 3.1", Covariance = "0.04, 0.048; 0.048, 0.09", Gate = 0.99)]
                public record struct Pair({{type}} First, [Angle] {{type}} Second);
            }
            """
        ).Model();
        var update = typeof(HealthMonitor).GetMethod(nameof(HealthMonitor.Update))!.MakeGenericMethod(model.SensorTypes[0]);

        HealthMonitor Watch(double bias)
        {
            var random = new Random(1);
            var filter = model.Filter(V(0), Diag(0.01));
            var health = new HealthMonitor((KalmanFilter)filter.Instance);
            double x = 0;
            for (int i = 0; i < 20_000; i++)
            {
                x = 0.2 * x + 0.1 * random.Gaussian();
                filter.Predict(1);
                double shared = random.Gaussian();
                double first = i % 5 == 0 ? double.NaN : x + 0.2 * shared + bias;
                double second = Calculus.Wrap(x + 3.1 + 0.24 * shared + 0.18 * random.Gaussian());
                update.Invoke(health, [AnyModel.Pack(model.SensorTypes[0], [first, second])]);
            }

            return health;
        }

        var correct = Watch(0);
        var sensor = correct.Sensors[0];
        Assert.Equal("Pair agrees with the model.", correct.Verdict);
        Assert.InRange(sensor.Nis.Mean, sensor.Nis.Low, sensor.Nis.High);
        Assert.All(sensor.Components, component => Close(1, component.Variance, 0.035));
        Assert.Matches(@"^Pair\.First is biased: it reads 0\.0[45]\d? above the prediction on average\.$", Watch(0.05).Verdict);
    }

    [Fact]
    public void A_sensor_that_has_adapted_agrees_with_its_model_and_is_watched_without_allocating()
    {
        var random = new Random(1);
        var filter = new AdaptiveFilter(new(), new(0), new(1));
        var health = new HealthMonitor(filter);
        double level = 0;
        for (int i = 0; i < 6000; i++)
        {
            level += 0.01 * random.Gaussian();
            filter.Predict();
            var reading = new Adaptive.Probe(level + 3 * random.Gaussian());
            _ = i < 2000 ? filter.Update(reading) : health.Update(reading);
        }

        Assert.Equal("Probe agrees with the model.", health.Verdict);
        Close(1, health.Sensors[0].Components[0].Variance, 0.05);

        var plane = new HealthMonitor(new ConstantVelocityFilter(new()));
        Assert.Equal(0, Allocated(() => plane.Update(new ConstantVelocity.Fix(1, 2))));
    }
}

[KalmanModel]
[Discrete(F = "1")]
public partial class TwoGauges
{
    [State]
    public record struct State(double Level);

    [Measurement(C = "1", StdDev = "0.1")]
    public record struct A(double Z);

    [Measurement(C = "1", StdDev = "1")]
    public record struct B(double Z);

    [Measurement(C = "1", StdDev = "1", Gate = 0.95)]
    public record struct Gated(double Z);
}
