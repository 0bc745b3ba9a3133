using System.Text.RegularExpressions;

namespace KalmanGen.Generator.Algebra.Printing;

/// <summary>Prints expressions and names for LaTeX with amsmath.</summary>
internal static class LatexPrinter
{
    private const string Greek = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ";

    private static readonly string[] GreekNames = (
        "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi omega "
        + "Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
    ).Split(' ');

    private static readonly GeometricNotation Geometry = new(
        Name: name => new(Name(name), Precedence.Atom),
        Call: Operator,
        Product: Product,
        Transposed: operand => new($"{{{At(operand, Precedence.Atom)}}}^T", Precedence.Power),
        Member: (vector, axis) => new($@"{At(vector, Precedence.Atom)}\text{{.{axis}}}", Precedence.Atom)
    );

    public static Func<Expr, string> Create()
    {
        var print = Traversal.Fold<Printed>(Combine);
        return expression => print(expression).Text;
    }

    /// <summary>A name in math mode: <c>omega1</c> becomes ω₁, and a word is set upright.</summary>
    public static string Name(string name)
    {
        if (name == "dt")
            return @"\Delta t";
        if (name.Split('^') is [var raised, var power])
            return $"{Name(raised)}^{{{power}}}";

        var match = Regex.Match(name, "^([A-Za-z]+)([0-9]*)$");
        string stem = match.Groups[1].Value;
        string digits = match.Groups[2].Value;
        string index = digits.Length > 0 ? $"_{{{digits}}}" : "";
        if (stem.Length == 1)
            return stem + index;

        bool isGreek = match.Success && char.IsLower(stem[0]) && GreekNames.Contains(stem);
        return isGreek ? $@"\{stem}{index}" : $@"\text{{{Prose(name)}}}";
    }

    /// <summary>Any text, made safe for text mode.</summary>
    public static string Prose(string text) => string.Concat(text.Select(Escape));

    private static string Escape(char c) =>
        c switch
        {
            '\\' => @"\textbackslash{}",
            '{' or '}' or '$' or '&' or '#' or '%' or '_' => @"\" + c,
            '^' => @"\textasciicircum{}",
            '~' => @"\textasciitilde{}",
            '<' or '>' or '|' => $"${c}$",
            '·' => @"$\cdot$",
            '×' => @"$\times$",
            '∫' => @"$\int$",
            '∂' => @"$\partial$",
            '−' => "$-$",
            'ᵀ' => "$^T$",
            '°' => @"$^\circ$",
            '…' => @"\ldots{}",
            '±' => @"$\pm$",
            '←' => @"$\leftarrow$",
            '"' => "''",
            _ when Greek.Contains(c) => $@"$\{GreekNames[Greek.IndexOf(c)]}$",
            _ when HasGlyph(c) => c.ToString(),
            _ => $"[U+{((int)c).ToString("X4", System.Globalization.CultureInfo.InvariantCulture)}]",
        };

    // pdfLaTeX stops at a character that it has no glyph for, so any beyond Western letters is spelt by its code.
    private static bool HasGlyph(char c)
    {
        bool isWesternLetter = c is >= 'À' and <= 'ÿ' and not ('Ð' or 'ð' or 'Þ' or 'þ');
        return isWesternLetter || c is (>= ' ' and <= '~') or '²' or '³' or 'µ';
    }

    private static Printed Combine(Expr node, Printed[] x) =>
        node.Op switch
        {
            Op.Number => Number(node.Number!),
            Op.Symbol => new(Name(node.Name), Precedence.Atom),
            Op.Add => new($"{At(x[0], Precedence.Sum)} + {At(x[1], Precedence.Product)}", Precedence.Sum),
            Op.Subtract => new($"{At(x[0], Precedence.Sum)} - {At(x[1], Precedence.Product)}", Precedence.Sum),
            Op.Multiply => Product(x[0], x[1]),
            Op.Divide => new($@"\frac{{{x[0].Text}}}{{{x[1].Text}}}", Precedence.Product),
            Op.Negate => new($"-{At(x[0], Precedence.Product)}", Precedence.Sum),
            Op.Call => Call(node.Function, x),
            Op.Geometric => Geometry.Print(node, x),
            Op.Narrow => x[0],
            Op.Select => new(
                $@"\begin{{cases}} {x[1].Text} & {x[0].Text} \\ {x[2].Text} & \text{{otherwise}} \end{{cases}}",
                Precedence.Choice
            ),
            Op.And => new($@"{At(x[0], Precedence.And)} \land {At(x[1], Precedence.And)}", Precedence.And),
            Op.Or => new($@"{At(x[0], Precedence.Or)} \lor {At(x[1], Precedence.Or)}", Precedence.Or),
            Op.Not => new($@"\lnot {At(x[0], Precedence.Atom)}", Precedence.Power),
            Op.Less => Comparison(x, "<"),
            Op.Equal => Comparison(x, "="),
            _ => Comparison(x, @"\le"),
        };

    private static Printed Comparison(Printed[] x, string symbol) =>
        new($"{At(x[0], Precedence.Sum)} {symbol} {At(x[1], Precedence.Sum)}", Precedence.Comparison);

    private static Printed Product(Printed a, Printed b) =>
        new(At(a, Precedence.Product) + Times(a, b) + At(b, Precedence.Product), Precedence.Product);

    // Without a dot, two numbers would run together, and a number before a fraction would read as a mixed number.
    private static string Times(Printed left, Printed right)
    {
        bool looksMixed = char.IsDigit(left.Text[left.Text.Length - 1]) && right.Text.StartsWith(@"\frac", StringComparison.Ordinal);
        return char.IsDigit(right.Text[0]) || looksMixed ? @" \cdot " : @"\,";
    }

    private static Printed Call(Function function, Printed[] x) =>
        function.Name switch
        {
            "pow" => new($"{{{At(x[0], Precedence.Atom)}}}^{{{x[1].Text}}}", Precedence.Power),
            "exp" => new($"e^{{{x[0].Text}}}", Precedence.Power),
            "sqrt" => new($@"\sqrt{{{x[0].Text}}}", Precedence.Power),
            "abs" => new($@"\left|{x[0].Text}\right|", Precedence.Atom),
            var name => Operator(name, x),
        };

    private static Printed Operator(string name, Printed[] arguments) =>
        new($@"\operatorname{{{name}}}\left({string.Join(", ", arguments.Select(argument => argument.Text))}\right)", Precedence.Atom);

    private static Printed Number(Rational value)
    {
        var magnitude = Magnitude(value.Abs());
        return value.Sign < 0 ? new("-" + magnitude.Text, Precedence.Sum) : magnitude;
    }

    private static Printed Magnitude(Rational value) =>
        Numbers.Text(value).Split('/', 'e') switch
        {
            [var above, var below] when Numbers.IsFraction(value) => new($@"\frac{{{above}}}{{{below}}}", Precedence.Product),
            [var mantissa, var exponent] => new($@"{mantissa} \times 10^{{{exponent}}}", Precedence.Product),
            var digits => new(digits[0], Precedence.Atom),
        };

    private static string At(Printed operand, Precedence needed) => operand.At(needed, @"\left(", @"\right)");
}
