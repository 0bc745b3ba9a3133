using KalmanGen.Cli.Output;
using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Algebra.Printing;

namespace KalmanGen.Cli.Inspecting;

/// <summary>Prints expressions as MathML.</summary>
internal static class MathMlPrinter
{
    private static readonly GeometricNotation Geometry = new(
        Name: name => new(Name(name), Precedence.Atom),
        Call: Call,
        Product: (a, b) => Infix([a, b], "·", Precedence.Product, Precedence.Product),
        Transposed: operand => new($"<msup>{At(operand, Precedence.Atom)}{Name("T")}</msup>", Precedence.Power),
        Member: (vector, axis) => new(Row(At(vector, Precedence.Atom), Name("." + axis)), Precedence.Atom)
    );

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
            Op.Call => Call(node.Function.Name, x),
            Op.Select => Call("if", x),
            Op.Geometric => Geometry.Print(node, x),
            Op.Narrow => x[0],
            Op.Not => new(Row("<mo>¬</mo>", At(x[0], Precedence.Atom)), Precedence.Power),
            Op.And => Infix(x, "∧", Precedence.And, Precedence.And),
            Op.Or => Infix(x, "∨", Precedence.Or, Precedence.Or),
            Op.Less => Infix(x, "&lt;", Precedence.Comparison, Precedence.Sum),
            Op.Equal => Infix(x, "=", Precedence.Comparison, Precedence.Sum),
            _ => Infix(x, "≤", Precedence.Comparison, Precedence.Sum),
        };

    private static Printed Call(string name, Printed[] arguments)
    {
        string list = string.Join("<mo>,</mo>", arguments.Select(argument => argument.Text));
        return new(Row(Name(name), Row("<mo>(</mo>", list, "<mo>)</mo>")), Precedence.Atom);
    }

    private static Printed Number(Rational value)
    {
        var magnitude = Magnitude(value.Abs());
        return value.Sign < 0 ? new(Row("<mo>−</mo>", magnitude.Text), Precedence.Sum) : magnitude;
    }

    private static Printed Magnitude(Rational value)
    {
        string[] parts = Numbers.Text(value).Split('/', 'e');
        if (parts is not [var first, var second])
            return new($"<mn>{parts[0]}</mn>", Precedence.Atom);
        if (Numbers.IsFraction(value))
            return new($"<mfrac><mn>{first}</mn><mn>{second}</mn></mfrac>", Precedence.Product);
        return new(Row($"<mn>{first}</mn><mo>×</mo><msup><mn>10</mn><mn>{second.Replace('-', '−')}</mn></msup>"), Precedence.Product);
    }

    private static Printed Infix(Printed[] x, string symbol, Precedence own, Precedence right) =>
        new(Row(At(x[0], own), $"<mo>{symbol}</mo>", At(x[1], right)), own);

    private static string At(Printed operand, Precedence needed) => operand.At(needed, "<mrow><mo>(</mo>", "<mo>)</mo></mrow>");

    private static string Row(params string[] parts) => $"<mrow>{string.Concat(parts)}</mrow>";
}
