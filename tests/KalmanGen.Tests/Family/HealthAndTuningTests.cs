using Examples;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace KalmanGen.Tests.Family;

public class HealthAndTuningTests
{
    private static HealthMonitor Watch(ConstantVelocity world, ConstantVelocity belief, int seed = 1, Func<double, double>? drift = null)
    {
        var filter = new ConstantVelocityFilter(belief);
        var health = new HealthMonitor(filter);
        var plane = Worlds.Plane(world.Agility, world.Accuracy);
        var random = new Random(seed);
        double[] truth = plane.Start(random);
        for (int i = 0; i < 2000; i++)
        {
            plane.Step(truth, 0.05, random);
            filter.Predict(0.05);
            double[] reading = plane.Sensors[0](truth, random);
            var fix = new ConstantVelocity.Fix(reading[0], reading[1]);
            health.Update(fix with { East = i == 7 ? double.NaN : fix.East + (drift?.Invoke(i * 0.05) ?? 0) });
            if (i % 50 == 49 && drift is null)
                health.Compare(new ConstantVelocity.State(truth[0], truth[1], truth[2], truth[3]));
        }

        return health;
    }

    [Fact]
    public void A_correct_model_passes() => Assert.All(Enumerable.Range(0, 20).Select(seed => Watch(new(), new(), seed)), health =>
        {
            Assert.Equal(("Fix agrees with the model.", true), (health.Verdict, health.IsHealthy));
            Assert.InRange(health.Nees.Mean, health.Nees.Low, health.Nees.High);
            Assert.Equal([1999, 2000], health.Sensors[0].Components.Select(component => component.Count));
        });

    [Fact]
    public void A_wrong_R_is_flagged_with_its_size()
    {
        var health = Watch(new() { Accuracy = 1.5 }, new());
        Assert.False(health.IsHealthy);
        Assert.StartsWith("Fix noise is about 3 times what the model says.", health.Verdict, StringComparison.Ordinal);
        Assert.Contains("The true errors are about", health.Verdict, StringComparison.Ordinal);
        Assert.StartsWith("Fix noise is about 0.3", Watch(new(), new() { Accuracy = 1.5 }).Verdict, StringComparison.Ordinal);
    }

    [Fact]
    public void A_missing_state_is_flagged() =>
        Assert.Contains(
            "the model is missing a state",
            Watch(new(), new(), drift: t => 5 * Math.Sin(2 * t)).Verdict,
            StringComparison.Ordinal
        );

    [Fact]
    public void A_biased_sensor_and_a_wild_one_are_flagged()
    {
        var filter = new MassSpringDamperFilter(new() { Shaking = 1e-4 });
        var health = new HealthMonitor(filter);
        var spring = Worlds.Spring(shaking: 1e-4, force: 0);
        var random = new Random(1);
        double[] truth = spring.Start(random);
        for (int i = 0; i < 1000; i++)
        {
            spring.Step(truth, 0.1, random);
            filter.Predict(0.1, new(0));
            health.Update(new MassSpringDamper.Gauge(spring.Sensors[0](truth, random)[0] + 0.05));
        }

        Assert.Matches(@"^Gauge\.Position is biased: it reads 0\.0[45]\d? above the prediction on average\.$", health.Verdict);

        health = new(new SingerFilter(new()));
        for (int i = 0; i < 20; i++)
            health.Update(new Singer.Radar(i == 0 ? double.PositiveInfinity : 1e6));
        Assert.Equal("Radar had 1 invalid reading. The gate rejected 100% of Radar readings, where 0.01% was expected.", health.Verdict);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(50)]
    [InlineData(5e6)]
    public void Autocorrelation_and_whiteness_are_those_of_the_whole_series_whatever_its_bias(double bias)
    {
        // The state is known exactly, so each innovation is the reading itself.
        var health = new HealthMonitor(new CartFilter(new(), state: default, variance: default));
        double[] series = [.. Normal.Samples(new Random(1), bias, 0.05).Take(100)];
        foreach (double z in series)
            health.Update(new Cart.Encoder(z));

        var centred = V(series) - series.Mean();
        double[] expected =
        [
            .. Enumerable
                .Range(1, 10)
                .Select(lag => centred.SubVector(0, 100 - lag) * centred.SubVector(lag, 100 - lag) / (centred * centred)),
        ];
        var component = health.Sensors[0].Components[0];
        Close(V(expected), V([.. component.Autocorrelation]), 1e-7);
        Close(1 - ChiSquared.CDF(10, 100 * 102 * expected.Select((r, k) => r * r / (99 - k)).Sum()), component.Whiteness, 1e-6);
    }

