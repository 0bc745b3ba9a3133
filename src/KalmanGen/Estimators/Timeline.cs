using KalmanGen.Runtime;

namespace KalmanGen;

/// <summary>
/// Feeds a filter time-stamped inputs and readings in whatever order they arrive. A late one is put in its place and those after it
/// are replayed, so the filter always holds what in-order processing would give. While a timeline feeds a filter, nothing else may.
/// </summary>
/// <remarks>
/// An input holds from its time until the next, and is zero before the first. Samples of one time are taken in the order in which
/// their structs are declared. All memory is allocated at the start.
/// </remarks>
public sealed class Timeline
{
    private readonly KalmanFilter _filter;
    private readonly Playback _playback;
    private readonly Entry[] _ring;
    private int _first;
    private int _count;
    private int _epoch;

    /// <summary>Starts from the filter's estimate.</summary>
    /// <param name="filter">The filter.</param>
    /// <param name="time">The time of its estimate, in seconds.</param>
    /// <param name="capacity">How many samples the history holds, which bounds how late one can be.</param>
    public Timeline(KalmanFilter filter, double time, int capacity)
    {
        _filter = Guard.NotNull(filter, nameof(filter));
        _playback = new(filter, filter.Advance) { Time = Guard.Finite(time, nameof(time)) };
        int widest = Enumerable.Range(-1, filter.Layout.Sensors.Length + 1).Max(sensor => filter.Sample(sensor).Length);
        _ring = [.. Enumerable.Range(0, Guard.AtLeast(1, capacity, nameof(capacity)) + 1)
            .Select(_ => new Entry(new double[widest], new double[filter.Belief.ExportLength], new double[_playback.Input.Length]))];
        _epoch = filter.Belief.Epoch;
    }

    /// <summary>The time of the filter's estimate: that of the newest sample.</summary>
    public double Time => _playback.Time;

    /// <summary>The earliest time for which a sample can still be taken.</summary>
    public double Horizon => _count == 0 ? Time : At(0).TimeBefore;

    /// <summary>Takes an input or a reading. One from before <see cref="Horizon"/> is <see cref="UpdateStatus.TooLate"/>, and changes nothing.</summary>
    /// <exception cref="ArgumentException">The time or an input is not finite.</exception>
    /// <exception cref="InvalidOperationException">A prediction fails. The filter and the history are as they were.</exception>
    public UpdateResult Add<TSample>(double time, in TSample sample)
        where TSample : struct
    {
        int sensor = _filter.Put(sample);
        if (_filter.Belief.Epoch != _epoch)
            throw new InvalidOperationException("The filter was moved or loaded behind the timeline's back, so the history no longer leads to it. Start a new timeline.");
        if (Guard.Finite(time, nameof(time)) < Horizon)
            return UpdateResult.TooLate;
        if (sensor < 0)
            Complaints.RequireFinite(_filter.Sample(-1), _filter.Layout.Input.Names, "The input", nameof(sample));

        var entry = At(_count);
        (entry.Time, entry.Sensor) = (time, sensor);
        _filter.Sample(sensor).CopyTo(entry.Values, 0);
        int place = _count;
        for (; place > 0 && (At(place - 1).Time > time || (At(place - 1).Time == time && At(place - 1).Sensor > sensor)); place--)
            Swap(place - 1, place);
        if (place < _count)
            Restore(At(place + 1));

        try
        {
            var result = Play(entry);
            for (int i = place + 1; i <= _count; i++)
                Play(At(i));
            (_first, _count) = _count + 1 < _ring.Length ? (_first, _count + 1) : ((_first + 1) % _ring.Length, _count);
            return result;
        }
        catch (InvalidOperationException)
        {
            Restore(entry);
            for (int i = place; i < _count; i++)
            {
                Swap(i, i + 1);
                Play(At(i));
            }

            throw;
        }
        finally
        {
            _epoch = _filter.Belief.Epoch;
        }
    }

    private ref Entry At(int index) => ref _ring[(_first + index) % _ring.Length];

    private void Swap(int i, int j) => (At(i), At(j)) = (At(j), At(i));

    private UpdateResult Play(Entry entry)
    {
        _filter.Belief.Export(entry.BeliefBefore);
        _playback.Input.CopyTo(entry.InputBefore, 0);
        entry.TimeBefore = Time;
        return _playback.Apply(entry.Time, entry.Sensor, entry.Values.AsSpan(0, _filter.Sample(entry.Sensor).Length));
    }

    private void Restore(Entry entry)
    {
        _filter.Belief.Import(entry.BeliefBefore);
        entry.InputBefore.CopyTo(_playback.Input, 0);
        _playback.Time = entry.TimeBefore;
    }

    /// <summary>A sample, and how things stood just before it.</summary>
    private sealed record Entry(double[] Values, double[] BeliefBefore, double[] InputBefore)
    {
        public double Time { get; set; }

        public int Sensor { get; set; }

        public double TimeBefore { get; set; }
    }
}
