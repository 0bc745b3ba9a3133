using KalmanGen.Modelling;
using nietras.SeparatedValues;

namespace KalmanGen.Cli.Logs;

/// <summary>Streams the rows of one file.</summary>
internal sealed class LogFile : IDisposable
{
    private readonly string _name;
    private readonly LogSettings _settings;
    private readonly LineSource _lines;
    private readonly Header _header;
    private readonly SepReader _reader;
    private readonly NumberReader[] _numbers;
    private readonly TimeColumn? _clock;
    private readonly int[] _time,
        _truth;
    private readonly int? _by;
    private int _column,
        _count;
    private bool _hasHiddenRow;

    public LogFile(string name, Stream stream, Channel[] channels, string[] states, bool needsTime, LogSettings settings, Terminal terminal)
    {
        _name = name;
        _settings = settings;
        _lines = new(name, stream, settings.Encoding);
        string[] wanted =
        [
            .. channels.SelectMany(channel => channel.Fields).SelectMany(field => new[] { field.Name, field.FullName }),
            .. settings.Map.Select(pair => pair.Column),
        ];
        string advice =
            $"The model reads {string.Join(", ", channels.Select(channel => $"{channel.Name}({string.Join(", ", channel.Fields.Select(field => field.Name))})"))}. "
            + "Match others with --map Member=column, or name the columns of a file without a header with --columns.";
        try
        {
            _header = Header.Find(name, _lines.Head, settings, heading =>
                heading.Length > 0
                && (
                    TimeColumn.IsTimeName(heading)
                    || wanted.Concat([settings.Time, settings.By]).Any(known => known is not null && Header.IsNamed(heading, known))
                )
            );
        }
        catch (CellException exception)
        {
            throw ToolException.InLog(name, 1, $"{exception.Message} {advice}");
        }

        try
        {
            var map = new ColumnMap(name, _header, channels, settings);
            Bindings = map.Bind() is [_, ..] bindings
                ? bindings
                : throw new CellException($"None of the columns {string.Join(", ", _header.Headings)} is a member of the model. {advice}");
            _by = settings.By is null
                ? null
                : map.Column(settings.By) ?? throw new CellException($"There is no column '{settings.By}' for --by.");
            _truth =
                states.Select(state => map.Column(ColumnMap.TruthName(state))).ToList() is var truth && !truth.Contains(null)
                    ? [.. truth.OfType<int>()]
                    : [];
            _time = FindTime(map, needsTime);
        }
        catch (CellException exception)
        {
            throw ToolException.InLog(name, _header.Line, exception.Message);
        }

        // The first rows are looked at together, so that a cell which could be read in two ways is settled by those around it.
        var sample = Sample();
        int[] numeric = [.. UsedByChannels.Concat(_truth).Concat(_time)];
        char? Mark(IEnumerable<int> columns) =>
            columns
                .SelectMany(column => sample.Select(cells => NumberReader.Evidence(cells[column])))
                .FirstOrDefault(mark => mark is not null);
        char? common = Mark(numeric.Except(_time))
            ?? Mark(_time.Where(column => sample.All(cells => cells[column].Count(char.IsPunctuation) < 2)));
        _numbers =
        [
            .. _header.Headings.Select(
                (_, column) =>
                    new NumberReader(
                        settings.DecimalMark ?? (numeric.Contains(column) ? Mark([column]) : null) ?? common,
                        _header.Delimiter != ';'
                    )
            ),
        ];
        _clock = _time is not [var first, ..]
            ? null
            : new(
                _header.Headings[first],
                _header.Units[first],
                sample.ConvertAll(cells => cells[first]),
                _numbers[first],
                settings,
                note => terminal.Note($"In {name}, {note}")
            );

        var buffers = Bindings.Select(binding => (binding.Channel.Number, new double[binding.Channel.BufferSize]));
        Row = new(name, [.. buffers], _truth.Length > 0 ? new double[_truth.Length] : null);
        _reader = Cells.Open(_lines.Next, _header.Delimiter, _header.LinesBeforeData, (line, text) => CheckComment(line, text, terminal));
        if (_header.LinesBeforeData > _header.Line)
            terminal.Note($"In {name}, line {_header.LinesBeforeData} is taken as the units of the columns.");
        if (
            _header.Headings.Where((heading, column) => heading.Length > 0 && !numeric.Contains(column) && column != _by).ToList()
            is [_, ..] unused
        )
        {
            terminal.Note($"In {name}, these columns are not used: {string.Join(", ", unused)}.");
        }
    }

