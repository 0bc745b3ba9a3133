using KalmanGen.Modelling;
using nietras.SeparatedValues;

namespace KalmanGen.Cli.Logs;

/// <summary>Streams the rows of one file.</summary>
internal sealed partial class LogFile : IDisposable
{
    private readonly string _name;
    private readonly LogSettings _settings;
    private readonly LineSource _lines;
    private readonly Header _header;
    private readonly SepReader _reader;
    private readonly NumberReader[] _numbers;
    private readonly TimeColumn? _clock;

    // The time is in no column, in one, or in one for the date and one for the time of day.
    private readonly int[] _timeColumns;
    private readonly int[] _truthColumns;
    private readonly int? _trackColumn;

    // The column that is being read, for messages, or −1.
    private int _column;
    private int _rowsRead;
    private bool _hasNotedHiddenRow;

    public LogFile(string name, Stream stream, Channel[] channels, string[] states, bool needsTime, LogSettings settings, Terminal terminal)
    {
        _name = name;
        _settings = settings;
        _lines = new(name, stream, settings.Encoding);
        _header = FindHeader(channels);
        try
        {
            var map = new ColumnMap(name, _header, channels, settings);
            Bindings = map.Bind();
            if (Bindings.Count == 0)
                throw new CellException($"None of the columns {AllHeadings} is a member of the model. {AdviceOnNames(channels)}");

            _trackColumn = FindTrack(map);
            _truthColumns = FindTruth(map, states);
            _timeColumns = FindTime(map, needsTime);
        }
        catch (CellException exception)
        {
            throw ToolException.InLog(name, _header.Line, exception.Message);
        }

        // The first rows are looked at together, so that a cell which could be read in two ways is settled by those around it.
        var sample = FirstRows();
        _numbers = CreateNumberReaders(sample);
        if (_timeColumns is [var first, ..])
        {
            void Note(string text) => terminal.Note($"In {name}, {text}");
            var times = sample.ConvertAll(cells => cells[first]);
            _clock = new TimeColumn(_header.Headings[first], _header.Units[first], times, _numbers[first], settings, Note);
        }

        var buffers = Bindings.Select(binding => (binding.Channel.Number, new double[binding.Channel.BufferSize]));
        Row = new(name, [.. buffers], _truthColumns.Length > 0 ? new double[_truthColumns.Length] : null);
        _reader = Cells.Open(_lines.Next, _header.Delimiter, _header.LinesBeforeData, (line, text) => CheckComment(line, text, terminal));
        NoteLayout(terminal);
    }

    public List<Binding> Bindings { get; }

    public Row Row { get; }

    public bool HasDates => _clock?.IsDate == true;

    private IEnumerable<int> UsedByChannels =>
        Bindings
            .SelectMany(binding => binding.Columns.Concat(binding.Quaternions.Select(quaternion => quaternion.Column)))
            .Where(column => column >= 0);

    private IEnumerable<int> NumericColumns => UsedByChannels.Concat(_truthColumns).Concat(_timeColumns);

    private string AllHeadings => string.Join(", ", _header.Headings);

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
        catch (CellException exception)
        {
            throw Row.Fault(_column < 0 ? exception.Message : $"In the column '{_header.Headings[_column]}': {exception.Message}");
        }
        catch (Exception exception) when (exception is NotSupportedException or InvalidDataException)
        {
            // Sep throws these when a row outgrows its buffer.
            throw Row.Fault("A quoted cell after this line is never closed.");
        }

