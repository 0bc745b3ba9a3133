using KalmanGen.Estimators;
using KalmanGen.Modelling;
using KalmanGen.Numerics;
using KalmanGen.Runtime;

namespace KalmanGen;

/// <summary>
/// Feeds a filter time-stamped inputs and readings in whatever order they arrive. A late one is put in its place and those after it
/// are replayed, so the filter always holds what in-order processing would give.
/// </summary>
/// <remarks>
/// An input holds from its time until the next, and so does its noise. It is zero before the first. Samples of one time are taken in the
/// order in which their structs are declared. All memory is allocated at the start. Setting the filter's model, or updating the filter
/// directly, cannot be replayed, and so moves the <see cref="Horizon"/> up to the present.
/// </remarks>
public sealed class Timeline
{
    private readonly KalmanFilter _filter;
    private readonly Playback _playback;
    private readonly Entry[] _ring;
    private int _first;
    private int _count;
    private Action<ReadingRecord>? _settled;

    // The filter as the timeline left it, and room to compare it with that.
    private readonly double[] _left;
    private readonly double[] _found;
    private Equations _model;
    private int _epoch;

    /// <summary>Starts from the filter's estimate.</summary>
    /// <param name="filter">The filter.</param>
    /// <param name="time">The time of its estimate, in seconds.</param>
    /// <param name="capacity">How many samples the history holds, which bounds how late one can be.</param>
    public Timeline(KalmanFilter filter, double time, int capacity)
    {
        _filter = Guard.NotNull(filter, nameof(filter));
        _playback = new(filter) { Time = Guard.Finite(time, nameof(time)) };
        int widest = Enumerable.Range(-1, filter.Layout.Sensors.Length + 1).Max(sensor => filter.Sample(sensor).Length);
        _ring = new Entry[Guard.AtLeast(1, capacity, nameof(capacity)) + 1];
        for (int i = 0; i < _ring.Length; i++)
            _ring[i] = new(new double[widest], new double[_playback.ExportLength]);

        _left = new double[filter.Belief.ExportLength];
        _found = new double[filter.Belief.ExportLength];
        _model = filter.Equations;
        NoteFilter();
    }

    /// <summary>The time of the filter's estimate: that of the newest sample.</summary>
    public double Time => _playback.Time;

    /// <summary>The earliest time for which a sample can still be taken.</summary>
    public double Horizon => _count == 0 || HasNewModel || HasNewEstimate() ? Time : At(0).TimeBefore;

    internal KalmanFilter Filter => _filter;

    /// <summary>The updates in the history, in time order. A late sample can still change them.</summary>
    internal IEnumerable<ReadingRecord> OpenReadings =>
        Enumerable.Range(0, _count).Select(i => At(i).Record!).Where(record => record.Sensor >= 0);

    private bool HasNewModel => _filter.Equations != _model;

    /// <summary>
    /// Takes an input or a reading. One from before <see cref="Horizon"/> is <see cref="UpdateStatus.TooLate"/>, and changes nothing.
    /// </summary>
    /// <exception cref="ArgumentException">The time or an input is not finite.</exception>
    /// <exception cref="InvalidOperationException">A prediction fails. The filter and the history are as they were.</exception>
    public UpdateResult Add<TSample>(double time, in TSample sample)
        where TSample : struct
    {
        int sensor = _filter.Put(sample);
        Guard.Finite(time, nameof(time));
        FollowFilter();
        if (time < (_count == 0 ? Time : At(0).TimeBefore))
            return UpdateResult.TooLate;
        if (sensor < 0)
            Complaints.RequireFinite(_filter.Sample(-1), _filter.Layout.Input.Names, "The input", nameof(sample));

        var entry = At(_count);
        entry.Time = time;
        entry.Sensor = sensor;
        _filter.Sample(sensor).CopyTo(entry.Values, 0);
        try
        {
            return Insert(entry);
        }
        finally
        {
            NoteFilter();
        }
    }

