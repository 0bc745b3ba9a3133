namespace KalmanGen.Generator.Algebra;

/// <summary>Turns small whole powers into products, which are faster and share their factors.</summary>
internal static class Powers
{
    private const int MaxExpanded = 32;

    public static Func<Expr, Expr> Expander() =>
        Traversal.Rewriter(node =>
            node.Op == Op.Call
            && node.Function == Function.Pow
            && node[1].Number?.AsInteger is { } power and >= -MaxExpanded and <= MaxExpanded
                ? power > 0
                    ? Product(node[0], power)
                    : node.Pool.One / Product(node[0], -power)
                : node
        );

    private static Expr Product(Expr x, int power) => power == 1 ? x : Product(x, (power + 1) / 2) * Product(x, power / 2);
}
