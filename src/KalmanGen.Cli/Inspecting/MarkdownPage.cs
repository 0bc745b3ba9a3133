using System.Text.RegularExpressions;
using KalmanGen.Generator.Algebra.Printing;
using KalmanGen.Generator.Explaining;

namespace KalmanGen.Cli.Inspecting;

/// <summary>A derivation as Markdown, with each matrix a table.</summary>
internal static partial class MarkdownPage
{
    public static string Render(Explanation explanation, string? code)
    {
        var print = FormulaPrinter.Create();
        static string Row(IEnumerable<string> cells) => $"| {string.Join(" | ", cells)} |";
        string Block(Item item) =>
            item switch
            {
                Paragraph paragraph => Escape(paragraph.Text),
                Abbreviation abbreviation => $"where `{abbreviation.Symbol.Name} = {print(abbreviation.Value)}`",
                Equation equation => string.Join(
                    "\n",
                    [
                        Row(equation.Columns.DefaultIfEmpty("").Prepend(equation.Name).Select(Escape)),
                        Row(Enumerable.Repeat("---", equation.Value.Columns + 1)),
                        .. equation.Rows.Select(
                            (name, i) =>
                                Row(
                                    equation
                                        .Value.Row(i)
                                        .Select(entry => $"`{print(entry).Replace("|", "\\|", StringComparison.Ordinal)}`")
                                        .Prepend(Escape(name))
                                )
                        ),
                    ]
                ),
                _ => "",
            };

        var blocks = explanation
            .Sections.SelectMany(section => section.Items.Select(Block).Prepend("## " + Escape(section.Title)))
            .Prepend("# " + Escape(explanation.Title));
        return string.Join("\n\n", code is null ? blocks : blocks.Append($"## Generated code\n\n````csharp\n{code}````")) + "\n";
    }

    private static string Escape(string text) => Special().Replace(text, @"\$0");

    [GeneratedRegex(@"[\\`*_\[\]<>|$&~]")]
    private static partial Regex Special();
}
