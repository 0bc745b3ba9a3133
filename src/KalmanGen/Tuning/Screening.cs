using KalmanGen.Runtime;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace KalmanGen.Fitting;

/// <summary>One reading of a replay.</summary>
/// <param name="Index">Its place among the samples.</param>
/// <param name="Sensor">Its sensor.</param>
/// <param name="Result">How it compared with the prediction.</param>
internal readonly record struct Scored(int Index, SensorLayout Sensor, UpdateResult Result);

/// <summary>The readings that a model takes for outliers, and how well the model then explains all readings, those included.</summary>
/// <remarks>
/// An outlier lies outside its sensor's gate, and also further out than a correct model would put any reading of a recording this long.
/// The honest tail that a tight gate cuts off thus stays in the fit, which would otherwise find too little noise.
/// </remarks>
internal sealed class Screening
{
    // The chance that a correct model has any reading of a recording taken for an outlier.
    private const double FalseAlarms = 0.01;

    // This many outliers in a row suggest that the filter was misled by a reading just before them.
    private const int SuspiciousRun = 4;

    // How many readings before such a run are tried as its cause, and how many runs are looked into.
    private const int MaxSuspects = 8;

    // The log-density of a reading that is too wild to have one: about that of the largest double under a heavy tail.
    private const double WildestLogDensity = -1500;

    private readonly List<Scored> _readings = [];
    private readonly Dictionary<int, double> _thresholds = [];
    private readonly HashSet<int> _blamed;
    private readonly int _samples;

    private Screening(Trial trial, IReadOnlyDictionary<string, double> values, HashSet<int> blamed)
    {
        _blamed = blamed;
        _samples = trial.Count;
        trial.Play(values, Judge);
    }

    public HashSet<int> Outliers { get; } = [];

    /// <summary>The first sensor of which most readings are outliers, which means that the model has lost it.</summary>
    public SensorLayout? LostSensor =>
        _readings
            .GroupBy(reading => reading.Sensor)
            .FirstOrDefault(readings => 2 * readings.Count(reading => Outliers.Contains(reading.Index)) > readings.Count())
            ?.Key;

    /// <summary>
    /// The log-likelihood under a mixture of the model and outliers from a Pareto tail. Every reading counts, so screenings with
    /// different outliers can be compared, and rejecting good readings does not pay.
    /// </summary>
    public double Score
    {
        get
        {
            double share = (double)Outliers.Count / _readings.Count;
            return _readings.Sum(reading =>
                Outliers.Contains(reading.Index)
                    ? Math.Log(share) + TailLogDensity(reading)
                    : Math.Log(1 - share) + reading.Result.LogLikelihood
            );
        }
    }

    public static Screening Of(Trial trial, IReadOnlyDictionary<string, double> values)
    {
        // An outlier gets in while the filter is too unsure to reject it, and then the good readings after it look wrong.
        var screening = new Screening(trial, values, []);
        for (int run = 0; run < MaxSuspects; run++)
        {
            var blamed = screening._blamed;
            var better = screening
                .Suspects()
                .Select(suspect => new Screening(trial, values, [.. blamed, suspect]))
                .OrderBy(other => other.Outliers.Count)
                .ThenByDescending(other => other.Score)
                .FirstOrDefault();
            if (better is null || better.Outliers.Count >= screening.Outliers.Count)
                break;

            screening = better;
        }

        return screening;
    }

    private UpdateResult Judge(int index, SensorLayout sensor, PendingReading reading)
    {
        if (_blamed.Contains(index))
        {
            _readings.Add(new(index, sensor, reading.Score()));
            Outliers.Add(index);
            return reading.Skip();
        }

        var score = reading.Score();
        if (score.Status != UpdateStatus.Missing)
            _readings.Add(new(index, sensor, score));
        if (score.Nis <= Threshold(sensor, score.Dimension))
            return reading.Apply();

        Outliers.Add(index);
        return reading.Skip();
    }

    // The gated readings that were taken last before the first suspicious run.
    private IEnumerable<int> Suspects()
    {
        var runs = new Dictionary<SensorLayout, int>();
        foreach (var reading in _readings.Where(reading => !_blamed.Contains(reading.Index)))
        {
            runs[reading.Sensor] = Outliers.Contains(reading.Index) ? runs.GetValueOrDefault(reading.Sensor) + 1 : 0;
            if (runs[reading.Sensor] == SuspiciousRun)
            {
                return _readings
                    .TakeWhile(earlier => earlier.Index < reading.Index)
                    .Where(earlier => earlier.Sensor.GateProbability < 1 && !Outliers.Contains(earlier.Index))
                    .Select(earlier => earlier.Index)
                    .TakeLast(MaxSuspects);
            }
        }

        return [];
    }

    private double Threshold(SensorLayout sensor, int dimension)
    {
        if (dimension == 0)
            return double.PositiveInfinity;
        if (!_thresholds.TryGetValue(dimension, out double threshold))
        {
            threshold = ChiSquared.InvCDF(dimension, 1 - FalseAlarms / _samples);
            _thresholds[dimension] = threshold;
        }

        return Math.Max(threshold, sensor.Gates[dimension]);
    }

    // The density falls with the inverse square of the distance in standard deviations, alike in all directions.
    private double TailLogDensity(Scored reading)
    {
        var result = reading.Result;
        double half = result.Dimension / 2.0;
        double threshold = Threshold(reading.Sensor, result.Dimension);
        double logSphere = Math.Log(2) + half * Math.Log(Math.PI) - SpecialFunctions.GammaLn(half);
        double logDensity = Math.Log(threshold) / 2 - (half + 0.5) * Math.Log(Math.Max(result.Nis, threshold)) - logSphere;
        logDensity -= result.LogDeterminant / 2;
        return double.IsFinite(logDensity) ? logDensity : WildestLogDensity;
    }
}
