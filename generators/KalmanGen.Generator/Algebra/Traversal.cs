namespace KalmanGen.Generator.Algebra;

/// <summary>Walks over expressions without recursion, so that no depth can overflow the compiler's stack.</summary>
internal static class Traversal
{
    /// <summary>Each node once, operands first. The walk does not look inside a node for which <paramref name="isLeaf"/> holds.</summary>
    public static List<Expr> PostOrder(IEnumerable<Expr> roots, Func<Expr, bool>? isLeaf = null, HashSet<Expr>? seen = null)
    {
        var order = new List<Expr>();
        var stack = new Stack<(Expr Node, int Next)>();
        seen ??= [];

        void Enter(Expr node)
        {
            if (seen.Add(node))
                stack.Push((node, isLeaf?.Invoke(node) == true ? node.Operands.Length : 0));
        }

        foreach (var root in roots)
        {
            Enter(root);
            while (stack.Count > 0)
            {
                var (node, next) = stack.Pop();
                if (next == node.Operands.Length)
                {
                    order.Add(node);
                    continue;
                }

                stack.Push((node, next + 1));
                Enter(node[next]);
            }
        }

        return order;
    }

    /// <summary>A function computed bottom-up from a node and the results for its operands. It remembers every result.</summary>
    public static Func<Expr, T> Fold<T>(Func<Expr, T[], T> combine)
    {
        var results = new Dictionary<Expr, T>();
        var seen = new HashSet<Expr>();
        return root =>
        {
            if (results.TryGetValue(root, out var known))
                return known;

            foreach (var node in PostOrder([root], seen: seen))
                results[node] = combine(node, Array.ConvertAll(node.Operands, operand => results[operand]));
            return results[root];
        };
    }

    /// <summary>Rebuilds expressions bottom-up, passing each rebuilt node through <paramref name="rule"/>.</summary>
    public static Func<Expr, Expr> Rewriter(Func<Expr, Expr> rule) => Fold<Expr>((node, operands) => rule(Rebuilt(node, operands)));

    /// <summary>Replaces symbols or other nodes, all at once.</summary>
    public static Func<Expr, Expr> Substitution(IEnumerable<Expr> symbols, IEnumerable<Expr> values)
    {
        var map = symbols.Zip(values, (symbol, value) => (symbol, value)).ToDictionary(pair => pair.symbol, pair => pair.value);
        return Fold<Expr>((node, operands) => map.TryGetValue(node, out var value) ? value : Rebuilt(node, operands));
    }

    /// <summary>A node on these operands. It is the node itself when they are its own.</summary>
    public static Expr Rebuilt(Expr node, Expr[] operands) => operands.SequenceEqual(node.Operands) ? node : node.With(operands);

    /// <summary>The symbols in some expressions, in order of first appearance.</summary>
    public static IEnumerable<Expr> Symbols(IEnumerable<Expr> roots) => PostOrder(roots).Where(node => node.Op == Op.Symbol);

    public static Variability MostVariable(this IEnumerable<Expr> expressions) =>
        expressions.Select(e => e.Variability).DefaultIfEmpty(Variability.Constant).Max();
}