    public List<Binding> Bindings { get; }

    public Row Row { get; }

    public bool HasDates => _clock?.IsDate == true;

    private IEnumerable<int> UsedByChannels =>
        Bindings
            .SelectMany(binding => binding.Columns.Concat(binding.Quaternions.Select(quaternion => quaternion.Column)))
            .Where(column => column >= 0);

    public bool HasColumn(string name) => _header.Columns(name).Length > 0;

    /// <summary>Reads the next row into <see cref="Row"/>.</summary>
    public bool MoveNext()
    {
        try
        {
            while (_reader.MoveNext())
            {
                var cells = _reader.Current;
                Row.Line = cells.LineNumberFrom;
                _column = -1;
                if (!IsBlank(cells) && !RepeatsHeader(cells))
                {
                    Read(cells);
                    return true;
                }
            }
        }
        catch (Exception exception) when (exception is CellException or NotSupportedException or InvalidDataException)
        {
            string cause = exception is CellException ? exception.Message : "A quoted cell after this line is never closed.";
            throw Row.Fault(
                _column < 0 || exception is not CellException ? cause : $"In the column '{_header.Headings[_column]}': {cause}"
            );
        }

        return _count > 0 ? false : throw ToolException.InLog(_name, _header.Line, "There are no rows below the header.");
    }

    public void Dispose()
    {
        _reader.Dispose();
        _lines.Dispose();
    }

    private void CheckComment(int line, string text, Terminal terminal)
    {
        if (
            _hasHiddenRow
            || Cells.Split("x" + text.TrimStart().Trim('"'), _header.Delimiter) is not [_, _, ..] cells
            || cells.Length != _header.Headings.Length
            || !cells.Skip(1).Any(cell => cell is [>= '0' and <= '9' or '-', ..])
        )
        {
            return;
        }

        _hasHiddenRow = true;
        terminal.Note($"In {_name}, line {line} looks like a row but starts as a comment, so it and any like it are skipped.");
    }

    // A row in which all is missing holds nothing. But without a clock each row is a step, so there only an empty line is blank.
    private bool IsBlank(SepReader.Row cells)
    {
        if (_time is [] && (cells.ColCount > 1 || !cells.Span.IsWhiteSpace()))
            return false;

        int i = 0;
        while (i < cells.ColCount && NumberReader.IsMissing(cells[i].Span.Trim()))
            i++;
        return i == cells.ColCount;
    }

    // Logs that were joined end to end repeat their header.
    private bool RepeatsHeader(SepReader.Row cells)
    {
        int i = 0;
        while (i < cells.ColCount && i < _header.Headings.Length && cells[i].Span.Trim().SequenceEqual(_header.Headings[i]))
            i++;
        return i == _header.Headings.Length;
    }

    private int[] FindTime(ColumnMap map, bool needsTime)
    {
        if (_settings.Time is { } given && map.Column(given) is { } chosen)
            return [chosen];

        int[] candidates =
        [
            .. Enumerable
                .Range(0, _header.Headings.Length)
                .Except(UsedByChannels)
                .Where(column => column != _by && TimeColumn.IsTimeName(_header.Headings[column])),
        ];
        string all = string.Join(", ", _header.Headings);
        return _settings.Time is not null && candidates.Length != 1
                ? throw new CellException($"There is no column '{_settings.Time}' for --time. There are: {all}.")
            : candidates.Length == 2 && map.Column("date") is { } date && map.Column("time") is { } time ? [date, time]
            : candidates.Length > 1
                ? throw new CellException(
                    $"The time could be in {string.Join(" or ", candidates.Select(column => $"'{_header.Headings[column]}'"))}. Choose with --time."
                )
            : candidates.Length == 0 && needsTime
                ? throw new CellException($"None of the columns {all} is known as the time. Name it with --time.")
            : candidates;
    }

