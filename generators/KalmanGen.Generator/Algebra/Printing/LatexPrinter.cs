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

    public static Func<Expr, string> Create()
    {
        var print = Traversal.Fold<Printed>(Combine);
        return expression => print(expression).Text;
    }

    /// <summary>A name in math mode: <c>omega1</c> becomes ω₁, and a word is set upright.</summary>
    public static string Name(string name)
    {
        var match = Regex.Match(name, "^([A-Za-z]+)([0-9]*)$");
        string stem = match.Groups[1].Value,
            index = match.Groups[2].Length > 0 ? $"_{{{match.Groups[2].Value}}}" : "";
        return name == "dt" ? @"\Delta t"
            : name.Split('^') is [var raised, var power] ? $"{Name(raised)}^{{{power}}}"
            : match.Success && stem.Length == 1 ? stem + index
            : match.Success && char.IsLower(stem[0]) && GreekNames.Contains(stem) ? $@"\{stem}{index}"
            : $@"\text{{{Prose(name)}}}";
    }

    /// <summary>Any text, made safe for text mode.</summary>
    public static string Prose(string text) =>
        string.Concat(
            text.Select(c =>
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
                    _ when Greek.IndexOf(c) is >= 0 and var i => $@"$\{GreekNames[i]}$",
                    '±' => @"$\pm$",
                    '←' => @"$\leftarrow$",
                    '"' => "''",

                    // pdfLaTeX stops at a character that it has no glyph for, so any beyond Western letters is spelt by its code.
                    > '~' and not ('²' or '³' or 'µ' or (>= 'À' and <= 'ÿ' and not ('Ð' or 'ð' or 'Þ' or 'þ'))) or < ' ' =>
                        $"[U+{((int)c).ToString("X4", System.Globalization.CultureInfo.InvariantCulture)}]",
                    _ => c.ToString(),
                }
            )
        );

    private static Printed Combine(Expr node, Printed[] x) =>
        node.Op switch
        {
            Op.Number => Number(node.Number!),
            Op.Symbol => new(Name(node.Name), Precedence.Atom),
            Op.Add => new($"{At(x[0], Precedence.Sum)} + {At(x[1], Precedence.Product)}", Precedence.Sum),
            Op.Subtract => new($"{At(x[0], Precedence.Sum)} - {At(x[1], Precedence.Product)}", Precedence.Sum),
            Op.Multiply => new(At(x[0], Precedence.Product) + Times(x[0], x[1]) + At(x[1], Precedence.Product), Precedence.Product),
            Op.Divide => new($@"\frac{{{x[0].Text}}}{{{x[1].Text}}}", Precedence.Product),
            Op.Negate => new($"-{At(x[0], Precedence.Product)}", Precedence.Sum),
            Op.Call => Call(node.Function, x),
            Op.Narrow => x[0],
            Op.Select => new(
                $@"\begin{{cases}} {x[1].Text} & {x[0].Text} \\ {x[2].Text} & \text{{otherwise}} \end{{cases}}",
                Precedence.Choice
            ),
            Op.And => new($@"{At(x[0], Precedence.And)} \land {At(x[1], Precedence.And)}", Precedence.And),
            Op.Or => new($@"{At(x[0], Precedence.Or)} \lor {At(x[1], Precedence.Or)}", Precedence.Or),
            Op.Not => new($@"\lnot {At(x[0], Precedence.Atom)}", Precedence.Power),
            _ => new(
                $"{At(x[0], Precedence.Sum)} {(node.Op == Op.Less ? "<" : node.Op == Op.Equal ? "=" : @"\le")} {At(x[1], Precedence.Sum)}",
                Precedence.Comparison
            ),
        };

    // Without a dot, two numbers would run together, and a number before a fraction would read as a mixed number.
    private static string Times(Printed left, Printed right)
    {
        bool looksMixed = char.IsDigit(left.Text[left.Text.Length - 1]) && right.Text.StartsWith(@"\frac", StringComparison.Ordinal);
        return char.IsDigit(right.Text[0]) || looksMixed ? @" \cdot " : @"\,";
    }

    private static Printed Call(Function function, Printed[] x) =>
        function == Function.Pow ? new($"{{{At(x[0], Precedence.Atom)}}}^{{{x[1].Text}}}", Precedence.Power)
        : function == Function.Exp ? new($"e^{{{x[0].Text}}}", Precedence.Power)
        : function == Function.Sqrt ? new($@"\sqrt{{{x[0].Text}}}", Precedence.Power)
        : function == Function.Abs ? new($@"\left|{x[0].Text}\right|", Precedence.Atom)
        : new($@"\operatorname{{{function.Name}}}\left({string.Join(", ", x.Select(argument => argument.Text))}\right)", Precedence.Atom);

    private static Printed Number(Rational value)
    {
        string sign = value.Sign < 0 ? "-" : "";
        string[] parts = Numbers.Text(value.Abs()).Split('/', 'e');
        string text =
            parts.Length == 1 ? parts[0]
            : Numbers.IsFraction(value) ? $@"\frac{{{parts[0]}}}{{{parts[1]}}}"
            : $@"{parts[0]} \times 10^{{{parts[1]}}}";
        return new(
            sign + text,
            value.Sign < 0 ? Precedence.Sum
                : parts.Length == 1 ? Precedence.Atom
                : Precedence.Product
        );
    }

    private static string At(Printed operand, Precedence needed) => operand.At(needed, @"\left(", @"\right)");
}