    [Fact]
    public void A_covariance_that_has_lost_its_digits_is_flagged() =>
        Assert.Contains(
            "singular to working precision",
            new HealthMonitor(CartFilter.FromCovariance(new(), default, [1, 1, 1, 1])).Verdict,
            StringComparison.Ordinal
        );

    [Fact]
    public void A_simulation_has_the_noise_of_its_model_and_repeats()
    {
        static List<Vec> Run(int seed)
        {
            var truth = new Simulation<Echo.State>(new EchoFilter(new() { Link = 0.6 }, new(0), new(1)), seed);
            return
            [
                .. Enumerable
                    .Range(0, 20_000)
                    .Select(_ =>
                    {
                        var before = truth.State.X;
                        var z = truth.Measure<Echo.Probe>().Z;
                        truth.Step(1, new Echo.Push(2));
                        return V(z - before, truth.State.X - before - 2);
                    }),
            ];
        }

        var noise = Mat.Build.DenseOfRowVectors(Run(1));
        Close(M([1, 0.6], [0.6, 1]), noise.TransposeThisAndMultiply(noise) / noise.RowCount, 0.03);
        Assert.Equal(Run(1), Run(1));
        Assert.NotEqual(Run(1)[0], Run(2)[0]);
    }

    [SharedFact]
    public void The_most_likely_Nile_parameters_are_those_of_statsmodels()
    {
        var log = new Recording();
        Csv("series/nile.csv").ForEach(row => log.Add(row["year"], new LocalLevel.Reading(row["volume"])));
        var fit = Tuning.Fit(log, p => new LocalLevelFilter(new() { Drift = p["Q"], Scatter = p["R"] }), new("Q", 1), new("R", 1));
        Close(1468.5, fit["Q"].Value, 0, 0.1);
        Close(15099.7, fit["R"].Value, 0, 0.1);
    }

    [Fact]
    public void Standard_errors_are_those_of_a_sample_variance()
    {
        // For a constant level, the most likely variance is the sample's, with the standard error σ²·√(2/(n − 1)).
        var random = new Random(1);
        var log = new Recording();
        double[] values = [.. Enumerable.Range(0, 400).Select(_ => 3 * random.Gaussian())];
        Array.ForEach(values, value => log.Add(0, new LocalLevel.Reading(value)));
        var fit = Tuning.Fit(
            log,
            p => new LocalLevelFilter(new() { Scatter = p["R"], Drift = p["Unused"] }),
            new("R", 100),
            new("Unused", 1)
        );
        Close(values.Variance(), fit["R"].Value, 1e-4);
        Close(values.Variance() * Math.Sqrt(2.0 / 399), fit["R"].StandardError, 1e-2);
        Assert.Equal(double.PositiveInfinity, fit["Unused"].StandardError);
        Assert.Throws<ArgumentOutOfRangeException>(() => log.Add(-1, new LocalLevel.Reading(0)));
        Assert.Throws<ArgumentException>(() => Tuning.Fit(log, _ => new LocalLevelFilter(new()), new FreeParameter("R", 0)));
    }

    [Fact]
    public void A_sensor_that_adapts_follows_its_noise()
    {
        var filter = new AdaptiveFilter(new(), new(0), new(1));
        var random = new Random(1);
        foreach (double deviation in new[] { 4, 0.5 })
        {
            for (int i = 0; i < 3000; i++)
            {
                filter.Predict();
                filter.Update(new(deviation * random.Gaussian()));
            }

            Close(deviation * deviation, filter.NoiseScale<Adaptive.Probe>(), 0.2);
        }

        Assert.Equal(0, Allocated(() => filter.Update(new(0))));
    }
}

[KalmanModel]
[Discrete(F = "1")]
[ProcessNoise(Covariance = "1e-4")]
public partial class Adaptive
{
    [State]
    public record struct State(double X);

    [Measurement(C = "1", StdDev = "1", Adapt = 200)]
    public record struct Probe(double Z);
}
