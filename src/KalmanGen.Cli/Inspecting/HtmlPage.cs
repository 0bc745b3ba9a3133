using KalmanGen.Cli.Output;
using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Explaining;

namespace KalmanGen.Cli.Inspecting;

/// <summary>
/// A derivation as one offline page. Entries are MathML within labelled tables, whose brackets need no mathematical font.
/// </summary>
internal sealed class HtmlPage
{
    private readonly Func<Expr, string> _print = MathMlPrinter.Create();
    private readonly TextRenderer _text = new();

    public static string Render(Explanation explanation, string? code)
    {
        var page = new HtmlPage();
        var body = new List<string>();
        foreach (var section in explanation.Sections)
        {
            body.Add($"<h2>{Html.Text(section.Title)}</h2>");
            body.AddRange(section.Items.SelectMany(page.Elements));
        }

        if (code is not null)
            body.Add($"<h2>Generated code</h2>\n<pre>{Html.Text(code)}</pre>");
        return Html.Page(explanation.Title, body);
    }

    private static string Formula(string content) => $"<div class=\"formula\">{content}</div>";

    private static string Math(string content) => $"<math displaystyle=\"true\">{content}</math>";

    private static string Label(string text) => $"<th>{Html.Text(text)}</th>";

    private static string Name(Equation equation) =>
        equation.Name.Split('^') is [var name, var power]
            ? $"<msup>{MathMlPrinter.Name(name)}<mn>{power}</mn></msup>"
            : MathMlPrinter.Name(equation.Name);

    private IEnumerable<string> Elements(Item item) =>
        item switch
        {
            Paragraph paragraph => [$"<p>{Html.Text(paragraph.Text)}</p>"],
            Abbreviation abbreviation => [Formula("where " + Equality(_print(abbreviation.Symbol), abbreviation.Value))],
            Equation equation when _text.IsListed(equation) => List(equation),
            Equation equation => [Table(equation)],
            _ => [],
        };

    private string Equality(string left, Expr right) => Math($"{left}<mo>=</mo>{_print(right)}");

    private IEnumerable<string> List(Equation equation)
    {
        yield return $"<p>{Html.Text(TextRenderer.ListingHeading(equation))}</p>";
        foreach (var (row, column, value) in TextRenderer.Listing(equation))
        {
            string place = Html.Text($"{row}, {column}");
            yield return Formula(Equality($"<msub>{Name(equation)}<mtext>{place}</mtext></msub>", value));
        }
    }

    private string Table(Equation equation)
    {
        string Cell(Expr entry) => $"<td>{Math(_print(entry))}</td>";
        string Row(string label, int i) => $"<tr>{string.Concat(equation.Value.Row(i).Select(Cell))}{Label(label)}</tr>\n";

        string header = $"<tr>{string.Concat(equation.Columns.Select(Label))}</tr>\n";
        string rows = string.Concat(equation.Rows.Select(Row));
        return Formula($"{Math(Name(equation) + "<mo>=</mo>")}<table>\n{header}{rows}</table>");
    }
}
