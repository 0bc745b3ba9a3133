using KalmanGen.Estimators;
using KalmanGen.Fitting;
using KalmanGen.Modelling;
using KalmanGen.Numerics;

namespace KalmanGen;

/// <summary>
/// Time-stamped inputs and readings, kept so that filters can be run over them again and again. The prior belongs to the first
/// time. An input holds from its time until the next, and is zero before the first.
/// </summary>
public sealed class Recording
{
    private readonly List<(double Time, Func<Playback, int> Put)> _entries = [];

    /// <summary>The number of samples.</summary>
    public int Count => _entries.Count;

    /// <summary>Appends an input or a reading. Time, in seconds, may repeat but not run backwards.</summary>
    public void Add<TSample>(double time, TSample sample)
        where TSample : struct => Append(time, playback => Put(playback.Filter, sample));

    /// <summary>
    /// Runs a filter over the recording, and gives the log-likelihood of all readings. Gates do not apply, since a model that rejected
    /// everything would otherwise do best. <see cref="Tuning"/> leaves outliers out, so where it finds some, its likelihood differs.
    /// </summary>
    public double Replay(KalmanFilter filter) => Play(Guard.NotNull(filter, nameof(filter)), 0, (_, _, reading) => reading.Apply());

    /// <summary>Runs a filter over the recording, and sums the log-likelihoods that a policy gives for the readings.</summary>
    /// <param name="filter">The filter.</param>
    /// <param name="firstIndex">The index by which the policy knows the first sample.</param>
    /// <param name="policy">Applies or skips each reading.</param>
    internal double Play(KalmanFilter filter, int firstIndex, ReadingPolicy policy)
    {
        var playback = new Playback(filter);
        double total = 0;
        int index = firstIndex;
        foreach (var (time, put) in _entries)
        {
            playback.AdvanceTo(time);
            int sensor = put(playback);
            if (sensor < 0)
                playback.Apply(time, sensor, filter.Sample(sensor));
            else
                total += policy(index, filter.Layout.Sensors[sensor], new(filter, playback, time, sensor)).LogLikelihood;
            index++;
        }

        return total;
    }

    private static int Put<TSample>(KalmanFilter filter, in TSample sample)
    {
        int sensor = filter.Put(sample);
        if (sensor < 0)
            Complaints.RequireFinite(filter.Sample(-1), filter.Layout.Input.Names, "The input", nameof(sample));
        return sensor;
    }

    /// <summary>Appends whatever <paramref name="put"/> leaves in the buffers of the filter that is being played.</summary>
    internal void Append(double time, Func<Playback, int> put)
    {
        if (_entries.Count > 0 && Guard.Finite(time, nameof(time)) < _entries[^1].Time)
            throw new ArgumentOutOfRangeException(nameof(time), time, "Time runs backwards. Add samples in order.");
        _entries.Add((Guard.Finite(time, nameof(time)), put));
    }
}