    private List<string[]> Sample()
    {
        int next = 0;
        var rows = new List<string[]>();
        using var reader = Cells.Open(
            () => next < _lines.Head.Count ? _lines.Head[next++] : null,
            _header.Delimiter,
            _header.LinesBeforeData
        );
        foreach (var cells in reader)
        {
            if (cells.ColCount < _header.Headings.Length || IsBlank(cells) || RepeatsHeader(cells))
                continue;

            rows.Add(new string[_header.Headings.Length]);
            for (int i = 0; i < rows[^1].Length; i++)
                rows[^1][i] = cells[i].Span.Trim().ToString();
        }

        return rows;
    }

    private void Read(SepReader.Row cells)
    {
        CheckWidth(cells);
        Row.Time =
            _clock is null ? _count
            : _time is [var date, var time] ? _clock.Read($"{Cell(cells, date)} {Cell(cells, time)}")
            : _clock.Read(Cell(cells, _time[0]));
        if (_by is { } by && Cell(cells, by) is var track && (track.IsEmpty || !track.SequenceEqual(Row.Track)))
        {
            Row.Track =
                track.IsEmpty ? throw new CellException("The track is missing.")
                : LineSource.HasStrayBytes(track)
                    ? throw new CellException("The text is not UTF-8. Name its code page with --encoding, such as windows-1252.")
                : track.ToString();
        }

        for (int k = 0; k < Bindings.Count; k++)
        {
            var columns = Bindings[k].Columns;
            var values = Row.Samples[k].Values;
            for (int i = 0; i < columns.Length; i++)
                values[i] = columns[i] < 0 ? double.NaN : Number(cells, columns[i]);
            int[] wide = Bindings[k].Channel.WideFields;
            for (int i = 0; i < wide.Length; i++)
                values[columns.Length + i] = Rest(cells, columns[wide[i]], values[wide[i]]);
            foreach (var (at, w) in Bindings[k].Quaternions)
            {
                Manifold.Write(
                    Rotation.FromQuaternion(Number(cells, w), values[at], values[at + 1], values[at + 2]).ToRotationVector(),
                    values,
                    at
                );
            }
        }

        for (int i = 0; i < _truth.Length; i++)
            Row.Truth![i] = Number(cells, _truth[i]);
        _count++;
    }

    private void CheckWidth(SepReader.Row cells)
    {
        int width = _header.Headings.Length,
            count = cells.ColCount;
        while (count > width && cells[count - 1].Span.IsWhiteSpace())
            count--;
        if (cells.LineNumberToExcl - cells.LineNumberFrom > 1 && cells.Span.Count('"') % 2 == 1)
            throw new CellException("A quoted cell is never closed.");
        if (count > width)
        {
            throw new CellException(
                $"The row has {count} cells, but the header has {width}. If its commas are decimal marks, save the file with semicolons; see also --delimiter."
            );
        }
        if (count < width && !_settings.PadRows)
        {
            throw new CellException(
                $"The row has {count} of {width} cells. If it was not cut short, --pad-rows takes the last ones as missing; a line that is no data starts with #."
            );
        }
    }

    private ReadOnlySpan<char> Cell(SepReader.Row cells, int column) =>
        (_column = column) < cells.ColCount ? cells[column].Span.Trim() : [];

    // The rest of a missing value is missing too, so that an input holds both.
    private double Rest(SepReader.Row cells, int column, double value)
    {
        if (Channel.MayBeRounded(value))
            return Channel.RestOf(_numbers[column].ReadExactly(Cell(cells, column)), value);
        return double.IsNaN(value) ? double.NaN : 0;
    }

    private double Number(SepReader.Row cells, int column) => _numbers[column].Read(Cell(cells, column));
}
