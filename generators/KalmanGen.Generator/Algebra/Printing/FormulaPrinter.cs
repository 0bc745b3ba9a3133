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
    private const int MaxLength = 4000;

    public static string Print(Expr expression) => Create()(expression);

    /// <summary>A printer that remembers what it has printed. A formula too long for anyone to read is cut short.</summary>
    public static Func<Expr, string> Create()
    {
        var print = Traversal.Fold<Printed>(
            (node, x) => Combine(node, x) is { Text.Length: <= MaxLength } printed ? printed : new("(…)", Precedence.Atom)
        );
        return expression => print(expression).Text;
    }

    private static Printed Combine(Expr node, Printed[] x) =>
        node.Op switch
        {
            Op.Number => new(
                Numbers.Text(node.Number!),
                node.Number!.Sign < 0 ? Precedence.Sum
                    : Numbers.IsFraction(node.Number) ? Precedence.Product
                    : Precedence.Atom
            ),
            Op.Symbol => new(node.Name, Precedence.Atom),
            Op.Add => new($"{x[0].At(Precedence.Sum)} + {x[1].At(Precedence.Product)}", Precedence.Sum),
            Op.Subtract => new($"{x[0].At(Precedence.Sum)} - {x[1].At(Precedence.Product)}", Precedence.Sum),
            Op.Multiply => new($"{x[0].At(Precedence.Product)}*{x[1].At(Precedence.Product)}", Precedence.Product),
            Op.Divide => new($"{x[0].At(Precedence.Product)}/{x[1].At(Precedence.Power)}", Precedence.Product),
            Op.Negate => new($"-{x[0].At(Precedence.Product)}", Precedence.Sum),
            Op.Call when node.Function == Function.Pow => new($"{x[0].At(Precedence.Atom)}^{x[1].At(Precedence.Atom)}", Precedence.Power),
            Op.Call => new($"{node.Function.Name}({string.Join(", ", x.Select(argument => argument.Text))})", Precedence.Atom),
            Op.Narrow => x[0],
            Op.Select => new($"if({x[0].Text}, {x[1].Text}, {x[2].Text})", Precedence.Atom),
            Op.And => new($"{x[0].At(Precedence.And)} && {x[1].At(Precedence.And)}", Precedence.And),
            Op.Or => new($"{x[0].At(Precedence.Or)} || {x[1].At(Precedence.Or)}", Precedence.Or),
            Op.Not => new($"!{x[0].At(Precedence.Atom)}", Precedence.Power),
            _ => new(
                $"{x[0].At(Precedence.Sum)} {(node.Op == Op.Less ? "<" : node.Op == Op.Equal ? "==" : "<=")} {x[1].At(Precedence.Sum)}",
                Precedence.Comparison
            ),
        };
}
