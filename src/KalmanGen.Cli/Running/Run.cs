using KalmanGen.Cli.Hosting;
using KalmanGen.Cli.Logs;
using KalmanGen.Cli.Output;
using KalmanGen.Cli.Reports;

namespace KalmanGen.Cli.Running;

/// <summary>Feeds the rows of a log to one filter per track.</summary>
internal sealed class Run(HostedModel model, bool smooth, EstimateWriter? writer, bool plots)
{
    private const int MaxPlottedTracks = 4;

    private readonly Dictionary<string, Track> _tracks = [];

    // The tracks that have had rows at the present time, and whose estimate for it is still to be written.
    private readonly List<Track> _open = [];

    public HostedModel Model { get; } = model;

    public bool Smooths { get; } = smooth;

    public IReadOnlyCollection<Track> Tracks => _tracks.Values;

    public long Rows { get; private set; }

    public void Feed(MergedLog log)
    {
        foreach (var row in log.Rows())
        {
            if (_open.Count > 0 && row.Time != _open[0].Time)
                Close();
            if (!_tracks.TryGetValue(row.Track, out var track))
            {
                var trackPlots = plots && _tracks.Count < MaxPlottedTracks ? new TrackPlots(Model, row.Time) : null;
                track = new Track(row.Track, Model, Smooths, writer, trackPlots);
                _tracks[row.Track] = track;
            }
            if (!track.IsOpen)
                _open.Add(track);

            track.Take(row);
            Rows++;
        }

        Close();
        foreach (var track in Tracks)
            track.Finish();
    }

    private void Close()
    {
        foreach (var track in _open)
            track.Close();
        _open.Clear();
    }
}
