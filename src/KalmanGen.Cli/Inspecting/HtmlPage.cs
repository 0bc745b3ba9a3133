using KalmanGen.Cli.Output;
using KalmanGen.Generator.Explaining;

namespace KalmanGen.Cli.Inspecting;

/// <summary>A derivation as one offline page. Entries are MathML within labelled tables, whose brackets need no mathematical font.</summary>
internal static class HtmlPage
{
    public static string Render(Explanation explanation, string? code)
    {
        var print = MathMlPrinter.Create();
        var text = new TextRenderer();
        static string Formula(string content) => $"<div class=\"formula\">{content}</div>";
        static string Math(string content) => $"<math displaystyle=\"true\">{content}</math>";
        static string Name(Equation equation) =>
            equation.Name.Split('^') is [var name, var power]
                ? $"<msup>{MathMlPrinter.Name(name)}<mn>{power}</mn></msup>"
                : MathMlPrinter.Name(equation.Name);

        IEnumerable<string> Blocks(Item item) =>
            item switch
            {
                Paragraph paragraph => [$"<p>{Html.Text(paragraph.Text)}</p>"],
                Abbreviation abbreviation =>
                [
                    Formula($"where {Math($"{print(abbreviation.Symbol)}<mo>=</mo>{print(abbreviation.Value)}")}"),
                ],
                Equation equation when text.IsListed(equation) => TextRenderer
                    .Listing(equation)
                    .Select(entry =>
                        Formula(
                            Math(
                                $"<msub>{Name(equation)}<mtext>{Html.Text($"{entry.Row}, {entry.Column}")}</mtext></msub><mo>=</mo>{print(entry.Value)}"
                            )
                        )
                    )
                    .Prepend($"<p>{Html.Text(TextRenderer.ListingHeading(equation))}</p>"),
                Equation equation =>
                [
                    Formula(
                        $"{Math(Name(equation) + "<mo>=</mo>")}<table>\n<tr>{string.Concat(equation.Columns.Select(column => $"<th>{Html.Text(column)}</th>"))}</tr>\n"
                            + string.Concat(
                                equation.Rows.Select(
                                    (row, i) =>
                                        $"<tr>{string.Concat(equation.Value.Row(i).Select(entry => $"<td>{Math(print(entry))}</td>"))}<th>{Html.Text(row)}</th></tr>\n"
                                )
                            )
                            + "</table>"
                    ),
                ],
                _ => [],
            };

        var body = explanation.Sections.SelectMany(section =>
            section.Items.SelectMany(Blocks).Prepend($"<h2>{Html.Text(section.Title)}</h2>")
        );
        return Html.Page(explanation.Title, code is null ? body : body.Append($"<h2>Generated code</h2>\n<pre>{Html.Text(code)}</pre>"));
    }
}
