using KalmanGen.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace KalmanGen.Fitting;

/// <summary>A peak of the likelihood of all readings but the outliers.</summary>
internal sealed record ScreenedPeak(Peak Peak, HashSet<int> Outliers);

/// <summary>
/// Fits a model with gates. It alternates between fitting the readings that are kept and screening all of them at the fitted values,
/// as the concentration steps of least trimmed squares do. Within one fit the readings are fixed, so it cannot gain by rejecting more.
/// </summary>
internal sealed class RobustFit(Trial trial, FreeParameter[] parameters)
{
    private const int MaxRounds = 30;

    // The share of each sensor's readings that the trimmed start leaves out, and so about the most outliers that it can get past.
    private const double TrimmedShare = 0.3;

    private const int TrimmingRounds = 2;

    // A sensor with fewer readings has too few to trim.
    private const int FewestToTrim = 20;

    // The trimmed start also leaves out a sensor's first readings, which a wide prior cannot judge.
    private const int Unjudged = 4;

    private readonly List<ScreenedPeak> _fits = [];
    private readonly Dictionary<string, double> _firstGuess = parameters.ToDictionary(p => p.Name, p => p.Start);

    public ScreenedPeak Run()
    {
        if (Array.TrueForAll(trial.Create(_firstGuess).Layout.Sensors, sensor => sensor.GateProbability >= 1))
            return FitWithout([], from: null);

        // Each start fails in its own way. Many outliers hide each other from a fit of everything, the trimmed start is of no use
        // for a short recording, and a first guess may be far off.
        Func<ScreenedPeak>[] starts =
        [
            () => FitWithout([], from: null),
            Trimmed,
            () => FitWithout(Screen(_firstGuess).Outliers, from: null),
        ];
        var settled = new List<(ScreenedPeak Fit, double Score)>();
        InvalidOperationException? failure = null;
        foreach (var start in starts)
        {
            try
            {
                settled.Add(Settle(start()));
            }
            catch (InvalidOperationException exception)
            {
                failure ??= exception;
            }
        }

        return settled.Count > 0 ? settled.OrderByDescending(candidate => candidate.Score).First().Fit : throw failure!;
    }

    private (ScreenedPeak Fit, double Score) Settle(ScreenedPeak fit)
    {
        var visited = new List<ScreenedPeak>();
        while (visited.Count < MaxRounds)
        {
            // A reading on the very edge can go in and out for ever, which makes no difference that matters.
            var screening = Screen(fit.Peak.Values);
            if (screening.Outliers.SetEquals(fit.Outliers) || visited.Contains(fit))
                return (fit, screening.Score);

            visited.Add(fit);
            fit = FitWithout(screening.Outliers, fit.Peak.At);
        }

        throw new InvalidOperationException("The readings that the gates reject did not settle. Check the model against the recording.");
    }

    private Screening Screen(IReadOnlyDictionary<string, double> values)
    {
        var screening = Screening.Of(trial, values);
        if (screening.LostSensor is not { } lost)
            return screening;

        throw new InvalidOperationException(
            $"The gate of {lost.Name} rejects most of its readings even at the most likely values. The prior may be far from the first "
                + "readings, or the model may not suit them."
        );
    }

    private ScreenedPeak Trimmed()
    {
        var fit = FitWithout([], from: null);
        for (int round = 0; round < TrimmingRounds; round++)
            fit = FitWithout(Worst(fit), fit.Peak.At);
        return fit;
    }

    // The gated readings that agree least with a fit.
    private HashSet<int> Worst(ScreenedPeak fit)
    {
        var readings = new List<Scored>();
        trial.Play(fit.Peak.Values, (index, sensor, reading) =>
        {
            if (sensor.GateProbability < 1 && reading.Score() is { Dimension: > 0 } score)
                readings.Add(new(index, sensor, score));
            return fit.Outliers.Contains(index) ? reading.Skip() : reading.Apply();
        });

        var worst = new HashSet<int>();
        foreach (var ofSensor in readings.GroupBy(reading => reading.Sensor).Where(ofSensor => ofSensor.Count() >= FewestToTrim))
        {
            var byDistance = ofSensor.OrderByDescending(reading => reading.Result.Nis / reading.Result.Dimension);
            var trimmed = byDistance.Take((int)(TrimmedShare * ofSensor.Count())).Concat(ofSensor.Take(Unjudged));
            worst.UnionWith(trimmed.Select(reading => reading.Index));
        }

        return worst;
    }

    private ScreenedPeak FitWithout(HashSet<int> outliers, Vector<double>? from)
    {
        if (_fits.Find(known => known.Outliers.SetEquals(outliers)) is { } repeated)
            return repeated;

        var landscape = new Landscape(parameters, values => trial.LogLikelihood(values, outliers));
        if (from is null || !double.IsFinite(landscape.Evaluate(from).Cost))
        {
            // What the model throws at the first guess is the caller's to see.
            from = landscape.Start;
            if (!double.IsFinite(trial.LogLikelihood(_firstGuess, outliers)))
            {
                throw new InvalidOperationException(
                    "The recording has a reading that is invalid at the first guess, so it has no likelihood."
                );
            }
        }

        var fit = new ScreenedPeak(PeakSearch.Run(landscape, from), outliers);
        _fits.Add(fit);
        return fit;
    }
}
