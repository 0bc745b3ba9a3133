using KalmanGen.Modelling;

namespace KalmanGen.Cli.Output;

/// <summary>
/// Writes estimates as CSV: the time, the track if there are several, and each state with its standard deviation.
/// Formatting costs as much as filtering, so one batch of rows is written on another thread while the next is filled.
/// </summary>
internal sealed class EstimateWriter : IDisposable
{
    private const int BatchRows = 4096;

    private readonly CsvWriter _csv;
    private readonly int _numbersPerRow;
    private readonly bool _hasTracks;
    private readonly bool _hasDates;
    private Batch _filling = new();
    private Batch _spare = new();
    private Task _writing = Task.CompletedTask;

    public EstimateWriter(TextWriter writer, string[] states, string? by, bool hasDates)
    {
        _csv = new(writer);
        _hasTracks = by is not null;
        _hasDates = hasDates;
        string[] keys = by is null ? ["time"] : ["time", by];
        _csv.Header([.. keys, .. states.SelectMany(state => new[] { state, state + "_std" })]);
        _numbersPerRow = 2 * states.Length;
    }

    public void Write(decimal time, string track, Gaussian estimate)
    {
        _filling.Keys.Add((time, track));
        for (int i = 0; i < estimate.Mean.Length; i++)
            _filling.Numbers.AddRange(estimate.Mean[i], estimate.Deviation(i));
        if (_filling.Keys.Count < BatchRows)
            return;

        _writing.GetAwaiter().GetResult();
        (_filling, _spare) = (_spare, _filling);
        _writing = Task.Run(() => Drain(_spare));
    }

    /// <summary>Writes the rows that are still held.</summary>
    public void Dispose()
    {
        _writing.GetAwaiter().GetResult();
        Drain(_filling);
    }

    private void Drain(Batch batch)
    {
        int next = 0;
        foreach (var (time, track) in batch.Keys)
        {
            _csv.Time(time, _hasDates);
            if (_hasTracks)
                _csv.Text(track);
            for (int i = 0; i < _numbersPerRow; i++)
                _csv.Number(batch.Numbers[next++]);
            _csv.EndRow();
        }

        batch.Keys.Clear();
        batch.Numbers.Clear();
    }

    private sealed class Batch
    {
        public List<(decimal Time, string Track)> Keys { get; } = [];

        public List<double> Numbers { get; } = [];
    }
}
