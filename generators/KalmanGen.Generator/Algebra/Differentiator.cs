namespace KalmanGen.Generator.Algebra;

/// <summary>Exact Jacobians by forward differentiation. They are built from the nodes of the function, so they share its subexpressions.</summary>
internal sealed class Differentiator
{
    private readonly ExprPool _pool;
    private readonly Dictionary<Expr, int> _variables;
    private readonly Func<Expr, Gradient> _gradient;

    private Differentiator(ExprPool pool, IReadOnlyList<Expr> variables)
    {
        _pool = pool;
        _variables = variables.Select((variable, i) => (variable, i)).ToDictionary(pair => pair.variable, pair => pair.i);
        _gradient = Traversal.Fold<Gradient>(Differentiate);
    }

    public static Matrix<Expr> Jacobian(IReadOnlyList<Expr> functions, IReadOnlyList<Expr> variables)
    {
        var differentiator = new Differentiator(functions[0].Pool, variables);
        return new(functions.Count, variables.Count, (i, j) =>
            differentiator._gradient(functions[i]).Slopes.TryGetValue(j, out var slope) ? slope.Masked : functions[i].Pool.Zero
        );
    }

    /// <summary>Whether functions are affine in the variables by their form. A step function is not, though its slope is constant.</summary>
    public static bool AreAffine(IEnumerable<Expr> functions, IReadOnlyList<Expr> variables)
    {
        var set = new HashSet<Expr>(variables);
        var degree = Traversal.Fold<int>(
            (node, x) =>
                Math.Min(
                    2,
                    node.Op switch
                    {
                        Op.Symbol => set.Contains(node) ? 1 : 0,
                        Op.Add or Op.Subtract or Op.Negate or Op.Narrow => x.Max(),
                        Op.Call when node.Function == Function.Widen => x[0],
                        Op.Multiply => x[0] + x[1],
                        Op.Divide => x[0] + 2 * x[1],
                        Op.Select => x[0] + Math.Max(x[1], x[2]),
                        _ => 2 * x.Sum(),
                    }
                )
        );
        return functions.All(function => degree(function) <= 1);
    }

    private Gradient Differentiate(Expr node, Gradient[] x)
    {
        if (_variables.TryGetValue(node, out int index))
            return new(new() { [index] = new(_pool.One, _pool.True) }, IsSteep: false);
        if (node.Kind == ValueKind.Boolean || x.All(operand => operand.IsZero))
            return Gradient.Zero;

        _pool.Budget.Spend(x.Sum(operand => operand.Slopes.Count));
        return node.Op switch
        {
            Op.Add => Sum(x[0], x[1]),
            Op.Subtract => Sum(x[0], Scale(x[1], -_pool.One)),
            Op.Negate => Scale(x[0], -_pool.One),
            Op.Multiply when node[0] == node[1] => Scale(x[0], _pool.Number(2) * node[0]),
            Op.Multiply => Sum(Factor(x[0], node[1], x[1]), Factor(x[1], node[0], x[0])),
            Op.Divide when x[1].CanOverflow => Sum(Scale(x[0], _pool.One / node[1]), Damp(x[1], -node / node[1])),
            Op.Divide => Scale(Sum(x[0], Scale(x[1], -node)), _pool.One / node[1]),
            Op.Select => Choose(node[0], x[1], x[2]),
            Op.Call => Call(node, x),
            _ => x[0],
        };
    }

    private static Gradient Call(Expr node, Gradient[] x)
    {
        var function = node.Function;

        // At a tie the variable side counts, so a state that starts on its bound is not cut off from the filter.
        if (function == Function.Min || function == Function.Max)
        {
            var (low, high) = function == Function.Min ? (node[0], node[1]) : (node[1], node[0]);
            return Choose(x[0].IsZero ? low < high : low <= high, x[0], x[1]);
        }

        Func<Gradient, Expr, Gradient> chain =
            function == Function.Exp || function == Function.Tanh || function == Function.Atan || function == Function.Pow ? Damp : Scale;
        var terms = x.Select((operand, i) => operand.IsZero ? operand : chain(operand, Slopes.Partial(node, i))).Aggregate(Sum);
        bool grows =
            function == Function.Exp
            || function == Function.Sinh
            || function == Function.Cosh
            || (function == Function.Pow && !x[1].IsZero);
        bool isRoot =
            function == Function.Sqrt
            || function == Function.Cbrt
            || function == Function.Hypot
            || (function == Function.Pow && node[1].Value is not >= 1);
        return terms with { IsSteep = terms.IsSteep || isRoot, CanOverflow = terms.CanOverflow || grows };
    }

    // The chain rule for a function that levels off. Far out on a sigmoid, the inner slope has overflowed and the outer one is 0.
    private static Gradient Damp(Gradient inner, Expr outer) =>
        Scale(inner.CanOverflow ? Only(!outer.EqualTo(outer.Pool.Zero), inner) : inner, outer);

    // One term of the product rule. Where a smooth factor is zero, the slope of a continuous one does not matter, even an infinite one:
    // v·√(v·v) has slope 0 at rest.
    private static Gradient Factor(Gradient own, Expr other, Gradient otherGradient) =>
        Scale(own.IsSteep && otherGradient is { IsSteep: false, IsZero: false } ? Only(!other.EqualTo(other.Pool.Zero), own) : own, other);

    private static Gradient Scale(Gradient gradient, Expr factor) =>
        factor.IsZero ? Gradient.Zero : gradient.Map(slope => slope with { Value = factor * slope.Value });

    private static Gradient Only(Expr condition, Gradient gradient) =>
        gradient.Map(slope => slope with { Applies = condition & slope.Applies });

    private static Gradient Sum(Gradient a, Gradient b) =>
        Gradient.Join(a, b, (x, y) =>
            x.Applies == y.Applies ? new(x.Value + y.Value, x.Applies) : new(x.Masked + y.Masked, x.Applies | y.Applies)
        );

    private static Gradient Choose(Expr condition, Gradient a, Gradient b) =>
        Gradient.Join(Only(condition, a), Only(!condition, b), (x, y) => new(condition.Select(x.Value, y.Value), x.Applies | y.Applies));

    /// <summary>
    /// A partial derivative that is zero unless it applies. The zero is put in last, so that it stays zero when an infinite
    /// slope multiplies it, as in √max(x, 0) for negative x.
    /// </summary>
    private readonly record struct Slope(Expr Value, Expr Applies)
    {
        public Expr Masked => Applies.Select(Value, Value.Pool.Zero);
    }

    /// <summary>The nonzero partial derivatives of a node, by variable. It is steep when it passes through a root, whose slope can be infinite.</summary>
    /// <remarks>It can overflow when it passes through an exponential.</remarks>
    private sealed record Gradient(SortedDictionary<int, Slope> Slopes, bool IsSteep, bool CanOverflow = false)
    {
        public static Gradient Zero { get; } = new([], IsSteep: false);

        public bool IsZero => Slopes.Count == 0;

        public static Gradient Join(Gradient a, Gradient b, Func<Slope, Slope, Slope> both)
        {
            var slopes = new SortedDictionary<int, Slope>(a.Slopes);
            foreach (var pair in b.Slopes)
                slopes[pair.Key] = slopes.TryGetValue(pair.Key, out var first) ? both(first, pair.Value) : pair.Value;
            return new(slopes, a.IsSteep || b.IsSteep, a.CanOverflow || b.CanOverflow);
        }

        public Gradient Map(Func<Slope, Slope> map) =>
            this with
            {
                Slopes = new(Slopes.ToDictionary(pair => pair.Key, pair => map(pair.Value))),
            };
    }
}
