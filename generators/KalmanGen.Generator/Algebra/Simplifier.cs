namespace KalmanGen.Generator.Algebra;

/// <summary>
/// Builds nodes while folding numbers, zeros and ones, and moving signs outward. No rule regroups a sum or a product,
/// except that a factor of 2 cancels one of 1/2, which is exact.
/// </summary>
internal static class Simplifier
{
    // A higher power of a fraction has more digits than are worth keeping exactly.
    private const int MaxFoldedPower = 64;

    public static Expr Add(Expr a, Expr b) =>
        (a, b) switch
        {
            ({ IsGeometric: true }, _) => GeometricSimplifier.Add(a, b),
            ({ IsZero: true }, _) => b,
            (_, { IsZero: true }) => a,
            ({ Number: { } x }, { Number: { } y }) => a.Pool.Number(x + y),
            _ when IsNegative(b) => a - -b,
            _ when IsNegative(a) && -a == b => a.Pool.Zero,
            _ => a.Pool.Node(Op.Add, null, a, b),
        };

    public static Expr Subtract(Expr a, Expr b) =>
        (a, b) switch
        {
            ({ IsGeometric: true }, _) => GeometricSimplifier.Add(a, -b),
            (_, { IsZero: true }) => a,
            ({ IsZero: true }, _) => -b,
            ({ Number: { } x }, { Number: { } y }) => a.Pool.Number(x - y),
            _ when IsNegative(b) => a + -b,
            _ when a == b && a.Value is null => a.Pool.Zero,
            _ => a.Pool.Node(Op.Subtract, null, a, b),
        };

    public static Expr Multiply(Expr a, Expr b) =>
        (a, b) switch
        {
            ({ IsGeometric: true }, _) or (_, { IsGeometric: true }) => GeometricSimplifier.Multiply(a, b),
            ({ IsZero: true }, _) or (_, { IsOne: true }) => a,
            (_, { IsZero: true }) or ({ IsOne: true }, _) => b,
            ({ Number: { } x }, { Number: { } y }) => a.Pool.Number(x * y),
            _ when IsMultiple(a) && IsMultiple(b) && AreTwoAndHalf(a[0].Number!, b[0].Number!) => a[1] * b[1],
            _ when IsNegative(a) => -(-a * b),
            _ when IsNegative(b) => -(a * -b),
            _ => a.Pool.Node(Op.Multiply, null, a, b),
        };

    public static Expr Divide(Expr a, Expr b) =>
        (a, b) switch
        {
            ({ IsGeometric: true }, _) => GeometricSimplifier.Divide(a, b),
            (_, { IsZero: true }) => a.Pool.Node(Op.Divide, null, a, b),
            ({ IsZero: true }, _) or (_, { IsOne: true }) => a,
            ({ Number: { } x }, { Number: { } y }) => a.Pool.Number(x / y),
            _ when IsNegative(a) => -(-a / b),
            _ when IsNegative(b) => -(a / -b),
            _ => a.Pool.Node(Op.Divide, null, a, b),
        };

    public static Expr Negate(Expr a) =>
        a switch
        {
            { IsGeometric: true } => GeometricSimplifier.Negate(a),
            { Number: { } x } => x.IsZero ? a : a.Pool.Number(-x),
            { Op: Op.Negate } => a[0],
            _ => a.Pool.Node(Op.Negate, null, a),
        };

    public static Expr Call(Function function, Expr[] arguments)
    {
        var pool = arguments[0].Pool;
        var x = arguments[0];
        if (function == Function.Pow && arguments[1].Number?.AsInteger is { } power)
        {
            if (power is 0 or 1)
                return power == 0 ? pool.One : x;
            if (x.Number is { } number && Math.Abs(power) <= MaxFoldedPower && (power > 0 || !number.IsZero))
                return pool.Number(number.Pow(power));
        }

        if (function == Function.Sqrt && x.Number?.SquareRoot() is { } root)
            return pool.Number(root);
        if (function == Function.Abs && x.Number is { } signed)
            return pool.Number(signed.Abs());

        // exp(0), cos(0) and their like are exact on every platform.
        var node = pool.Node(Op.Call, function, arguments);
        return arguments.Length == 1 && (x.IsZero || x.IsOne) && node.Value is 0 or 1 ? pool.Number((int)node.Value.Value) : node;
    }

    public static Expr Select(Expr condition, Expr a, Expr b) =>
        condition switch
        {
            { Value: { } known } => known != 0 ? a : b,
            _ when a == b => a,
            _ when a.Op == Op.Select && a[0] == condition => Select(condition, a[1], b),
            _ when a.Kind == ValueKind.Boolean => condition & a | !condition & b,
            { Op: Op.Not } => Select(condition[0], b, a),
            _ => condition.Pool.Node(Op.Select, null, condition, a, b),
        };

    public static Expr Compare(Op op, Expr a, Expr b) => Decided(a.Pool.Node(op, null, a, b));

    public static Expr And(Expr a, Expr b)
    {
        if (a.Value is { } known)
            return known != 0 ? b : a;
        if (b.Value is not null)
            return And(b, a);
        if (a == b)
            return a;
        return AreOpposite(a, b) ? a.Pool.False : a.Pool.Node(Op.And, null, a, b);
    }

    public static Expr Or(Expr a, Expr b)
    {
        if (a.Value is { } known)
            return known != 0 ? a : b;
        if (b.Value is not null)
            return Or(b, a);
        if (a == b)
            return a;
        return AreOpposite(a, b) ? a.Pool.True : a.Pool.Node(Op.Or, null, a, b);
    }

    public static Expr Not(Expr a) => a.Op == Op.Not ? a[0] : Decided(a.Pool.Node(Op.Not, null, a));

    /// <summary>The same operation on other operands.</summary>
    public static Expr With(this Expr node, Expr[] x) =>
        node.Op switch
        {
            Op.Number or Op.Symbol => node,
            Op.Add => x[0] + x[1],
            Op.Subtract => x[0] - x[1],
            Op.Multiply => x[0] * x[1],
            Op.Divide => x[0] / x[1],
            Op.Negate => -x[0],
            Op.Call => Call(node.Function, x),
            Op.Geometric => Geometric.Apply(node.GeometricOp!.Value, x),
            Op.Narrow => x[0].Narrow(),
            Op.Select => Select(x[0], x[1], x[2]),
            Op.And => x[0] & x[1],
            Op.Or => x[0] | x[1],
            Op.Not => !x[0],
            _ => Compare(node.Op, x[0], x[1]),
        };

    /// <summary>Whether a node is written with a minus sign in front.</summary>
    public static bool IsNegative(Expr a) => a is { Op: Op.Negate } or { Number.Sign: < 0 };

    private static bool IsMultiple(Expr a) => a.Op == Op.Multiply && a[0].Op == Op.Number;

    private static bool AreTwoAndHalf(Rational a, Rational b) => (a * b).IsOne && (a.Abs() == 2 || b.Abs() == 2);

    private static bool AreOpposite(Expr a, Expr b) => (a.Op == Op.Not && a[0] == b) || (b.Op == Op.Not && b[0] == a);

    private static Expr Decided(Expr condition) =>
        condition.Value switch
        {
            null => condition,
            0 => condition.Pool.False,
            _ => condition.Pool.True,
        };
}
