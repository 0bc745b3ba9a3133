using System.Text.RegularExpressions;
using KalmanGen.Tests.Cli;

namespace KalmanGen.Tests.Family;

public class GatedTuningTests
{
    private const int Length = 500;

    // A position whose velocity wanders with a density of 1, read each second with a deviation of 0.5.
    private static double[] Fixes(int seed, int length = Length)
    {
        var random = new Random(seed);
        double position = 0;
        double velocity = 0;
        var fixes = new double[length];
        for (int i = 0; i < length; i++)
        {
            fixes[i] = position + 0.5 * random.Gaussian();
            double kick = random.Gaussian();
            position += velocity + kick / 2 + random.Gaussian() / Math.Sqrt(12);
            velocity += kick;
        }

        return fixes;
    }

    private static Recording Record<TFix>(double[] fixes, Func<double, TFix> create)
        where TFix : struct
    {
        var recording = new Recording();
        foreach (var (i, fix) in fixes.Index())
            recording.Add(i, create(fix));
        return recording;
    }

    private static Tuning Fit<TFix>(
        double[] fixes,
        Func<double, TFix> create,
        double agility = 1,
        double accuracy = 0.5,
        double prior = 100
    )
        where TFix : struct =>
        Tuning.Fit(
            Record(fixes, create),
            p => new GatedTrackFilter(new() { Agility = p["Agility"], Accuracy = p["Accuracy"] }, default, new(prior, prior)),
            new("Agility", agility),
            new("Accuracy", accuracy)
        );

    private static void Same(Tuning expected, Tuning actual)
    {
        Close(expected.LogLikelihood, actual.LogLikelihood, 0, 1e-6);
        foreach (var parameter in expected.Parameters)
        {
            Close(parameter.Value, actual[parameter.Name].Value, 1e-4);
            Close(parameter.StandardError, actual[parameter.Name].StandardError, 1e-2);
        }
    }

    [Theory]
    [InlineData(250, 1, 1, 1e4, 1, 0.5)]
    [InlineData(250, 1, 1, 1e4, 1e-8, 1e-6)]
    [InlineData(250, 1, 1, 1e4, 1e6, 1e5)]
    [InlineData(30, 5, 97, 9.99e37, 100, 100)]
    [InlineData(7, 90, 5, 1e4, 1e6, 1e5)]
    [InlineData(7, 40, 12, 25, 1e-8, 1e3)]
    [InlineData(200, 12, 1, 3e3, 1e4, 1e-3)]
    [InlineData(0, 1, 1, 1e4, 50, 50)]
    [InlineData(1, 1, 1, 1e4, 1, 0.5)]
    [InlineData(499, 1, 1, double.PositiveInfinity, 1, 0.5)]
    public void Outliers_are_as_good_as_missing(int first, int count, int spacing, double error, double agility, double accuracy)
    {
        double[] spoiled = Fixes(1);
        double[] gapped = Fixes(1);
        int[] outliers = [.. Enumerable.Range(0, count).Select(k => first + k * spacing)];
        foreach (int i in outliers)
        {
            spoiled[i] += error;
            gapped[i] = double.NaN;
        }

        var fit = Fit(spoiled, z => new GatedTrack.Wide(z), agility, accuracy, prior: 1e10);
        Assert.Equal(outliers, fit.Outliers);
        Same(Fit(gapped, z => new GatedTrack.Ungated(z), prior: 1e10), fit);
    }

    [Theory]
    [InlineData(1, 0.5)]
    [InlineData(1e-6, 1e-3)]
    public void A_tight_gate_does_not_shrink_the_noise(double agility, double accuracy)
    {
        double[] fixes = Fixes(2, 2000);
        var fit = Fit(fixes, z => new GatedTrack.Tight(z), agility, accuracy);
        Same(Fit(fixes, z => new GatedTrack.Ungated(z)), fit);
        Close(0.5, fit["Accuracy"].Value, 0, 3 * fit["Accuracy"].StandardError);
    }

    [Fact]
    public void A_sensor_without_a_gate_and_a_replay_keep_every_reading()
    {
        double[] fixes = Fixes(3);
        fixes[250] += 1e4;
        var fit = Fit(fixes, z => new GatedTrack.Ungated(z));
        Assert.Empty(fit.Outliers);

        var fitted = new GatedTrack { Agility = fit["Agility"].Value, Accuracy = fit["Accuracy"].Value };
        var filter = new GatedTrackFilter(fitted, default, new(100, 100));
        Close(fit.LogLikelihood, Record(fixes, z => new GatedTrack.Wide(z)).Replay(filter));
    }

