using System.Text.RegularExpressions;

namespace KalmanGen.Tests.Snapshots;

/// <summary>Reads the matrices of one section of a derivation back from its text.</summary>
internal sealed class PrintedSection(string derivation, string title)
{
    private readonly string _text = Regex
        .Match(derivation, $@"\n{title}\n-+\n(.*?)\n\n[^\n]+\n-+\n", RegexOptions.Singleline)
        .Groups[1]
        .Value;

    public bool Has(string name) => Regex.IsMatch(_text, $@"^{name} (= \[|is \d+×\d+)", RegexOptions.Multiline);

    /// <summary>A matrix in numbers, or zeros if the section leaves it out.</summary>
    /// <param name="name">Its name.</param>
    /// <param name="rows">The labels of its rows, which are checked.</param>
    /// <param name="columns">The labels of its columns.</param>
    /// <param name="valueOf">The value of each name that the section does not define.</param>
    public Mat Matrix(string name, string[] rows, string[] columns, Func<string, double> valueOf)
    {
        var abbreviations = new Dictionary<string, double>();
        double Resolve(string symbol)
        {
            if (abbreviations.TryGetValue(symbol, out double known))
                return known;

            var definition = Regex.Match(_text, $"^where {Regex.Escape(symbol)} = (.*)", RegexOptions.Multiline);
            return abbreviations[symbol] = definition.Success ? Formula.Evaluate(definition.Groups[1].Value, Resolve) : valueOf(symbol);
        }

        var matrix = Mat.Build.Dense(rows.Length, columns.Length);
        bool isSymmetric = Regex.IsMatch(_text, $@"^{name} is \d+×\d+ and symmetric", RegexOptions.Multiline);
        foreach (var (i, j, formula) in Grid(name, rows).Concat(Listing(name, rows, columns)))
        {
            matrix[i, j] = Formula.Evaluate(formula, Resolve);
            if (isSymmetric)
                matrix[j, i] = matrix[i, j];
        }

        return matrix;
    }

    public Vec Vector(string name, string[] rows, Func<string, double> valueOf) => Matrix(name, rows, [""], valueOf).Column(0);

    private IEnumerable<(int Row, int Column, string Formula)> Grid(string name, string[] rows)
    {
        var grid = Regex.Match(
            _text,
            $@"^{name} = \[(?:(?<cells>.*);  % (?<label>.*)\n)*(?<cells>.*)\]  % (?<label>.*)",
            RegexOptions.Multiline
        );
        if (!grid.Success)
            return [];

        // A comma separates cells unless it is within parentheses.
        string[] Cells(string row) =>
            [.. Regex.Matches(row, @"(?:[^,()]|(?<open>\()|(?<-open>\))|(?(open),|(?!)))+").Select(cell => cell.Value)];

        Assert.Equal(rows, grid.Groups["label"].Captures.Select(label => label.Value));
        return grid.Groups["cells"].Captures.SelectMany((row, i) => Cells(row.Value).Select((cell, j) => (i, j, cell)));
    }

    private IEnumerable<(int Row, int Column, string Formula)> Listing(string name, string[] rows, string[] columns) =>
        Regex
            .Matches(_text, $@"^  {name}\[(.*?), (.*?)\] = (.*)", RegexOptions.Multiline)
            .Select(entry =>
                (Array.IndexOf(rows, entry.Groups[1].Value), Array.IndexOf(columns, entry.Groups[2].Value), entry.Groups[3].Value)
            );
}
