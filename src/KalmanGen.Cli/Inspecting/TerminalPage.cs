using KalmanGen.Generator.Algebra.Printing;
using KalmanGen.Generator.Explaining;
using Spectre.Console;

namespace KalmanGen.Cli.Inspecting;

/// <summary>A derivation for the terminal, with each matrix aligned and labelled. One too wide for the screen is listed entry by entry.</summary>
internal static class TerminalPage
{
    public static void Write(Terminal terminal, TextWriter writer, Explanation explanation, string? code)
    {
        var console = terminal.Console(writer);
        var text = new TextRenderer();
        var print = FormulaPrinter.Create();
        Style bold = new(decoration: Decoration.Bold),
            faint = new(decoration: Decoration.Dim);
        console.Write(new Text(explanation.Title + "\n", bold));
        foreach (var section in explanation.Sections)
        {
            console.Write(new Text($"\n{section.Title}\n{new string('─', section.Title.Length)}\n", bold));
            foreach (var item in section.Items)
            {
                if (
                    item is not Equation equation
                    || text.IsListed(equation, Math.Min(console.Profile.Width, 120) - equation.Rows.Max(row => row.Length) - 8)
                )
                {
                    foreach (
                        string line in item is Equation listed ? text.List(listed)
                        : item is Generator.Explaining.Paragraph paragraph && console.Profile.Width < 120 ? [paragraph.Text]
                        : text.Lines(item)
                    )
                    {
                        console.WriteLine(Terminal.Printable(line));
                    }
                    continue;
                }

                var table = new Table()
                    .Border(TableBorder.Rounded)
                    .BorderStyle(faint)
                    .AddColumn(new TableColumn(new Text(equation.Name, bold)));
                foreach (string column in equation.Columns.DefaultIfEmpty(""))
                    table.AddColumn(new TableColumn(new Text(column, faint)));
                foreach (var (i, row) in equation.Rows.Index())
                    table.AddRow(equation.Value.Row(i).Select(entry => new Text(print(entry))).Prepend(new Text(row, faint)));
                console.Write(table);
            }
        }

        writer.WriteLine(code is null ? "" : "\n" + code);
    }
}