    /// <summary>
    /// Takes back every sample later than a time, such as one whose clock was wrong. The filter is then as if they had never come.
    /// </summary>
    /// <returns>The number of samples that were taken back.</returns>
    /// <exception cref="ArgumentOutOfRangeException">The time is before <see cref="Horizon"/>. Nothing changes.</exception>
    public int RemoveAfter(double time)
    {
        FollowFilter();
        if (Guard.Finite(time, nameof(time)) < Horizon)
            throw new ArgumentOutOfRangeException(nameof(time), time, "The history does not reach back so far.");

        int kept = _count;
        while (kept > 0 && At(kept - 1).Time > time)
            kept--;

        int removed = _count - kept;
        if (removed > 0)
            _playback.Import(At(kept).Before);
        _count = kept;
        NoteFilter();
        return removed;
    }

    /// <summary>Keeps a record of each update from now on, and hands it over when it leaves the history and so is final.</summary>
    internal void Watch(Action<ReadingRecord> settled)
    {
        _settled += settled;
        foreach (var entry in _ring)
            entry.Record ??= ReadingRecord.For(_filter.Layout);
    }

    private ref Entry At(int index) => ref _ring[(_first + index) % _ring.Length];

    private void Swap(int i, int j) => (At(i), At(j)) = (At(j), At(i));

    // Moves the entry after the last one to its place, and plays it and those after it.
    private UpdateResult Insert(Entry entry)
    {
        int place = _count;
        for (; place > 0 && entry.Precedes(At(place - 1)); place--)
            Swap(place - 1, place);
        if (place < _count)
            _playback.Import(At(place + 1).Before);

        try
        {
            var result = Play(entry);
            for (int i = place + 1; i <= _count; i++)
                Play(At(i));
            Grow();
            return result;
        }
        catch (InvalidOperationException)
        {
            _playback.Import(entry.Before);
            for (int i = place; i < _count; i++)
            {
                Swap(i, i + 1);
                Play(At(i));
            }

            throw;
        }
    }

    // Counts one more entry, and lets the oldest go if the history is full.
    private void Grow()
    {
        _count++;
        if (_count == _ring.Length)
            DropOldest();
    }

    private void DropOldest()
    {
        if (At(0).Record is { Sensor: >= 0 } record)
            _settled!(record);
        _first = (_first + 1) % _ring.Length;
        _count--;
    }

    private UpdateResult Play(Entry entry)
    {
        _playback.Export(entry.Before);
        entry.TimeBefore = Time;
        entry.Record?.Sensor = -1;
        var values = entry.Values.AsSpan(0, _filter.Sample(entry.Sensor).Length);
        return _playback.Apply(entry.Time, entry.Sensor, values, gated: true, entry.Record);
    }

    private void NoteFilter()
    {
        _filter.Belief.Export(_left);
        _model = _filter.Equations;
        _epoch = _filter.Belief.Epoch;
    }

    private bool HasNewEstimate()
    {
        _filter.Belief.Export(_found);
        return !_found.AsSpan().SequenceEqual(_left);
    }

    // A change that was made to the filter itself is kept, by giving up the history that would undo it.
    private void FollowFilter()
    {
        if (_filter.Belief.Epoch != _epoch)
        {
            throw new InvalidOperationException(
                "The filter was moved or loaded behind the timeline's back, so the history no longer leads to it. Start a new timeline."
            );
        }

        bool hasNewEstimate = HasNewEstimate();
        if (hasNewEstimate && _playback.CarriesNoise)
        {
            throw new InvalidOperationException(
                "The filter was updated behind the timeline's back, while the timeline was estimating the noise of the present input. "
                    + "Give every reading to the timeline."
            );
        }

        if (!hasNewEstimate && !HasNewModel)
            return;

        while (_count > 0)
            DropOldest();
        NoteFilter();
    }

    /// <summary>A sample, and how things stood just before it.</summary>
    private sealed record Entry(double[] Values, double[] Before)
    {
        public double Time { get; set; }

        public int Sensor { get; set; }

        public double TimeBefore { get; set; }

        /// <summary>What became of a reading, where a monitor watches.</summary>
        public ReadingRecord? Record { get; set; }

        public bool Precedes(Entry other) => Time < other.Time || (Time == other.Time && Sensor < other.Sensor);
    }
}
