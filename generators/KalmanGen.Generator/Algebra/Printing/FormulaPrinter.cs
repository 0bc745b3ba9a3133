namespace KalmanGen.Generator.Algebra.Printing;

/// <summary>How tightly a printed expression binds.</summary>
internal enum Precedence
{
    Choice,
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Power,
    Atom,
}

/// <summary>Printed text with its precedence.</summary>
internal readonly record struct Printed(string Text, Precedence Precedence)
{
    /// <summary>The text as an operand that has to bind at least as tightly as <paramref name="needed"/>.</summary>
    public string At(Precedence needed, string open = "(", string close = ")") => Precedence >= needed ? Text : open + Text + close;
}

/// <summary>Prints ordinary infix, such as <c>q*dt^3/3</c>, which matrix text and computer algebra systems read back.</summary>
internal static class FormulaPrinter
{
    // A formula longer than a page is of no use to a reader, and shared parts can make its text grow exponentially.
    private const int MaxLength = 4000;

    private static readonly GeometricNotation Geometry = new(
        Name: name => new(name, Precedence.Atom),
        Call: Call,
        Product: Product,
        Transposed: operand => new(operand.At(Precedence.Atom) + "ᵀ", Precedence.Power),
        Member: (vector, axis) => new($"{vector.At(Precedence.Atom)}.{axis}", Precedence.Atom)
    );

    public static string Print(Expr expression) => Create()(expression);

    /// <summary>A printer that remembers what it has printed. A formula too long for anyone to read is cut short.</summary>
    public static Func<Expr, string> Create()
    {
        var print = Traversal.Fold<Printed>((node, x) => CutShort(Combine(node, x)));
        return expression => print(expression).Text;
    }

    private static Printed CutShort(Printed printed) => printed.Text.Length <= MaxLength ? printed : new("(…)", Precedence.Atom);

    private static Printed Combine(Expr node, Printed[] x) =>
        node.Op switch
        {
            Op.Number => Number(node.Number!),
            Op.Symbol => new(node.Name, Precedence.Atom),
            Op.Add => new($"{x[0].At(Precedence.Sum)} + {x[1].At(Precedence.Product)}", Precedence.Sum),
            Op.Subtract => new($"{x[0].At(Precedence.Sum)} - {x[1].At(Precedence.Product)}", Precedence.Sum),
            Op.Multiply => Product(x[0], x[1]),
            Op.Divide => new($"{x[0].At(Precedence.Product)}/{x[1].At(Precedence.Power)}", Precedence.Product),
            Op.Negate => new($"-{x[0].At(Precedence.Product)}", Precedence.Sum),
            Op.Call when node.Function == Function.Pow => new($"{x[0].At(Precedence.Atom)}^{x[1].At(Precedence.Atom)}", Precedence.Power),
            Op.Call => Call(node.Function.Name, x),
            Op.Geometric => Geometry.Print(node, x),
            Op.Narrow => x[0],
            Op.Select => Call("if", x),
            Op.And => new($"{x[0].At(Precedence.And)} && {x[1].At(Precedence.And)}", Precedence.And),
            Op.Or => new($"{x[0].At(Precedence.Or)} || {x[1].At(Precedence.Or)}", Precedence.Or),
            Op.Not => new($"!{x[0].At(Precedence.Atom)}", Precedence.Power),
            Op.Less => Comparison(x, "<"),
            Op.Equal => Comparison(x, "=="),
            _ => Comparison(x, "<="),
        };

    private static Printed Number(Rational value)
    {
        var unsigned = Numbers.IsFraction(value) ? Precedence.Product : Precedence.Atom;
        return new(Numbers.Text(value), value.Sign < 0 ? Precedence.Sum : unsigned);
    }

    private static Printed Product(Printed a, Printed b) =>
        new($"{a.At(Precedence.Product)}*{b.At(Precedence.Product)}", Precedence.Product);

    private static Printed Call(string name, Printed[] arguments) =>
        new($"{name}({string.Join(", ", arguments.Select(argument => argument.Text))})", Precedence.Atom);

    private static Printed Comparison(Printed[] x, string symbol) =>
        new($"{x[0].At(Precedence.Sum)} {symbol} {x[1].At(Precedence.Sum)}", Precedence.Comparison);
}
