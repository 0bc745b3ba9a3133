namespace KalmanGen.Generator.Algebra;

/// <summary>
/// Exact Jacobians by forward differentiation. They are built from the nodes of the function, so they share its subexpressions.
/// </summary>
internal sealed partial class Differentiator
{
    // The degree that stands for every dependence that is not affine.
    private const int Nonlinear = 2;

    private static readonly Function[] LevelOff = [Function.Exp, Function.Tanh, Function.Atan, Function.Pow];
    private static readonly Function[] Exponentials = [Function.Exp, Function.Sinh, Function.Cosh];
    private static readonly Function[] Roots = [Function.Sqrt, Function.Cbrt, Function.Hypot];

    private readonly ExprPool _pool;
    private readonly Dictionary<Expr, Gradient> _seeds = [];
    private readonly Func<Expr, Gradient> _gradient;

    private Differentiator(ExprPool pool, IReadOnlyList<Expr> variables)
    {
        _pool = pool;
        _gradient = Traversal.Fold<Gradient>(Differentiate);
        for (int i = 0; i < variables.Count; i++)
            Seed(variables[i], i);
    }

    /// <summary>The derivatives of numbers by symbols.</summary>
    public static Matrix<Expr> Jacobian(IReadOnlyList<Expr> functions, IReadOnlyList<Expr> variables) =>
        BlockJacobian(functions, variables).Blocks;

    /// <summary>
    /// The derivatives of numbers, vectors and rotations. A variable is a symbol, a vector of symbols, or the Exp of such a vector.
    /// A rotation R changes by a small rotation δ in its own frame, to R Exp(δ), whether it is a function or a variable.
    /// </summary>
    public static BlockMatrix BlockJacobian(IReadOnlyList<Expr> functions, IReadOnlyList<Expr> variables)
    {
        var pool = functions[0].Pool;
        var differentiator = new Differentiator(pool, variables);
        int[] heights = [.. functions.Select(DegreesOfFreedom)];
        int[] widths = [.. variables.Select(DegreesOfFreedom)];
        Expr Block(int i, int j) =>
            differentiator._gradient(functions[i]).Slopes.TryGetValue(j, out var slope)
                ? slope.Masked
                : Geometric.Zero(pool, BlockMatrix.KindOfBlock(heights[i], widths[j]));

        return new(heights, widths, new(heights.Length, widths.Length, Block));
    }

    /// <summary>
    /// Whether functions are affine in the variables by their form. A step function is not, though its slope is constant.
    /// </summary>
    public static bool AreAffine(IEnumerable<Expr> functions, IReadOnlyList<Expr> variables)
    {
        var variableSet = new HashSet<Expr>(variables);
        int Degree(Expr node, int[] x) =>
            node.Op switch
            {
                Op.Symbol => variableSet.Contains(node) ? 1 : 0,
                Op.Add or Op.Subtract or Op.Negate or Op.Narrow => x.Max(),
                Op.Call when node.Function == Function.Widen => x[0],
                Op.Multiply => x[0] + x[1],
                Op.Divide => x[0] + Nonlinear * x[1],
                Op.Select => x[0] + Math.Max(x[1], x[2]),
                _ => Nonlinear * x.Sum(),
            };

        var degree = Traversal.Fold<int>((node, x) => Math.Min(Nonlinear, Degree(node, x)));
        return functions.All(function => degree(function) < Nonlinear);
    }

    private static int DegreesOfFreedom(Expr node) => node.IsGeometric ? Geometric.Dimension : 1;

    private static Expr IsNonzero(Expr value) => !value.EqualTo(Geometric.Zero(value.Pool, value.Kind));

    // Far out on a function that levels off, such as a sigmoid, the inner slope has overflowed and the outer one is 0.
    private static Gradient UnlessLevel(Gradient inner, Expr outerSlope) =>
        inner.CanOverflow ? inner.OnlyWhere(IsNonzero(outerSlope)) : inner;

