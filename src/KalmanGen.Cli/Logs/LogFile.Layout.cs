namespace KalmanGen.Cli.Logs;

/// <summary>What is decided when the file is opened: its header, the role of each column, and the decimal marks.</summary>
internal sealed partial class LogFile
{
    private static string AdviceOnNames(Channel[] channels)
    {
        static string Describe(Channel channel) => $"{channel.Name}({string.Join(", ", channel.Fields.Select(field => field.Name))})";

        return $"The model reads {string.Join(", ", channels.Select(Describe))}. "
            + "Match others with --map Member=column, or name the columns of a file without a header with --columns.";
    }

    /// <summary>The columns of the true state, or none unless the file has all of it.</summary>
    private static int[] FindTruth(ColumnMap map, string[] states)
    {
        int[] columns = [.. states.Select(state => map.Column(ColumnMap.TruthName(state))).OfType<int>()];
        return columns.Length == states.Length ? columns : [];
    }

    private Header FindHeader(Channel[] channels)
    {
        var members = channels.SelectMany(channel => channel.Fields).SelectMany(field => new[] { field.Name, field.FullName });
        var options = _settings.Map.Select(pair => pair.Column).Concat([_settings.Time, _settings.By]).OfType<string>();
        string[] wanted = [.. members, .. options];
        bool IsKnown(string heading) =>
            heading.Length > 0 && (TimeColumn.IsTimeName(heading) || wanted.Any(name => Header.IsNamed(heading, name)));

        try
        {
            return new HeaderFinder(_lines.Head, _settings, IsKnown).Find(_name);
        }
        catch (CellException exception)
        {
            throw ToolException.InLog(_name, 1, $"{exception.Message} {AdviceOnNames(channels)}");
        }
    }

    private int? FindTrack(ColumnMap map)
    {
        if (_settings.By is null)
            return null;
        return map.Column(_settings.By) ?? throw new CellException($"There is no column '{_settings.By}' for --by.");
    }

    private int[] FindTime(ColumnMap map, bool needsTime)
    {
        if (_settings.Time is { } given && map.Column(given) is { } chosen)
            return [chosen];

        var free = Enumerable.Range(0, _header.Headings.Length).Except(UsedByChannels).Where(column => column != _trackColumn);
        int[] candidates = [.. free.Where(column => TimeColumn.IsTimeName(_header.Headings[column]))];

        // The column that --time names may be in another of the files.
        if (candidates.Length == 1)
            return candidates;
        if (_settings.Time is not null)
            throw new CellException($"There is no column '{_settings.Time}' for --time. There are: {AllHeadings}.");
        if (candidates.Length == 0)
        {
            return needsTime
                ? throw new CellException($"None of the columns {AllHeadings} is known as the time. Name it with --time.")
                : [];
        }
        if (candidates.Length == 2 && map.Column("date") is { } date && map.Column("time") is { } time)
            return [date, time];

        string headings = string.Join(" or ", candidates.Select(column => $"'{_header.Headings[column]}'"));
        throw new CellException($"The time could be in {headings}. Choose with --time.");
    }

    private List<string[]> FirstRows()
    {
        var lines = new Queue<string>(_lines.Head);
        using var reader = Cells.Open(() => lines.TryDequeue(out string? line) ? line : null, _header.Delimiter, _header.LinesBeforeData);

        var rows = new List<string[]>();
        foreach (var cells in reader)
        {
            if (cells.ColCount < _header.Headings.Length || IsBlank(cells) || RepeatsHeader(cells))
                continue;

            var row = new string[_header.Headings.Length];
            for (int i = 0; i < row.Length; i++)
                row[i] = cells[i].Span.Trim().ToString();
            rows.Add(row);
        }

        return rows;
    }

    // A column has the decimal mark that its own cells prove, or else the one that the other columns prove.
    private NumberReader[] CreateNumberReaders(List<string[]> rows)
    {
        IEnumerable<string> CellsOf(int column) => rows.Select(cells => cells[column]);
        char? ProvenMark(IEnumerable<int> columns) =>
            columns.SelectMany(CellsOf).Select(NumberReader.Evidence).FirstOrDefault(mark => mark is not null);

        // The points of a date such as 1.2.2024 prove nothing.
        var plainTimes = _timeColumns.Where(column => CellsOf(column).All(cell => cell.Count(char.IsPunctuation) < 2));
        int[] numeric = [.. NumericColumns];
        char? common = ProvenMark(numeric.Except(_timeColumns)) ?? ProvenMark(plainTimes);

        NumberReader Create(int column)
        {
            char? own = numeric.Contains(column) ? ProvenMark([column]) : null;
            return new NumberReader(_settings.DecimalMark ?? own ?? common, pointsAreDecimal: _header.Delimiter != ';');
        }

        return [.. Enumerable.Range(0, _header.Headings.Length).Select(Create)];
    }

    private void NoteLayout(Terminal terminal)
    {
        if (_header.LinesBeforeData > _header.Line)
            terminal.Note($"In {_name}, line {_header.LinesBeforeData} is taken as the units of the columns.");

        var numeric = NumericColumns.ToHashSet();
        var unused = _header
            .Headings.Where((heading, column) => heading.Length > 0 && !numeric.Contains(column) && column != _trackColumn)
            .ToList();
        if (unused.Count > 0)
            terminal.Note($"In {_name}, these columns are not used: {string.Join(", ", unused)}.");
    }
}
