using KalmanGen.Generator.Algebra;

namespace KalmanGen.Generator.Binding;

/// <summary>Makes sums of 64-bit integers in matrix text exact, so that <c>Time - Epoch</c> keeps its last digits.</summary>
internal static class WideSums
{
    // The upper and the lower 32 bits are summed apart, and each such sum is exact in a double.
    private const double TwoTo32 = 4294967296.0;

    /// <summary>The function that rewrites formulas in which some of these variables are 64-bit integers.</summary>
    public static Func<Expr, Expr> Rewriter(IEnumerable<Variable> variables)
    {
        var rests = variables
            .Where(variable => variable.Rest is not null)
            .ToDictionary(variable => variable.Symbol, variable => variable.Rest!);
        if (rests.Count == 0)
            return formula => formula;

        var rewrite = Traversal.Fold<Sum>((node, operands) => Rewrite(node, operands, rests));
        return formula => rewrite(formula).Total;
    }

    private static Sum Rewrite(Expr node, Sum[] operands, Dictionary<Expr, Expr> rests)
    {
        Expr Written() => node.With(Array.ConvertAll(operands, operand => operand.Total));

        bool areIntegers = operands.All(operand => operand.IsWhole);
        var sum = node.Op switch
        {
            Op.Add => operands[0].Plus(operands[1]),
            Op.Subtract => operands[0].Plus(operands[1].Negated()),
            Op.Negate => operands[0].Negated(),
            Op.Call when node.Function == Function.Min && areIntegers => operands[0].Pick(operands[1], lesser: true),
            Op.Call when node.Function == Function.Max && areIntegers => operands[0].Pick(operands[1], lesser: false),
            _ => Term(Written(), rests),
        };
        return sum with { Written = Written() };
    }

    private static Sum Term(Expr term, Dictionary<Expr, Expr> rests)
    {
        var pool = term.Pool;
        var unit = pool.Real(TwoTo32);
        if (rests.TryGetValue(term, out var rest))
        {
            var high = Function.Floor.Of(term / unit);
            return new(term, high, Function.Floor.Of(term - high * unit) + rest, pool.Zero, Variables: 1, Numbers: 0);
        }

        if (term.Number is { Denominator.IsOne: true, Numerator: var whole } && Math.Abs(term.Value!.Value) <= ulong.MaxValue)
        {
            var high = pool.Number(Rational.Of(whole >> 32, 1));
            return new(term, high, pool.Number(Rational.Of(whole & uint.MaxValue, 1)), pool.Zero, Variables: 0, Numbers: 1);
        }

        return new(term, pool.Zero, pool.Zero, term, Variables: 0, Numbers: 0);
    }

    /// <summary>A sum, split so that its integer terms can be added exactly.</summary>
    /// <param name="Written">The sum as it was written.</param>
    /// <param name="High">The sum of the upper halves of the integer terms.</param>
    /// <param name="Low">The sum of their lower halves.</param>
    /// <param name="Others">The sum of the terms that are not integers.</param>
    /// <param name="Variables">How many terms are 64-bit variables.</param>
    /// <param name="Numbers">How many terms are whole numbers.</param>
    private sealed record Sum(Expr Written, Expr High, Expr Low, Expr Others, int Variables, int Numbers)
    {
        // The floor changes nothing, but keeps later algebra from multiplying out the halves.
        public Expr Total =>
            Variables > 0 && Variables + Numbers > 1 ? Function.Floor.Of(High * High.Pool.Real(TwoTo32) + Low) + Others : Written;

        public bool IsWhole => Others.IsZero;

        /// <summary>The lesser or the greater of two whole sums.</summary>
        public Sum Pick(Sum other, bool lesser)
        {
            var both = Plus(other.Negated());
            var isLess = Function.Floor.Of(both.High * High.Pool.Real(TwoTo32) + both.Low) < High.Pool.Zero;
            var takesThis = lesser ? isLess : !isLess;
            return both with { High = takesThis.Select(High, other.High), Low = takesThis.Select(Low, other.Low) };
        }

        public Sum Plus(Sum other) =>
            new(Written, High + other.High, Low + other.Low, Others + other.Others, Variables + other.Variables, Numbers + other.Numbers);

        public Sum Negated() => this with { High = -High, Low = -Low, Others = -Others };
    }
}