    // For one term of a product rule. Where a smooth factor is zero, the slope of a continuous one does not matter, even an infinite
    // one: v·√(v·v) has slope 0 at rest.
    private static Gradient UnlessOtherIsZero(Gradient own, Expr other, Gradient otherGradient) =>
        own.IsSteep && otherGradient is { IsSteep: false, IsZero: false } ? own.OnlyWhere(IsNonzero(other)) : own;

    private static Gradient Call(Expr node, Gradient[] x)
    {
        var function = node.Function;
        if (function == Function.Min || function == Function.Max)
            return Extreme(node, x);

        var sum = Gradient.Zero;
        for (int i = 0; i < x.Length; i++)
        {
            if (x[i].IsZero)
                continue;

            var outerSlope = Slopes.Partial(node, i);
            var inner = LevelOff.Contains(function) ? UnlessLevel(x[i], outerSlope) : x[i];
            sum += inner.Times(outerSlope);
        }

        bool isPower = function == Function.Pow;
        bool grows = Exponentials.Contains(function) || (isPower && !x[1].IsZero);
        bool isRoot = Roots.Contains(function) || (isPower && node[1].Value is not >= 1);
        return sum with { IsSteep = sum.IsSteep || isRoot, CanOverflow = sum.CanOverflow || grows };
    }

    // At a tie the variable side counts, so a state that starts on its bound is not cut off from the filter.
    private static Gradient Extreme(Expr node, Gradient[] x)
    {
        bool isMinimum = node.Function == Function.Min;
        var low = isMinimum ? node[0] : node[1];
        var high = isMinimum ? node[1] : node[0];
        var takesFirst = x[0].IsZero ? low < high : low <= high;
        return Gradient.Choose(takesFirst, x[0], x[1]);
    }

    private void Seed(Expr variable, int index)
    {
        Gradient Unit(Expr slope) => new(new() { [index] = new(slope, _pool.True) });

        if (variable.Kind == ValueKind.Vector)
        {
            for (int axis = 0; axis < Geometric.Dimension; axis++)
                _seeds.Add(variable[axis], Unit(Geometric.UnitVector(_pool, axis)));
        }

        _seeds.Add(variable, Unit(variable.IsGeometric ? Geometric.Identity(_pool) : _pool.One));
    }

    private Gradient Differentiate(Expr node, Gradient[] x)
    {
        if (_seeds.TryGetValue(node, out var seed))
            return seed;
        if (node.Kind == ValueKind.Boolean || x.All(operand => operand.IsZero))
            return Gradient.Zero;

        _pool.Budget.Spend(x.Sum(operand => operand.Slopes.Count));
        return node.Op switch
        {
            Op.Add => x[0] + x[1],
            Op.Subtract => x[0] + x[1].Times(-_pool.One),
            Op.Negate => x[0].Times(-_pool.One),
            Op.Multiply when node.IsGeometric => GeometricProduct(node, x),
            Op.Multiply => Product(node, x),
            Op.Divide when node.IsGeometric => VectorQuotient(node, x),
            Op.Divide => Quotient(node, x),
            Op.Select => Gradient.Choose(node[0], x[1], x[2]),
            Op.Call => Call(node, x),
            Op.Geometric => GeometricCall(node, x),
            _ => x[0],
        };
    }

    private Gradient Product(Expr node, Gradient[] x)
    {
        if (node[0] == node[1])
            return x[0].Times(_pool.Number(2) * node[0]);
        return UnlessOtherIsZero(x[0], node[1], x[1]).Times(node[1]) + UnlessOtherIsZero(x[1], node[0], x[0]).Times(node[0]);
    }

    private Gradient Quotient(Expr node, Gradient[] x)
    {
        if (!x[1].CanOverflow)
            return (x[0] + x[1].Times(-node)).Times(_pool.One / node[1]);

        var byDividend = x[0].Times(_pool.One / node[1]);
        var divisorSlope = -node / node[1];
        return byDividend + UnlessLevel(x[1], divisorSlope).Times(divisorSlope);
    }
}
