using KalmanGen.Estimators;
using KalmanGen.Health;
using KalmanGen.Modelling;
using KalmanGen.Numerics;
using static System.FormattableString;

namespace KalmanGen;

/// <summary>
/// Checks a running filter against its own predictions, in constant memory. Call <see cref="Update"/> here instead of on the filter.
/// </summary>
public sealed class HealthMonitor
{
    // A direction with less than this share of its states' variance has under three digits, and is left out of the NEES.
    private const double SingularShare = 1e-13;

    // The least factor on the variances that is worth a complaint.
    private const double LeastNeesRatio = 2;

    private readonly KalmanFilter _filter;
    private readonly SensorHealth[] _sensors;
    private readonly PivotedCholesky _cholesky;
    private readonly double[] _error;
    private readonly double[] _white;
    private readonly ErrorSeries _errors;
    private readonly ReadingRecord _reading;
    private readonly Timeline? _timeline;
    private double _nees;
    private double _freedom;

    /// <summary>Starts with no statistics.</summary>
    public HealthMonitor(KalmanFilter filter)
    {
        int n = Guard.NotNull(filter, nameof(filter)).Belief.Size;
        _filter = filter;
        _cholesky = new(n);
        _error = new double[n];
        _white = new double[n];
        _errors = new(n);
        _sensors = Array.ConvertAll(filter.Layout.Sensors, sensor => new SensorHealth(sensor));
        _reading = ReadingRecord.For(filter.Layout);
    }

    /// <summary>Counts the readings that are added to a timeline from now on, each once, as in-order processing would find it.</summary>
    public HealthMonitor(Timeline timeline)
        : this(Guard.NotNull(timeline, nameof(timeline)).Filter)
    {
        _timeline = timeline;
        timeline.Watch(Count);
    }

    /// <summary>
    /// The statistics of each sensor, in order of declaration. Those of a timeline are a snapshot, since its past can change.
    /// </summary>
    public IReadOnlyList<SensorHealth> Sensors => _timeline is null ? _sensors : WithOpenReadings(_timeline);

    /// <summary>
    /// The mean NEES per state over the calls of <see cref="Compare"/>. Its bounds allow for the correlation of successive errors,
    /// so they stay wide for a state that is constant, of which one run shows little more than one error.
    /// </summary>
    public Consistency Nees => Consistency.OfCorrelated(_nees / _freedom, _errors.EffectiveCounts());

    /// <summary>Whether nothing speaks against the model or the covariance.</summary>
    public bool IsHealthy => Sensors.All(sensor => sensor.IsHealthy) && !OwnFaults().Any();

    /// <summary>What the statistics mean, in words: a line per sensor, and one for each other fault.</summary>
    public string Verdict => string.Join("\n", Sensors.Select(sensor => sensor.Verdict).Concat(OwnFaults()));

    /// <summary>Updates the filter, and counts the result.</summary>
    public UpdateResult Update<TReading>(in TReading z)
        where TReading : struct
    {
        if (_timeline is not null)
            throw new InvalidOperationException("This monitor watches a timeline. Add the reading to the timeline, and it is counted.");

        var result = _reading.Update(_filter, _filter.PutReading(z), gated: true);
        Count(_reading);
        return result;
    }

    /// <summary>Counts the error of the estimate against a true state, and gives its NEES.</summary>
    public double Compare<TState>(in TState truth)
        where TState : struct
    {
        if (_filter is not KalmanFilter<TState> typed)
            throw new ArgumentException($"{typeof(TState).Name} is not the state of {_filter.Layout.Name}.", nameof(truth));

        double[] values = typed.ToNumbers(truth);
        Complaints.RequireFinite(values, _filter.Layout.State.Names, "The true", nameof(truth));
        _filter.Layout.State.Subtract(values, _filter.Belief.Mean, _error);
        double[] covariance = _filter.FiniteCovariance("NEES");
        _errors.Add(_error, covariance);
        _cholesky.Factor(covariance, SingularShare);
        _cholesky.SolveLeft(_error, _white);
        double nees = Dense.Dot(_white.AsSpan(0, _cholesky.Rank), _white);
        _nees += nees;
        _freedom += _cholesky.Rank;
        return nees;
    }

    internal void Count(ReadingRecord reading) => _sensors[reading.Sensor].Add(reading);

    internal IEnumerable<string> OwnFaults()
    {
        var nees = Nees;
        if (nees.Mean > Math.Max(nees.High, LeastNeesRatio) || nees.Mean < Math.Min(nees.Low, 1 / LeastNeesRatio))
            yield return Invariant($"The true errors are about {Math.Sqrt(nees.Mean):G2} times what the filter says.");
        if (CovarianceHealth.Fault(_filter.Belief) is { } fault)
            yield return fault;
    }

    private SensorHealth[] WithOpenReadings(Timeline timeline)
    {
        var sensors = Array.ConvertAll(_sensors, sensor => sensor.Copy());
        foreach (var reading in timeline.OpenReadings)
            sensors[reading.Sensor].Add(reading);
        return sensors;
    }
}
