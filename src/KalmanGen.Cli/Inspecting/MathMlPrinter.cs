using KalmanGen.Cli.Output;
using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Algebra.Printing;

namespace KalmanGen.Cli.Inspecting;

/// <summary>Prints expressions as MathML.</summary>
internal static class MathMlPrinter
{
    public static Func<Expr, string> Create()
    {
        var print = Traversal.Fold<Printed>(Combine);
        return expression => print(expression).Text;
    }

    // A single italic letter would be taken from a mathematical font, which not every system has.
    public static string Name(string name) => $"<mi mathvariant=\"normal\">{Html.Text(name)}</mi>";

    private static Printed Combine(Expr node, Printed[] x) =>
        node.Op switch
        {
            Op.Number => Number(node.Number!),
            Op.Symbol => new(Name(node.Name), Precedence.Atom),
            Op.Add => Infix(x, "+", Precedence.Sum, Precedence.Sum),
            Op.Subtract => Infix(x, "−", Precedence.Sum, Precedence.Product),
            Op.Multiply => Infix(x, "·", Precedence.Product, Precedence.Product),
            Op.Divide => new($"<mfrac>{x[0].Text}{x[1].Text}</mfrac>", Precedence.Product),
            Op.Negate => new(Row("<mo>−</mo>", At(x[0], Precedence.Product)), Precedence.Sum),
            Op.Call when node.Function == Function.Pow => new($"<msup>{At(x[0], Precedence.Atom)}{x[1].Text}</msup>", Precedence.Power),
            Op.Call when node.Function == Function.Sqrt => new($"<msqrt>{x[0].Text}</msqrt>", Precedence.Power),
            Op.Call or Op.Select => new(
                Row(
                    Name(node.Op == Op.Call ? node.Function.Name : "if"),
                    Row("<mo>(</mo>", string.Join("<mo>,</mo>", x.Select(argument => argument.Text)), "<mo>)</mo>")
                ),
                Precedence.Atom
            ),
            Op.Narrow => x[0],
            Op.Not => new(Row("<mo>¬</mo>", At(x[0], Precedence.Atom)), Precedence.Power),
            Op.And => Infix(x, "∧", Precedence.And, Precedence.And),
            Op.Or => Infix(x, "∨", Precedence.Or, Precedence.Or),
            _ => Infix(
                x,
                node.Op == Op.Less ? "&lt;"
                    : node.Op == Op.Equal ? "="
                    : "≤",
                Precedence.Comparison,
                Precedence.Sum
            ),
        };

    private static Printed Number(Rational value)
    {
        string[] parts = Numbers.Text(value.Abs()).Split('/', 'e');
        string digits =
            parts is not [var first, var second] ? $"<mn>{parts[0]}</mn>"
            : Numbers.IsFraction(value) ? $"<mfrac><mn>{first}</mn><mn>{second}</mn></mfrac>"
            : Row($"<mn>{first}</mn><mo>×</mo><msup><mn>10</mn><mn>{second.Replace('-', '−')}</mn></msup>");
        return value.Sign < 0
            ? new(Row("<mo>−</mo>", digits), Precedence.Sum)
            : new(digits, parts.Length == 1 ? Precedence.Atom : Precedence.Product);
    }

    private static Printed Infix(Printed[] x, string symbol, Precedence own, Precedence right) =>
        new(Row(At(x[0], own), $"<mo>{symbol}</mo>", At(x[1], right)), own);

    private static string At(Printed operand, Precedence needed) => operand.At(needed, "<mrow><mo>(</mo>", "<mo>)</mo></mrow>");

    private static string Row(params string[] parts) => $"<mrow>{string.Concat(parts)}</mrow>";
}