    [Fact]
    public void A_gate_that_rejects_most_readings_at_the_peak_is_reported()
    {
        var recording = Record([.. Fixes(4, 50).Select(fix => fix + 1e6)], z => new GatedTrack.Wide(z));
        var failure = Assert.Throws<InvalidOperationException>(() =>
            Tuning.Fit(
                recording,
                p => new GatedTrackFilter(new() { Agility = 1 + 1 / (1 + p["X"]) }, default, new(1, 1)),
                new FreeParameter("X", 1)
            )
        );
        Assert.Contains("The gate of Wide rejects most of its readings", failure.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void Outliers_are_found_among_partial_readings_of_angles_from_an_infinite_prior()
    {
        var random = new Random(5);
        var recording = new Recording();
        double heading = 175;
        for (int i = 0; i < 600; i++)
        {
            heading += 2 * random.Gaussian();
            double shared = random.Gaussian();
            double first = i % 7 == 3 ? double.NaN : heading + shared;
            double second = heading + 0.6 * shared + 0.8 * random.Gaussian() + (i % 100 == 50 ? 170 : 0);
            recording.Add(i, new TunedHeading.Compasses(Math.IEEERemainder(first, 360), Math.IEEERemainder(second, 360)));
        }

        var fit = Tuning.Fit(
            recording,
            p => new TunedHeadingFilter(new() { Drift = p["Drift"], Link = p["Link"] }, default, new(double.PositiveInfinity)),
            new("Drift", 1e-4),
            new("Link", 0, IsPositive: false)
        );
        Assert.Equal([50, 150, 250, 350, 450, 550], fit.Outliers);
        Close(4, fit["Drift"].Value, 0, 1);
        Close(0.6, fit["Link"].Value, 0, 0.08);
        Assert.InRange(fit["Link"].StandardError, 0.01, 0.04);
    }

    [SharedFact]
    public void The_tool_leaves_an_outlier_out_and_names_its_line()
    {
        static Outcome Tune(string log) =>
            Desk.Run(
                "tune",
                Repository.Shared("cases/logs/Gated.cs"),
                Repository.Shared($"cases/logs/{log}.csv"),
                "--fit",
                "Agility,Accuracy"
            );
        static double Accuracy(Outcome outcome) => Number(Regex.Match(outcome.Succeeded(), @"--set Accuracy=(\S+)").Groups[1].Value);

        var spoiled = Tune("outlier");
        Close(0.49, Accuracy(spoiled), 0, 0.005);
        Assert.Single(Regex.Matches(spoiled.Error, @"outlier\.csv\(\d+\): the Fix reading is an outlier"));

        var farFromTheOrigin = Tune("utm");
        Close(0.5, Accuracy(farFromTheOrigin), 0, 0.05);
        Assert.DoesNotContain("outlier", farFromTheOrigin.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void The_tool_prints_the_digits_that_the_log_determines_and_says_when_a_fit_is_at_a_limit()
    {
        using var desk = new Desk();
        string members = Source.Parameters("B", "Q") + Source.Sensor("""C = "1", Offset = "B", StdDev = "1" """, 1);
        string source = Source.Model("""[Discrete(F = "0")] [ProcessNoise(Covariance = "Q")]""", 1, members);
        string model = desk.Write("M.cs", Build.Usings + source);
        const string Log = "z0\n5000003\n5000002.5\n5000003.5\n";
        string printed = Desk.Pipe(Log, "tune", model, "-", "--fit", "B,Q", "--stddev", "X0=0").Succeeded();
        Assert.Contains("--set B=5000003 ", printed, StringComparison.Ordinal);
        Assert.Matches(" Q .* // at a limit", printed);
    }
}

[KalmanModel]
[Continuous(A = "0, 1; 0, 0")]
[ProcessNoise(Density = "diag(0, Agility)")]
public partial class GatedTrack
{
    public double Agility { get; init; } = 1;

    public double Accuracy { get; init; } = 0.5;

    [State]
    public record struct State(double Position, double Velocity);

    [Measurement(C = "1, 0", StdDev = "Accuracy", Gate = 0.9999)]
    public record struct Wide(double Z);

    [Measurement(C = "1, 0", StdDev = "Accuracy", Gate = 0.9)]
    public record struct Tight(double Z);

    [Measurement(C = "1, 0", StdDev = "Accuracy")]
    public record struct Ungated(double Z);
}

[KalmanModel(Form = CovarianceForm.Information)]
[Discrete(F = "1")]
[ProcessNoise(Covariance = "Drift")]
public partial class TunedHeading
{
    public double Drift { get; init; } = 1;

    public double Link { get; init; }

    [State]
    public record struct State([Angle, Unit("deg")] double Heading);

    [Measurement(C = "1; 1", Covariance = "1, Link; Link, 1", Gate = 0.99)]
    public record struct Compasses([Angle, Unit("deg")] double First, [Angle, Unit("deg")] double Second);
}
