namespace KalmanGen.Cli.Logs;

/// <summary>Finds a file's header: the line, above the data, that has the most names which mean something to the model.</summary>
/// <param name="head">The first lines of the file.</param>
/// <param name="settings">What the user has said about the file.</param>
/// <param name="isKnown">Whether a heading means something to the model.</param>
internal sealed class HeaderFinder(List<string> head, LogSettings settings, Func<string, bool> isKnown)
{
    // An instrument may write its whole configuration above the header. The search is bounded, as it splits each line in several ways.
    private const int MaxTitleLines = 500;

    // A message quotes this much of a line.
    private const int MaxQuotedLength = 80;

    private readonly char[] _delimiters = settings.Delimiter is { } given ? [given] : [.. Header.Delimiters.Values];

    public Header Find(string file)
    {
        string first = head.Find(IsContent) ?? throw ToolException.InLog(file, 1, "The file has no data.");
        if (settings.Columns is { } names)
        {
            char delimiter = _delimiters.FirstOrDefault(one => Cells.Split(first, one).Length == names.Length, _delimiters[0]);
            return Create(line: 1, delimiter, names) with { LinesBeforeData = 0 };
        }

        if (BestHeader() is { } header)
            return WithUnitsRow(header);

        string quoted = LineSource.AsWestern(first[..Math.Min(MaxQuotedLength, first.Length)]);
        throw new CellException($"No column has a name that the model knows. The first line is '{quoted}'.");
    }

    private static bool IsContent(string line) => !string.IsNullOrWhiteSpace(line) && !Cells.IsComment(line);

    private static bool StartsAsNumber(string cell) => cell.TrimStart('-', '+', '.') is [>= '0' and <= '9', ..];

    // The units 1 and 1/s start as numbers do.
    private static bool IsNumberAndNoUnit(string cell) => StartsAsNumber(cell) && cell is not ("1" or ['1', '/', > '9', ..]);

    private static bool CannotBeValue(string cell) =>
        cell.Any(char.IsLetter) && !NumberReader.IsWord(cell) && !TimeColumn.IsNamedDate(cell);

    private static Header Create(int line, char delimiter, string[] cells)
    {
        // Between spaces, a unit in brackets is a cell of its own, but belongs to the name before it.
        var headings = new List<string>();
        foreach (string cell in cells.Select(LineSource.AsWestern))
        {
            if (delimiter == ' ' && headings.Count > 0 && cell is ['[' or '(', ..])
                headings[^1] += " " + cell;
            else
                headings.Add(cell);
        }

        while (headings is [.., ""])
            headings.RemoveAt(headings.Count - 1);

        var units = headings.Select(heading => Names.SplitUnit(heading).Unit);
        return new Header(line, LinesBeforeData: line, delimiter, [.. headings], [.. units]);
    }

    private Header? BestHeader()
    {
        Header? best = null;
        int bestScore = 0;
        foreach (var (index, line) in head.Take(MaxTitleLines).Index())
        {
            if (best is null && !line.Any(char.IsLetter))
                continue;
            if (best is not null && EndsSearch(line, best))
                break;

            // NumPy and many loggers write the header as a comment.
            string uncommented = line.TrimStart('#', '%', '/', ' ', '\uFEFF');
            foreach (char delimiter in _delimiters)
            {
                var header = Create(index + 1, delimiter, Cells.Split(uncommented, delimiter));
                int score = header.Headings.Count(isKnown);

                // Of two lines that are equally good, the later one is the header, unless it is a comment that does not fit the data.
                bool winsTie = best is not null && score == bestScore && best.Line < header.Line && (IsContent(line) || FitsData(header));
                if (score > bestScore || winsTie)
                {
                    best = header;
                    bestScore = score;
                }
            }
        }

        return best;
    }

    // The search ends at the first row of data, or where the header is repeated.
    private bool EndsSearch(string line, Header header) => IsContent(line) && (IsRow(line, header) || line == head[header.Line - 1]);

    // A row has mostly numbers, or has the header's width and a number under a name that the model knows.
    private bool IsRow(string line, Header header)
    {
        string[] cells = Cells.Split(line, header.Delimiter);
        if (cells.Length < header.Headings.Length)
            return false;
        if (2 * cells.Count(StartsAsNumber) > cells.Length)
            return true;

        bool hasSameWidth = cells.Skip(header.Headings.Length).All(cell => cell.Length == 0);
        return hasSameWidth && header.Headings.Where((_, column) => StartsAsNumber(cells[column])).Any(isKnown);
    }

    private bool FitsData(Header header)
    {
        string? row = head.Skip(header.Line).FirstOrDefault(IsContent);
        return row is not null && Cells.Split(row, header.Delimiter).Length == header.Headings.Length;
    }

    private Header WithUnitsRow(Header header)
    {
        int next = head.FindIndex(header.Line, IsContent);
        string[] cells = next < 0 ? [] : Cells.Split(LineSource.AsWestern(head[next]), header.Delimiter);
        if (!AreUnits(cells, header))
            return header;

        string? UnitInRow(int column) =>
            column < cells.Length && !NumberReader.IsMissing(cells[column]) ? cells[column].Trim('[', ']', '(', ')') : null;

        return header with
        {
            LinesBeforeData = next + 1,
            Units = [.. header.Units.Select((unit, column) => unit ?? UnitInRow(column))],
        };
    }

    // The row must be one that could not be read as data: a word stands where a number or a date belongs.
    private bool AreUnits(string[] cells, Header header)
    {
        if (cells.Any(IsNumberAndNoUnit) || cells.SequenceEqual(header.Headings))
            return false;

        bool HoldsNumbers(string heading) => isKnown(heading) && (settings.By is null || !Header.IsNamed(heading, settings.By));
        return cells.Zip(header.Headings, (cell, heading) => HoldsNumbers(heading) && CannotBeValue(cell)).Contains(true);
    }
}
