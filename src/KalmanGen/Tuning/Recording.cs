using KalmanGen.Runtime;

namespace KalmanGen;

/// <summary>
/// Time-stamped inputs and readings, kept so that filters can be run over them again and again. The prior belongs to the first
/// time. An input holds from its time until the next, and is zero before the first.
/// </summary>
public sealed class Recording
{
    private readonly List<(double Time, Func<KalmanFilter, int> Put)> _entries = [];

    /// <summary>The number of samples.</summary>
    public int Count => _entries.Count;

    /// <summary>Appends an input or a reading. Time, in seconds, may repeat but not run backwards.</summary>
    public void Add<TSample>(double time, TSample sample)
        where TSample : struct => Append(time, filter => filter.Put(sample));

    /// <summary>
    /// Runs a filter over the recording, and gives the log-likelihood of all readings. Gates do not apply, since a model that rejected
    /// everything would otherwise do best.
    /// </summary>
    public double Replay(KalmanFilter filter)
    {
        var (playback, total) = (new Playback(Guard.NotNull(filter, nameof(filter)), filter.Advance), 0.0);
        foreach (var (time, put) in _entries)
        {
            playback.AdvanceTo(time);
            int sensor = put(filter);
            total += playback.Apply(time, sensor, filter.Sample(sensor), gated: false).LogLikelihood;
        }

        return total;
    }

    /// <summary>Appends whatever <paramref name="put"/> leaves in a filter's buffers.</summary>
    internal void Append(double time, Func<KalmanFilter, int> put)
    {
        if (_entries.Count > 0 && Guard.Finite(time, nameof(time)) < _entries[^1].Time)
            throw new ArgumentOutOfRangeException(nameof(time), time, "Time runs backwards. Add samples in order.");
        _entries.Add((Guard.Finite(time, nameof(time)), put));
    }
}
