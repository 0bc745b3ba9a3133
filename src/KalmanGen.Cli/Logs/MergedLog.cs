using KalmanGen.Generator.Binding;

namespace KalmanGen.Cli.Logs;

/// <summary>The rows of several files in order of time. Within a track, time that runs backwards is an error.</summary>
internal sealed class MergedLog : IDisposable
{
    private const int RowsPerProgressReport = 8192;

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
            bool needsTime = usesDt || paths.Length > 1;
            foreach (string path in paths)
            {
                var stream = Open(path);
                _streams.Add(stream);
                string name = path == "-" ? "stdin" : path;
                _files.Add(new LogFile(name, stream, _channels, model.Variables.State.Names, needsTime, settings, terminal));
            }

            CheckNamedColumns(settings);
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
        var rows = _sort ? Merge().Select(row => row.Copy()).OrderBy(row => row.Time) : Merge();
        foreach (var row in rows)
        {
            if (latest.TryGetValue(row.Track, out var before) && row.Time < before.Time)
            {
                throw row.Fault(
                    $"Time runs backwards, from {before.Time} at {before.File}({before.Line}) to {row.Time}. "
                        + "Add --sort if the rows are merely out of order, or --by if they are of several tracks."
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
        for (int i = 1; i < ordered.Count; i++)
        {
            var (file, span) = ordered[i];
            var (previousFile, previousSpan) = ordered[i - 1];
            if (span.First > ordered.Take(i).Max(earlier => earlier.Value.Last))
            {
                decimal gap = span.First - previousSpan.Last;
                _terminal.Note($"{file} starts {gap} s after {previousFile} ends. Check that the two use one clock.");
            }
        }
    }

    public void Dispose()
    {
        _files.ForEach(file => file.Dispose());
        _streams.ForEach(stream => stream.Dispose());
    }

    private Stream Open(string path)
    {
        if (path == "-")
            return _terminal.In;
        if (Directory.Exists(path))
            throw new IOException($"'{path}' is a folder, not a log.");
        return new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
    }

    // --map takes Member=column, but column=Member is understood too.
    private (string Member, string Column) Oriented((string Left, string Right) pair)
    {
        var fields = _channels.SelectMany(channel => channel.Fields).ToList();
        if (fields.Exists(field => field.IsNamed(pair.Left)))
            return pair;
        if (fields.Exists(field => field.IsNamed(pair.Right)))
            return (pair.Right, pair.Left);

        string members = string.Join(", ", fields.Select(field => field.FullName));
        throw ToolException.Usage($"--map names '{pair.Left}', but the members are: {members}.");
    }

    private void CheckNamedColumns(LogSettings settings)
    {
        var named = settings.Map.Select(pair => pair.Column).Append(settings.Time ?? "").Where(column => column.Length > 0);
        string? absent = named.FirstOrDefault(column => !_files.Exists(file => file.HasColumn(column)));
        if (absent is not null)
            throw ToolException.Usage($"No log has the column '{absent}'.");
    }

    private void CheckCoverage(LogSettings settings)
    {
        foreach (var channel in _channels)
        {
            var bindings = _files.SelectMany(file => file.Bindings).Where(binding => binding.Channel == channel).ToList();
            bool IsAbsent(Field field, int i) =>
                !bindings.Exists(binding => binding.Columns[i] >= 0)
                && !settings.Map.Exists(pair => pair.Column.Length == 0 && field.IsNamed(pair.Member));

            if (channel.IsInput && channel.Fields.Where(IsAbsent).FirstOrDefault() is { } absent)
            {
                throw new ToolException(
                    Exit.Data,
                    $"error: No log has the input {absent.FullName}. "
                        + $"Name its column with --map {absent.Name}=column, or make it 0 with --map {absent.Name}=."
                );
            }
            if (bindings.Count == 0)
            {
                _terminal.Note(channel.IsInput ? $"The input {channel.Name} is 0 throughout." : $"No log has readings of {channel.Name}.");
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
            {
                if (file.Row.Time < next.Row.Time)
                    next = file;
            }

            yield return next.Row;

            if (count % RowsPerProgressReport == 0)
                Progress?.Invoke(_streams.Where(stream => stream.CanSeek).Sum(stream => stream.Position));
            if (!next.MoveNext())
            {
                open.Remove(next);
                _spans[next.Row.File] = (firsts[next], next.Row.Time);
            }
        }
    }
}