        if (_rowsRead == 0)
            throw ToolException.InLog(_name, _header.Line, "There are no rows below the header.");
        return false;
    }

    public void Dispose()
    {
        _reader.Dispose();
        _lines.Dispose();
    }

    private void CheckComment(int line, string text, Terminal terminal)
    {
        if (_hasNotedHiddenRow)
            return;

        // The letter in front keeps the line from being skipped as a comment again.
        string[] cells = Cells.Split("x" + text.TrimStart().Trim('"'), _header.Delimiter);
        bool hasNumber = cells.Skip(1).Any(cell => cell is [>= '0' and <= '9' or '-', ..]);
        if (cells.Length == _header.Headings.Length && hasNumber)
        {
            _hasNotedHiddenRow = true;
            terminal.Note($"In {_name}, line {line} looks like a row but starts as a comment, so it and any like it are skipped.");
        }
    }

    // A row in which all is missing holds nothing. But without a clock each row is a step, so there only an empty line is blank.
    private bool IsBlank(SepReader.Row cells)
    {
        if (_timeColumns is [] && (cells.ColCount > 1 || !cells.Span.IsWhiteSpace()))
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

    private void Read(SepReader.Row cells)
    {
        CheckWidth(cells);
        Row.Time = ReadTime(cells);
        if (_trackColumn is { } column)
            ReadTrack(Cell(cells, column));
        for (int k = 0; k < Bindings.Count; k++)
            ReadSample(cells, Bindings[k], Row.Samples[k].Values);
        for (int i = 0; i < _truthColumns.Length; i++)
            Row.Truth![i] = Number(cells, _truthColumns[i]);
        _rowsRead++;
    }

    private decimal ReadTime(SepReader.Row cells)
    {
        if (_clock is null)
            return _rowsRead;
        if (_timeColumns is [var date, var timeOfDay])
            return _clock.Read($"{Cell(cells, date)} {Cell(cells, timeOfDay)}");
        return _clock.Read(Cell(cells, _timeColumns[0]));
    }

    private void ReadTrack(ReadOnlySpan<char> track)
    {
        if (track.IsEmpty)
            throw new CellException("The track is missing.");
        if (track.SequenceEqual(Row.Track))
            return;
        if (LineSource.HasStrayBytes(track))
            throw new CellException("The text is not UTF-8. Name its code page with --encoding, such as windows-1252.");
        Row.Track = track.ToString();
    }

    private void ReadSample(SepReader.Row cells, Binding binding, double[] values)
    {
        int[] columns = binding.Columns;
        for (int i = 0; i < columns.Length; i++)
            values[i] = columns[i] < 0 ? double.NaN : Number(cells, columns[i]);

        int[] wide = binding.Channel.WideFields;
        for (int i = 0; i < wide.Length; i++)
            values[columns.Length + i] = Rest(cells, columns[wide[i]], values[wide[i]]);

        foreach (var (x, columnOfW) in binding.Quaternions)
        {
            var rotation = Rotation.FromQuaternion(Number(cells, columnOfW), values[x], values[x + 1], values[x + 2]);
            Manifold.Write(rotation.ToRotationVector(), values, x);
        }
    }

    private void CheckWidth(SepReader.Row cells)
    {
        int width = _header.Headings.Length;
        int count = cells.ColCount;
        while (count > width && cells[count - 1].Span.IsWhiteSpace())
            count--;
        if (cells.LineNumberToExcl - cells.LineNumberFrom > 1 && cells.Span.Count('"') % 2 == 1)
            throw new CellException("A quoted cell is never closed.");
        if (count > width)
        {
            throw new CellException(
                $"The row has {count} cells, but the header has {width}. "
                    + "If its commas are decimal marks, save the file with semicolons; see also --delimiter."
            );
        }
        if (count < width && !_settings.PadRows)
        {
            throw new CellException(
                $"The row has {count} of {width} cells. "
                    + "If it was not cut short, --pad-rows takes the last ones as missing; a line that is no data starts with #."
            );
        }
    }

    private ReadOnlySpan<char> Cell(SepReader.Row cells, int column)
    {
        _column = column;
        return column < cells.ColCount ? cells[column].Span.Trim() : [];
    }

    // The rest of a missing value is missing too, so that an input holds both.
    private double Rest(SepReader.Row cells, int column, double value)
    {
        if (Channel.MayBeRounded(value))
            return Channel.RestOf(_numbers[column].ReadExactly(Cell(cells, column)), value);
        return double.IsNaN(value) ? double.NaN : 0;
    }

    private double Number(SepReader.Row cells, int column) => _numbers[column].Read(Cell(cells, column));
}
