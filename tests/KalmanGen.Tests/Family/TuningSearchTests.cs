using Examples;
using MathNet.Numerics.Statistics;

namespace KalmanGen.Tests.Family;

public class TuningSearchTests
{
    private static Recording Record(IEnumerable<double> readings, double firstX = 0)
    {
        var recording = new Recording();
        foreach (var (i, reading) in readings.Index())
            recording.Add(i, new KnownLine.Reading(reading, firstX + i));
        return recording;
    }

    private static KnownLineFilter Line(double offset, double slope = 0, double noise = 1) =>
        new(
            new()
            {
                Offset = offset,
                Slope = slope,
                Noise = noise,
            },
            default,
            default
        );

    [Theory]
    [InlineData(5e6, 0)]
    [InlineData(0, 1e-6)]
    [InlineData(0, -1e15)]
    [InlineData(-1.7e9, 1e-20)]
    [InlineData(1.7e9, 1.7e9)]
    public void An_offset_is_found_from_any_first_guess(double offset, double start)
    {
        var recording = Record(new[] { 1.0, 2, 3, 4, 5 }.Select(reading => offset + reading));
        var fitted = Tuning.Fit(recording, p => Line(p["B"]), new FreeParameter("B", start, false))["B"];
        Close(offset + 3, fitted.Value, 0, 1e-5);
        Close(1 / Math.Sqrt(5), fitted.StandardError, 1e-3);
        Assert.False(fitted.IsAtLimit);
    }

    [Theory]
    [InlineData(1e-12, 0, 1, true)]
    [InlineData(1, 5e6, 1e-20, true)]
    [InlineData(1e12, -3, 1e30, true)]
    [InlineData(1e-9, 1, 1, false)]
    public void A_mean_and_a_deviation_have_their_textbook_errors_in_any_units(
        double unit,
        double meanStart,
        double noiseStart,
        bool positive
    )
    {
        var random = new Random(1);
        double[] readings = [.. Enumerable.Range(0, 50).Select(_ => unit * (100 + random.Gaussian()))];
        var fit = Tuning.Fit(Record(readings), p => Line(p["B"], 0, p["S"]), new("S", noiseStart, positive), new("B", meanStart, false));
        double deviation = readings.PopulationStandardDeviation();
        Close(readings.Mean(), fit["B"].Value, 0, 1e-5 * deviation);
        Close(deviation, fit["S"].Value, 1e-5);
        Close(deviation / Math.Sqrt(50), fit["B"].StandardError, 1e-3);
        Close(deviation / Math.Sqrt(100), fit["S"].StandardError, 1e-3);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(2e3)]
    [InlineData(5e6)]
    public void Parameters_that_are_almost_collinear_have_the_errors_of_least_squares(double firstX)
    {
        var recording = Record(Enumerable.Range(0, 10).Select(i => 2.0 * i), firstX);
        var fit = Tuning.Fit(recording, p => Line(p["B"], p["M"]), new("B", 0, false), new("M", 0, false));
        Close(2, fit["M"].Value, 1e-4);
        Close(1 / Math.Sqrt(82.5), fit["M"].StandardError, 2e-3);
        Close(Math.Sqrt(0.1 + Math.Pow(firstX + 4.5, 2) / 82.5), fit["B"].StandardError, 2e-3);
    }

    [Theory]
    [InlineData(true, true)]
    [InlineData(true, false)]
    [InlineData(false, true)]
    [InlineData(false, false)]
    public void Parameters_of_which_only_a_combination_matters_are_not_determined(bool positive, bool product)
    {
        double Combined(double a, double b) => product ? a * b : a + b;
        var fit = Tuning.Fit(
            Record([4, 5, 6, 7, 8]),
            p => Line(Combined(p["A"], p["B"]), 0, p["S"]),
            new("A", 1, positive),
            new("B", 2, positive),
            new("S", 1)
        );
        Close(6, Combined(fit["A"].Value, fit["B"].Value), 1e-4);
        Assert.Equal(double.PositiveInfinity, fit["A"].StandardError);
        Assert.Equal(double.PositiveInfinity, fit["B"].StandardError);
        Close(Math.Sqrt(2.0 / 10), fit["S"].StandardError, 1e-2);
    }

