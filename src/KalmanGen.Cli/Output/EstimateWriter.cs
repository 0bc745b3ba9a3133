using KalmanGen.Runtime;

namespace KalmanGen.Cli.Output;

/// <summary>Writes estimates as CSV: the time, the track if there are several, and each state with its standard deviation.</summary>
internal sealed class EstimateWriter
{
    private readonly CsvWriter _csv;
    private readonly bool _hasTracks, _hasDates;

    public EstimateWriter(TextWriter writer, string[] states, string? by, bool hasDates)
    {
        (_csv, _hasTracks, _hasDates) = (new(writer), by is not null, hasDates);
        _csv.Header(["time", .. by is null ? Array.Empty<string>() : [by], .. states.SelectMany(state => new[] { state, state + "_std" })]);
    }

    public void Write(decimal time, string track, Gaussian estimate)
    {
        _csv.Time(time, _hasDates);
        if (_hasTracks)
            _csv.Text(track);
        for (int i = 0; i < estimate.Mean.Length; i++)
        {
            _csv.Number(estimate.Mean[i]);
            _csv.Number(estimate.Deviation(i));
        }

        _csv.EndRow();
    }
}
