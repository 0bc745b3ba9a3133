namespace KalmanGen.Cli.Logs;

/// <summary>The names and units of a file's columns.</summary>
/// <param name="Line">The line that has the names, counted from 1.</param>
/// <param name="LinesBeforeData">The lines to skip.</param>
/// <param name="Delimiter">What separates cells; a space stands for any run of spaces and tabs.</param>
/// <param name="Headings">Each heading as written.</param>
/// <param name="Units">Each column's unit, from its heading or from a row of units below it.</param>
internal sealed record Header(int Line, int LinesBeforeData, char Delimiter, string[] Headings, string?[] Units)
{
    private const int MaxTitleLines = 500;

    public static IReadOnlyDictionary<string, char> Delimiters { get; } =
        new Dictionary<string, char>
        {
            ["comma"] = ',',
            ["semicolon"] = ';',
            ["tab"] = '\t',
            ["bar"] = '|',
            ["spaces"] = ' ',
        };

    /// <summary>Finds the line, above the data, that has the most names which mean something to the model.</summary>
    public static Header Find(string file, List<string> head, LogSettings settings, Func<string, bool> isKnown)
    {
        char[] delimiters = settings.Delimiter is { } given ? [given] : [.. Delimiters.Values];
        if (!head.Exists(IsContent))
            throw ToolException.InLog(file, 1, "The file has no data.");
        if (settings.Columns is { } names)
        {
            return Named(
                1,
                0,
                delimiters.FirstOrDefault(delimiter => Cells.Split(head.Find(IsContent)!, delimiter).Length == names.Length, delimiters[0]),
                names
            );
        }

        (Header? Header, int Score) best = (null, 0);
        foreach (
            var (index, line) in head.Take(MaxTitleLines).Index().Where(entry => entry.Item.Any(char.IsLetter) || best.Header is not null)
        )
        {
            if (best.Header is { } found && (IsData(line, found, isKnown) || (line == head[found.Line - 1] && IsContent(line))))
                break;

            // NumPy and many loggers write the header as a comment.
            foreach (
                var header in delimiters.Select(delimiter =>
                    Named(index + 1, index + 1, delimiter, Cells.Split(line.TrimStart('#', '%', '/', ' ', '\uFEFF'), delimiter))
                )
            )
            {
                int score = header.Headings.Count(isKnown);
                if (
                    score > 0
                    && (
                        score > best.Score
                        || (score == best.Score && best.Header!.Line <= index && (IsContent(line) || FitsData(head, header)))
                    )
                )
                {
                    best = (header, score);
                }
            }
        }

        return WithUnitsRow(
            head,
            heading => isKnown(heading) && !(settings.By is { } by && IsNamed(heading, by)),
            best.Header
                ?? throw new CellException(
                    $"No column has a name that the model knows. The first line is '{LineSource.AsWestern(head.Find(IsContent)![..Math.Min(80, head.Find(IsContent)!.Length)])}'."
                )
        );
    }

    /// <summary>The columns with this name, with or without its unit.</summary>
    public int[] Columns(string name)
    {
        int[] exact = [.. Headings.Index().Where(heading => heading.Item == name).Select(heading => heading.Index)];
        return exact.Length > 0
            ? exact
            :
            [
                .. Headings
                    .Index()
                    .Where(heading => heading.Item.Length > 0 && IsNamed(heading.Item, name))
                    .Select(heading => heading.Index),
            ];
    }

    public static bool IsNamed(string heading, string name) => Names.Same(heading, name) || Names.Same(Names.SplitUnit(heading).Name, name);

    private static bool IsContent(string line) => !string.IsNullOrWhiteSpace(line) && !Cells.IsComment(line);

    private static bool StartsAsNumber(string cell) => cell.TrimStart('-', '+', '.') is [>= '0' and <= '9', ..];

    // A row has mostly numbers, or has the header's width and a number under a name that the model knows.
    private static bool IsData(string line, Header header, Func<string, bool> isKnown) =>
        IsContent(line)
        && Cells.Split(line, header.Delimiter) is var cells
        && cells.Length >= header.Headings.Length
        && (
            2 * cells.Count(StartsAsNumber) > cells.Length
            || (
                cells.Skip(header.Headings.Length).All(cell => cell.Length == 0)
                && cells.Zip(header.Headings).Any(pair => StartsAsNumber(pair.First) && isKnown(pair.Second))
            )
        );

    private static bool FitsData(List<string> head, Header header) =>
        head.Skip(header.Line).FirstOrDefault(IsContent) is { } row && Cells.Split(row, header.Delimiter).Length == header.Headings.Length;

    private static Header Named(int line, int skip, char delimiter, string[] cells)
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
        return new(line, skip, delimiter, [.. headings], [.. headings.Select(heading => Names.SplitUnit(heading).Unit)]);
    }

    private static Header WithUnitsRow(List<string> head, Func<string, bool> isNumeric, Header header)
    {
        int next = head.FindIndex(header.Line, IsContent);
        string[] cells = next < 0 ? [] : Cells.Split(LineSource.AsWestern(head[next]), header.Delimiter);

        // The row must be one that could not be read as data: a word stands where a number or a date belongs.
        bool areUnits =
            !cells.Any(cell => StartsAsNumber(cell) && cell is not ("1" or ['1', '/', > '9', ..]))
            && !cells.SequenceEqual(header.Headings)
            && cells
                .Zip(header.Headings)
                .Any(pair =>
                    isNumeric(pair.Second)
                    && pair.First.Any(char.IsLetter)
                    && !NumberReader.IsWord(pair.First)
                    && !TimeColumn.IsNamedDate(pair.First)
                );
        return !areUnits
            ? header
            : header with
            {
                LinesBeforeData = next + 1,
                Units =
                [
                    .. header.Units.Select(
                        (unit, i) =>
                            unit ?? (i < cells.Length && !NumberReader.IsMissing(cells[i]) ? cells[i].Trim('[', ']', '(', ')') : null)
                    ),
                ],
            };
    }
}