    [Fact]
    public void A_search_that_ends_at_a_limit_says_so()
    {
        var negative = Record([-1, -2, -3]);
        var fit = Tuning.Fit(negative, p => Line(p["B"], 0, p["S"]), new("B", 1), new("S", 1));
        Assert.Equal((true, double.PositiveInfinity), (fit["B"].IsAtLimit, fit["B"].StandardError));
        Assert.InRange(fit["B"].Value, 0, 1e-6);
        Close(Math.Sqrt(14.0 / 3), fit["S"].Value, 1e-5);
        Assert.False(fit["S"].IsAtLimit);

        KalmanFilter Bounded(IReadOnlyDictionary<string, double> p) =>
            p["B"] >= -0.5 ? Line(p["B"]) : throw new ArgumentException("Too low.");
        var bounded = Tuning.Fit(negative, Bounded, new FreeParameter("B", 4, false))["B"];
        Assert.True(bounded.IsAtLimit);
        Close(-0.5, bounded.Value, 1e-6);
    }

    [Fact]
    public void A_likelihood_without_a_peak_is_refused() =>
        Assert.Contains(
            "keeps rising as S goes to zero",
            Assert
                .Throws<InvalidOperationException>(() => Tuning.Fit(Record([0, 0, 0]), p => Line(0, 0, p["S"]), new FreeParameter("S", 1)))
                .Message,
            StringComparison.Ordinal
        );

    [SharedFact]
    public void The_Nile_has_one_answer_from_every_start()
    {
        var log = new Recording();
        Csv("series/nile.csv").ForEach(row => log.Add(row["year"], new LocalLevel.Reading(row["volume"])));
        double[] starts = [1e-15, 1, 1e15];
        foreach (var (q, r) in starts.SelectMany(q => starts.Select(r => (q, r))))
        {
            var fit = Tuning.Fit(log, p => new LocalLevelFilter(new() { Drift = p["Q"], Scatter = p["R"] }), new("Q", q), new("R", r));
            Close(1468.5, fit["Q"].Value, 0, 0.1);
            Close(15099.7, fit["R"].Value, 0, 0.1);
            Close(1280, fit["Q"].StandardError, 1e-2);
            Close(3146, fit["R"].StandardError, 1e-2);
        }
    }

    [Fact]
    public void A_single_precision_filter_gives_what_a_double_one_does()
    {
        var random = new Random(2);
        var singles = new Recording();
        var doubles = new Recording();
        double level = 100;
        for (int i = 0; i < 2000; i++)
        {
            level += 0.3 * random.Gaussian();
            float reading = (float)(level + random.Gaussian());
            singles.Add(i, new SingleLevel.Reading(reading));
            doubles.Add(i, new LocalLevel.Reading(reading));
        }

        FreeParameter[] free = [new("Q", 1e-6), new("R", 100)];
        var expected = Tuning.Fit(doubles, p => new LocalLevelFilter(new() { Drift = p["Q"], Scatter = p["R"] }, new(100), new(1)), free);
        var actual = Tuning.Fit(singles, p => new SingleLevelFilter(new() { Drift = p["Q"], Scatter = p["R"] }, new(100), new(1)), free);
        foreach (var parameter in expected.Parameters)
        {
            Close(parameter.Value, actual[parameter.Name].Value, 0, 0.02 * parameter.StandardError);
            Close(parameter.StandardError, actual[parameter.Name].StandardError, 0.02);
        }
    }
}

[KalmanModel]
[Discrete(F = "1")]
public partial class KnownLine
{
    public double Offset { get; init; }

    public double Slope { get; init; }

    public double Noise { get; init; } = 1;

    [State]
    public record struct State(double Zero);

    [Measurement(C = "1", Offset = "Offset + Slope * X", StdDev = "Noise")]
    public record struct Reading(double Y, [Known] double X);
}

[KalmanModel]
[Discrete(F = "1")]
[ProcessNoise(Covariance = "Drift")]
public partial class SingleLevel
{
    public double Drift { get; init; } = 1;

    public double Scatter { get; init; } = 1;

    [State]
    public record struct State(float Level);

    [Measurement(C = "1", Covariance = "Scatter")]
    public record struct Reading(float Value);
}
