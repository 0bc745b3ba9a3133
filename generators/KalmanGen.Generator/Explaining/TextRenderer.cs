using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Algebra.Printing;

namespace KalmanGen.Generator.Explaining;

/// <summary>
/// Sets a derivation as plain text. A matrix of numbers that fits the page is valid matrix text, with its rows labelled in comments.
/// </summary>
internal sealed class TextRenderer
{
    // With the indentation and the quotes of a string literal, a line of this width fits the generated file.
    private const int Width = 110;

    // A matrix of cells up to this width is easiest to read as a grid, however many columns it has.
    private const int MaxShortCell = 24;

    // A comma and the padding around it.
    private const int CellGap = 3;

    private readonly Func<Expr, string> _print = FormulaPrinter.Create();

    public string Render(Explanation explanation)
    {
        List<string> lines = [explanation.Title, new string('=', explanation.Title.Length)];
        foreach (var section in explanation.Sections)
        {
            lines.AddRange(["", section.Title, new string('-', section.Title.Length)]);
            Item? previous = null;
            foreach (var item in section.Items)
            {
                if (previous is not null && (item is Equation || previous is Equation))
                    lines.Add("");
                lines.AddRange(Lines(item));
                previous = item;
            }
        }

        return string.Join("\n", lines) + "\n";
    }

    /// <summary>Whether a matrix is better listed entry by entry than drawn as a grid.</summary>
    public bool IsListed(Equation equation) => IsListed(equation, Width) && Widths(equation.Value.Map(_print)).Max() > MaxShortCell;

    /// <summary>Whether a grid would be wider than this.</summary>
    public bool IsListed(Equation equation, int width)
    {
        var columns = Widths(equation.Value.Map(_print)).Zip(equation.Columns, (cells, label) => Math.Max(cells, label.Length) + CellGap);
        return equation.Value.Columns > 1 && columns.Sum() > width;
    }

    public IEnumerable<string> List(Equation equation) =>
        [
            ListingHeading(equation),
            .. Listing(equation).Select(entry => $"  {equation.Name}[{entry.Row}, {entry.Column}] = {_print(entry.Value)}"),
        ];

    /// <summary>The nonzero entries with their labels. Of a symmetric matrix, only the upper triangle.</summary>
    public static IEnumerable<(string Row, string Column, Expr Value)> Listing(Equation equation) =>
        from i in Enumerable.Range(0, equation.Value.Rows)
        from j in Enumerable.Range(0, equation.Value.Columns)
        where !equation.Value[i, j].IsZero && (j >= i || equation.Name != "Q")
        select (equation.Rows[i], equation.Columns[j], equation.Value[i, j]);

    public static string ListingHeading(Equation equation)
    {
        string shape = equation.IsInBlocks ? $"{equation.Value.Shape} blocks" : equation.Value.Shape;
        string symmetry = equation.Name == "Q" ? " and symmetric" : "";
        return $"{equation.Name} is {shape}{symmetry}, with these nonzero entries:";
    }

    public IEnumerable<string> Lines(Item item) =>
        item switch
        {
            Paragraph paragraph => Wrap(paragraph.Text),
            Abbreviation abbreviation => [$"where {abbreviation.Symbol.Name} = {_print(abbreviation.Value)}"],
            Equation equation when IsListed(equation) => List(equation),
            _ => Grid((Equation)item),
        };

    private static int[] Widths(Matrix<string> cells) =>
        [.. Enumerable.Range(0, cells.Columns).Select(j => cells.Column(j).Max(cell => cell.Length))];

    private static IEnumerable<string> Wrap(string text)
    {
        while (text.Length > Width)
        {
            int space = text.LastIndexOf(' ', Width);
            if (space <= 0)
                break;

            yield return text.Substring(0, space);
            text = text.Substring(space + 1);
        }

        yield return text;
    }

    private IEnumerable<string> Grid(Equation equation)
    {
        var cells = equation.Value.Map(_print);
        int[] widths = Widths(cells);
        string opening = $"{equation.Name} = [ ";
        string Padded(string cell, int j) => j < cells.Columns - 1 ? (cell + ",").PadRight(widths[j] + 1) : cell.PadRight(widths[j]);

        for (int i = 0; i < cells.Rows; i++)
        {
            string start = i == 0 ? opening : new string(' ', opening.Length);
            char end = i < cells.Rows - 1 ? ';' : ']';
            yield return $"{start}{string.Join(" ", cells.Row(i).Select(Padded))} {end}  % {equation.Rows[i]}";
        }
    }
}
