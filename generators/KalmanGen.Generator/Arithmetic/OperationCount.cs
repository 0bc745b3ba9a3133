using KalmanGen.Generator.Algebra;

namespace KalmanGen.Generator.Arithmetic;

/// <summary>The arithmetic that one step does. What is computed once, when the model is set, does not count.</summary>
internal readonly record struct OperationCount(int Multiplications, int Additions, int Divisions, int Calls)
{
    public int Total => Multiplications + Additions + Divisions + Calls;

    public static OperationCount operator +(OperationCount a, OperationCount b) =>
        new(a.Multiplications + b.Multiplications, a.Additions + b.Additions, a.Divisions + b.Divisions, a.Calls + b.Calls);

    public static OperationCount Of(IEnumerable<Expr> results)
    {
        var nodes = Nodes(results);
        return new(
            nodes.Count(node => node.Op == Op.Multiply),
            nodes.Count(node => node.Op is Op.Add or Op.Subtract),
            nodes.Count(node => node.Op == Op.Divide),
            nodes.Count(node => node.Op == Op.Call && node.Function.IsCostly)
        );
    }

    /// <summary>The nodes that a step evaluates for these results.</summary>
    public static List<Expr> Nodes(IEnumerable<Expr> results) =>
        [.. Traversal.PostOrder(results.Where(IsPerStep).Select(Powers.Expander()), node => !IsPerStep(node)).Where(IsPerStep)];

    public override string ToString()
    {
        (int Count, string Noun)[] kinds =
        [
            (Multiplications, "multiplication"),
            (Additions, "addition"),
            (Divisions, "division"),
            (Calls, "function call"),
        ];
        var present = kinds.Where(kind => kind.Count > 0).Select(kind => Invariant.Count(kind.Count, kind.Noun));
        return string.Join(", ", present.DefaultIfEmpty("no arithmetic"));
    }

    private static bool IsPerStep(Expr node) => node.Variability >= Variability.Step;
}
