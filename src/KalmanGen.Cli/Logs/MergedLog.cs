using KalmanGen.Generator.Binding;

namespace KalmanGen.Cli.Logs;

/// <summary>The rows of several files in order of time. Within a track, time that runs backwards is an error.</summary>
internal sealed class MergedLog : IDisposable
{
    private readonly List<Stream> _streams = [];
    private readonly List<LogFile> _files = [];
    private readonly Dictionary<string, (decimal First, decimal Last)> _spans = [];
    private readonly Channel[] _channels;
    private readonly Terminal _terminal;
    private readonly bool _sort;

    public MergedLog(string[] paths, BoundModel model, bool usesDt, LogSettings settings, Terminal terminal)
    {
        _channels = Channel.Of(model);
        _terminal = terminal;
        _sort = settings.Sort;
        if (paths.Select(path => path == "-" ? path : Path.GetFullPath(path)).Distinct().Count() < paths.Length)
            throw ToolException.Usage("A log is given twice, so its readings would count twice.");

        settings = settings with { Map = settings.Map.ConvertAll(Oriented) };
        try
        {
            foreach (string path in paths)
            {
                _streams.Add(
                    path == "-" ? terminal.In
                    : Directory.Exists(path) ? throw new IOException($"'{path}' is a folder, not a log.")
                    : new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite)
                );
                _files.Add(
                    new(
                        path == "-" ? "stdin" : path,
                        _streams[^1],
                        _channels,
                        model.Variables.State.Names,
                        usesDt || paths.Length > 1,
                        settings,
                        terminal
                    )
                );
            }

            CheckCoverage(settings);
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public bool HasDates => _files.Exists(file => file.HasDates);

    /// <summary>The bytes to read, as far as that is known.</summary>
    public long Length => _streams.Where(stream => stream.CanSeek).Sum(stream => stream.Length);

    /// <summary>Told now and then how many of them have been read.</summary>
    public Action<long>? Progress { get; set; }

    public IEnumerable<Row> Rows()
    {
        var latest = new Dictionary<string, (decimal Time, string File, int Line)>();
        foreach (var row in _sort ? Merge().Select(row => row.Copy()).OrderBy(row => row.Time) : Merge())
        {
            if (latest.TryGetValue(row.Track, out var before) && row.Time < before.Time)
            {
                throw row.Fault(
                    $"Time runs backwards, from {before.Time} at {before.File}({before.Line}) to {row.Time}. Add --sort if the rows are merely out of order, or --by if they are of several tracks."
                );
            }

            latest[row.Track] = (row.Time, row.File, row.Line);
            yield return row;
        }
    }

    /// <summary>Once all is read, points out files whose times do not meet, which usually means different clocks.</summary>
    public void ReportGaps()
    {
        var ordered = _spans.OrderBy(span => span.Value.First).ToList();
        foreach (
            var (earlier, later) in ordered
                .Zip(ordered.Skip(1))
                .Where(pair =>
                    pair.Second.Value.First > ordered.TakeWhile(span => span.Key != pair.Second.Key).Max(span => span.Value.Last)
                )
        )
        {
            _terminal.Note(
                $"{later.Key} starts {later.Value.First - earlier.Value.Last} s after {earlier.Key} ends. Check that the two use one clock."
            );
        }
    }

    public void Dispose()
    {
        _files.ForEach(file => file.Dispose());
        _streams.ForEach(stream => stream.Dispose());
    }

    // column=Member is understood too.
    private (string Member, string Column) Oriented((string Left, string Right) pair)
    {
        var fields = _channels.SelectMany(channel => channel.Fields).ToList();
        return fields.Exists(field => field.IsNamed(pair.Left)) ? pair
            : fields.Exists(field => field.IsNamed(pair.Right)) ? (pair.Right, pair.Left)
            : throw ToolException.Usage(
                $"--map names '{pair.Left}', but the members are: {string.Join(", ", fields.Select(field => field.FullName))}."
            );
    }

    private void CheckCoverage(LogSettings settings)
    {
        foreach (
            string column in settings
                .Map.Select(pair => pair.Column)
                .Append(settings.Time ?? "")
                .Where(column => column.Length > 0 && !_files.Exists(file => file.HasColumn(column)))
        )
        {
            throw ToolException.Usage($"No log has the column '{column}'.");
        }

        foreach (var channel in _channels)
        {
            var bindings = _files.SelectMany(file => file.Bindings).Where(binding => binding.Channel == channel).ToList();
            bool IsAbsent(Field field, int i) =>
                !bindings.Exists(binding => binding.Columns[i] >= 0)
                && !settings.Map.Exists(pair => pair.Column.Length == 0 && field.IsNamed(pair.Member));

            if (channel.Number < 0 && channel.Fields.Where(IsAbsent).FirstOrDefault() is { } absent)
            {
                throw new ToolException(
                    Exit.Data,
                    $"error: No log has the input {absent.FullName}. Name its column with --map {absent.Name}=column, or make it 0 with --map {absent.Name}=."
                );
            }
            if (bindings.Count == 0)
            {
                _terminal.Note(
                    channel.Number < 0 ? $"The input {channel.Name} is 0 throughout." : $"No log has readings of {channel.Name}."
                );
            }
        }
    }

    private IEnumerable<Row> Merge()
    {
        var open = _files.FindAll(file => file.MoveNext());
        var firsts = open.ToDictionary(file => file, file => file.Row.Time);
        for (long count = 0; open.Count > 0; count++)
        {
            var next = open[0];
            foreach (var file in open)
                next = file.Row.Time < next.Row.Time ? file : next;
            yield return next.Row;

            if (count % 8192 == 0)
                Progress?.Invoke(_streams.Where(stream => stream.CanSeek).Sum(stream => stream.Position));
            if (!next.MoveNext() && open.Remove(next))
                _spans[next.Row.File] = (firsts[next], next.Row.Time);
        }
    }
}
