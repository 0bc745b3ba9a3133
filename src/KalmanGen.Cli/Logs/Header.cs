namespace KalmanGen.Cli.Logs;

/// <summary>The names and units of a file's columns.</summary>
/// <param name="Line">The line that has the names, counted from 1.</param>
/// <param name="LinesBeforeData">The lines to skip.</param>
/// <param name="Delimiter">What separates cells; a space stands for any run of spaces and tabs.</param>
/// <param name="Headings">Each heading as written.</param>
/// <param name="Units">Each column's unit, from its heading or from a row of units below it.</param>
internal sealed record Header(int Line, int LinesBeforeData, char Delimiter, string[] Headings, string?[] Units)
{
    public static IReadOnlyDictionary<string, char> Delimiters { get; } =
        new Dictionary<string, char>
        {
            ["comma"] = ',',
            ["semicolon"] = ';',
            ["tab"] = '\t',
            ["bar"] = '|',
            ["spaces"] = ' ',
        };

    /// <summary>The columns with this name, with or without its unit.</summary>
    public int[] Columns(string name)
    {
        int[] Where(Func<string, bool> fits) => [.. Enumerable.Range(0, Headings.Length).Where(column => fits(Headings[column]))];

        int[] exact = Where(heading => heading == name);
        return exact.Length > 0 ? exact : Where(heading => heading.Length > 0 && IsNamed(heading, name));
    }

    public static bool IsNamed(string heading, string name) => Names.Same(heading, name) || Names.Same(Names.SplitUnit(heading).Name, name);
}
