namespace KalmanGen.Generator.Algebra;

/// <summary>Turns small whole powers into products, which are faster and share their factors.</summary>
internal static class Powers
{
    // Up to this power, the products lose no more than a few units in the last place.
    private const int MaxExpanded = 32;

    public static Func<Expr, Expr> Expander() => Traversal.Rewriter(Expand);

    private static Expr Expand(Expr node)
    {
        bool isPower = node.Op == Op.Call && node.Function == Function.Pow;
        if (!isPower || node[1].Number?.AsInteger is not { } power || Math.Abs(power) > MaxExpanded)
            return node;
        return power > 0 ? Product(node[0], power) : node.Pool.One / Product(node[0], -power);
    }

    private static Expr Product(Expr x, int power) => power == 1 ? x : Product(x, (power + 1) / 2) * Product(x, power / 2);
}
