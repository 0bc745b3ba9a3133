using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Algebra.Printing;

namespace KalmanGen.Generator.Explaining;

/// <summary>Sets a derivation as a LaTeX fragment for amsmath.</summary>
internal sealed class LatexRenderer(TextRenderer text)
{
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
            Equation equation when text.IsListed(equation) => string.Join(
                "\n",
                TextRenderer
                    .Listing(equation)
                    .Select(entry =>
                        $@"\[ {LatexPrinter.Name(equation.Name)}_{{{LatexPrinter.Name(entry.Row)},\,{LatexPrinter.Name(entry.Column)}}} = {_print(entry.Value)} \]"
                    )
                    .Prepend(LatexPrinter.Prose(TextRenderer.ListingHeading(equation)))
            ),
            _ => Grid((Equation)item),
        };

    // bmatrix stops at ten columns unless a counter is raised, so wider matrices are arrays.
    private string Grid(Equation equation)
    {
        var matrix = equation.Value;
        var (open, close) =
            matrix.Columns <= 10
                ? (@"\begin{bmatrix}", @"\end{bmatrix}")
                : ($@"\left[\begin{{array}}{{*{{{Invariant.Text(matrix.Columns)}}}{{c}}}}", @"\end{array}\right]");
        var rows = Enumerable.Range(0, matrix.Rows).Select(i => "  " + string.Join(" & ", matrix.Row(i).Select(_print)));
        return $"\\[ {LatexPrinter.Name(equation.Name)} = {open}\n{string.Join(" \\\\\n", rows)}\n{close} \\]";
    }
}
