using KalmanGen.Generator.Algebra;

namespace KalmanGen.Generator.Lowering.Passes;

/// <summary>Chooses the sums that become multiply-adds. It follows sharing, because only a product without a local can be fused.</summary>
internal static class Fusing
{
    /// <summary>Fusing changes how a sum rounds, so <paramref name="mayFuse"/> has to allow it.</summary>
    public static Procedure Run(Procedure procedure, Func<Expr, bool> mayFuse)
    {
        bool IsProductInPlace(Expr term) => term.Op == Op.Multiply && !procedure.IsGiven(term) && !procedure.Locals.Contains(term);

        var fused = new Dictionary<Expr, int>();
        foreach (var node in Traversal.PostOrder(procedure.Results, procedure.IsGiven))
        {
            if (node.Op is not (Op.Add or Op.Subtract) || procedure.IsGiven(node))
                continue;

            int product = Array.FindLastIndex(node.Operands, term => IsProductInPlace(term) && term.Kind == node.Kind);
            if (product >= 0 && mayFuse(node))
                fused[node] = product;
        }

        return procedure with
        {
            FusedSums = fused,
        };
    }
}
