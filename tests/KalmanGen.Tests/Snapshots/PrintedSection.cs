using System.Text.RegularExpressions;

namespace KalmanGen.Tests.Snapshots;

/// <summary>Reads the matrices of one section of a derivation back from its text. They may be printed by entries or in blocks.</summary>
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
    public Mat Matrix(string name, string[] rows, string[] columns, Func<string, Mat> valueOf)
    {
        var resolve = Resolver(valueOf);
        var matrix = Mat.Build.Dense(rows.Length, columns.Length);
        bool isSymmetric = Regex.IsMatch(_text, $@"^{name} is \d+×\d+( blocks)? and symmetric", RegexOptions.Multiline);
        foreach (var (row, column, formula) in Grid(name, rows, columns).Concat(Listing(name)).Where(cell => cell.Formula.Trim() != "0"))
        {
            var (top, height) = Extent(rows, row);
            var (left, width) = Extent(columns, column);
            var block = Formula.EvaluateBlock(formula, resolve);

            // A rotation in a vector stands for its rotation vector.
            if (column.Length == 0 && block.ColumnCount == 3)
                block = RotationMatrices.Log(block).ToColumnMatrix();
            Assert.Equal((height, width), (block.RowCount, block.ColumnCount));
            matrix.SetSubMatrix(top, left, block);
            if (isSymmetric && top != left)
                matrix.SetSubMatrix(left, top, block.Transpose());
        }

        return matrix;
    }

    public Vec Vector(string name, string[] rows, Func<string, Mat> valueOf) => Matrix(name, rows, [""], valueOf).Column(0);

    private static string Member(string label) => label.Split('.')[0];

    // The entries that a label stands for: its own, or the three of its member.
    private static (int First, int Count) Extent(string[] labels, string label)
    {
        bool Matches(string entry) => entry == label || Member(entry) == label;

        return (Array.FindIndex(labels, Matches), labels.Count(Matches));
    }

    // A comma separates cells unless it is within parentheses.
    private static string[] Cells(string row) =>
        [.. Regex.Matches(row, @"(?:[^,()]|(?<open>\()|(?<-open>\))|(?(open),|(?!)))+").Select(cell => cell.Value)];

    private Func<string, Mat> Resolver(Func<string, Mat> valueOf)
    {
        var values = new Dictionary<string, Mat>();
        Mat? Defined(string symbol)
        {
            var definition = Regex.Match(_text, $"^where {Regex.Escape(symbol)} = (.*)", RegexOptions.Multiline);
            if (definition.Success && !values.ContainsKey(symbol))
                values[symbol] = Formula.EvaluateBlock(definition.Groups[1].Value, Resolve);
            return values.GetValueOrDefault(symbol);
        }

        Mat Resolve(string symbol)
        {
            if (symbol.Split('.') is [var whole, [var axis]] && Defined(whole) is { } vector)
                return Formula.Single(vector[axis - 'X', 0]);
            return Defined(symbol) ?? valueOf(symbol);
        }

        return Resolve;
    }

    private IEnumerable<(string Row, string Column, string Formula)> Grid(string name, string[] rows, string[] columns)
    {
        var grid = Regex.Match(
            _text,
            $@"^{name} = \[(?:(?<cells>.*);  % (?<label>.*)\n)*(?<cells>.*)\]  % (?<label>.*)",
            RegexOptions.Multiline
        );
        if (!grid.Success)
            return [];

        string[] labels = [.. grid.Groups["label"].Captures.Select(label => label.Value)];
        string[][] cells = [.. grid.Groups["cells"].Captures.Select(row => Cells(row.Value))];
        string[] columnLabels = cells[0].Length == columns.Length ? columns : [.. columns.Select(Member).Distinct()];
        Assert.Equal(labels.Length == rows.Length ? rows : rows.Select(Member).Distinct(), labels);
        return cells.SelectMany((row, i) => row.Select((cell, j) => (labels[i], columnLabels[j], cell)));
    }

    private IEnumerable<(string Row, string Column, string Formula)> Listing(string name) =>
        Regex
            .Matches(_text, $@"^  {name}\[(.*?), (.*?)\] = (.*)", RegexOptions.Multiline)
            .Select(entry => (entry.Groups[1].Value, entry.Groups[2].Value, entry.Groups[3].Value));
}
