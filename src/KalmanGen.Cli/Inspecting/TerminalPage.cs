using KalmanGen.Generator.Algebra.Printing;
using KalmanGen.Generator.Explaining;
using Spectre.Console;

namespace KalmanGen.Cli.Inspecting;

/// <summary>
/// A derivation for the terminal, with each matrix aligned and labelled. One too wide for the screen is listed entry by entry.
/// </summary>
internal static class TerminalPage
{
    // The derivation's own lines fit this width, and a wider table is hard to follow along a row.
    private const int MaxWidth = 120;

    // The borders and the padding of a table, apart from those between its columns of entries.
    private const int TableFrame = 8;

    private static readonly Style Bold = new(decoration: Decoration.Bold);
    private static readonly Style Faint = new(decoration: Decoration.Dim);

    public static void Write(Terminal terminal, TextWriter writer, Explanation explanation, string? code)
    {
        var console = terminal.Console(writer);
        var text = new TextRenderer();
        int width = Math.Min(console.Profile.Width, MaxWidth);
        bool Fits(Equation equation) => !text.IsListed(equation, width - equation.Rows.Max(row => row.Length) - TableFrame);

        console.Write(new Text(explanation.Title + "\n", Bold));
        foreach (var section in explanation.Sections)
        {
            console.Write(new Text($"\n{section.Title}\n{new string('─', section.Title.Length)}\n", Bold));
            foreach (var item in section.Items)
            {
                if (item is Equation equation && Fits(equation))
                {
                    console.Write(Tabulate(equation));
                    continue;
                }

                foreach (string line in Lines(item, text, width))
                    console.WriteLine(Terminal.Printable(line));
            }
        }

        writer.WriteLine(code is null ? "" : "\n" + code);
    }

    // A narrow terminal wraps a paragraph by itself.
    private static IEnumerable<string> Lines(Item item, TextRenderer text, int width) =>
        item switch
        {
            Equation equation => text.List(equation),
            Generator.Explaining.Paragraph paragraph when width < MaxWidth => [paragraph.Text],
            _ => text.Lines(item),
        };

    private static Table Tabulate(Equation equation)
    {
        var print = FormulaPrinter.Create();
        var table = new Table().Border(TableBorder.Rounded).BorderStyle(Faint);
        table.AddColumn(new TableColumn(new Text(equation.Name, Bold)));
        foreach (string column in equation.Columns.DefaultIfEmpty(""))
            table.AddColumn(new TableColumn(new Text(column, Faint)));
        foreach (var (i, row) in equation.Rows.Index())
            table.AddRow(equation.Value.Row(i).Select(entry => new Text(print(entry))).Prepend(new Text(row, Faint)));
        return table;
    }
}
