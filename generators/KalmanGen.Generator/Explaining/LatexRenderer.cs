using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Algebra.Printing;

namespace KalmanGen.Generator.Explaining;

/// <summary>Sets a derivation as a LaTeX fragment for amsmath.</summary>
internal sealed class LatexRenderer(TextRenderer text)
{
    // bmatrix stops at ten columns unless a counter is raised, so wider matrices are arrays.
    private const int MaxBmatrixColumns = 10;

    private readonly Func<Expr, string> _print = LatexPrinter.Create();

    public string Render(Explanation explanation)
    {
        var sections = explanation.Sections.SelectMany(section =>
            section.Items.Select(Render).Prepend($@"\subsection*{{{LatexPrinter.Prose(section.Title)}}}")
        );
        return string.Join("\n\n", sections.Prepend($@"\section*{{{LatexPrinter.Prose(explanation.Title)}}}")) + "\n";
    }

    private string Render(Item item) =>
        item switch
        {
            Paragraph paragraph => LatexPrinter.Prose(paragraph.Text),
            Abbreviation abbreviation => $@"\[ {_print(abbreviation.Symbol)} = {_print(abbreviation.Value)} \]",
            Equation equation when text.IsListed(equation) => List(equation),
            _ => Grid((Equation)item),
        };

    private string List(Equation equation)
    {
        string name = LatexPrinter.Name(equation.Name);
        List<string> lines = [LatexPrinter.Prose(TextRenderer.ListingHeading(equation))];
        foreach (var (row, column, value) in TextRenderer.Listing(equation))
            lines.Add($@"\[ {name}_{{{LatexPrinter.Name(row)},\,{LatexPrinter.Name(column)}}} = {_print(value)} \]");
        return string.Join("\n", lines);
    }

    private string Grid(Equation equation)
    {
        var matrix = equation.Value;
        bool isArray = matrix.Columns > MaxBmatrixColumns;
        string open = isArray ? $@"\left[\begin{{array}}{{*{{{Invariant.Text(matrix.Columns)}}}{{c}}}}" : @"\begin{bmatrix}";
        string close = isArray ? @"\end{array}\right]" : @"\end{bmatrix}";
        var rows = Enumerable.Range(0, matrix.Rows).Select(i => "  " + string.Join(" & ", matrix.Row(i).Select(_print)));
        return $"\\[ {LatexPrinter.Name(equation.Name)} = {open}\n{string.Join(" \\\\\n", rows)}\n{close} \\]";
    }
}
