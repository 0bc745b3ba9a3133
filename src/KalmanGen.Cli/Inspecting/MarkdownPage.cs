using System.Text.RegularExpressions;
using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Algebra.Printing;
using KalmanGen.Generator.Explaining;

namespace KalmanGen.Cli.Inspecting;

/// <summary>A derivation as Markdown, with each matrix a table.</summary>
internal static partial class MarkdownPage
{
    public static string Render(Explanation explanation, string? code)
    {
        var print = FormulaPrinter.Create();
        List<string> paragraphs = ["# " + Escape(explanation.Title)];
        foreach (var section in explanation.Sections)
        {
            paragraphs.Add("## " + Escape(section.Title));
            paragraphs.AddRange(section.Items.Select(item => Render(item, print)));
        }

        if (code is not null)
            paragraphs.Add($"## Generated code\n\n````csharp\n{code}````");
        return string.Join("\n\n", paragraphs) + "\n";
    }

    private static string Render(Item item, Func<Expr, string> print) =>
        item switch
        {
            Paragraph paragraph => Escape(paragraph.Text),
            Abbreviation abbreviation => $"where `{abbreviation.Symbol.Name} = {print(abbreviation.Value)}`",
            Equation equation => Table(equation, print),
            _ => "",
        };

    private static string Table(Equation equation, Func<Expr, string> print)
    {
        static string Row(IEnumerable<string> cells) => $"| {string.Join(" | ", cells)} |";
        string Cell(Expr entry) => $"`{print(entry).Replace("|", "\\|", StringComparison.Ordinal)}`";

        string header = Row(equation.Columns.DefaultIfEmpty("").Prepend(equation.Name).Select(Escape));
        string rule = Row(Enumerable.Repeat("---", equation.Value.Columns + 1));
        var rows = equation.Rows.Select((name, i) => Row(equation.Value.Row(i).Select(Cell).Prepend(Escape(name))));
        return string.Join("\n", [header, rule, .. rows]);
    }

    private static string Escape(string text) => Special().Replace(text, @"\$0");

    [GeneratedRegex(@"[\\`*_\[\]<>|$&~]")]
    private static partial Regex Special();
}
