namespace KalmanGen.Generator.Algebra;

/// <summary>
/// Finds where the grouping of a linear formula matters. c·(x − t) is exact near t, while c·x − c·t keeps only the rounding
/// errors of two large products.
/// </summary>
internal sealed class Grouping
{
    private readonly HashSet<Expr> _variables;
    private readonly Func<Expr, bool> _varies;

    public Grouping(IEnumerable<Expr> variables)
    {
        _variables = [.. variables];
        _varies = Traversal.Fold<bool>((node, operands) => _variables.Contains(node) || operands.Contains(true));
    }

    public static bool IsSum(Expr node) => node.Op is Op.Add or Op.Subtract;

    /// <summary>Whether writing a formula as a plain sum of terms would multiply out or reorder a sum that holds a variable.</summary>
    public bool Matters(Expr formula) => VaryingSums([formula]).Any(sum => sum != formula);

    /// <summary>Whether some sum takes a variable as it is, so that it can cancel without any rounding error.</summary>
    public bool SumsUnscaledVariable(IEnumerable<Expr> formulas) =>
        VaryingSums(formulas).Any(sum => sum.Operands.Any(operand => _variables.Contains(WithoutSign(operand))));

    /// <summary>
    /// The terms of each sum in a formula that consists of unscaled variables and of values without any variable.
    /// A term that occurs twice is listed once.
    /// </summary>
    public IEnumerable<List<Expr>> ExactSums(Expr formula)
    {
        bool IsTerm(Expr node) => !_varies(node) || !(IsSum(node) || node.Op == Op.Negate);
        bool IsExact(Expr term) => _variables.Contains(term) || !_varies(term);

        return VaryingSums([formula])
            .Select(sum => Traversal.PostOrder([sum], IsTerm).FindAll(IsTerm))
            .Where(terms => terms.TrueForAll(IsExact));
    }

    private static Expr WithoutSign(Expr node) => node.Op == Op.Negate ? node[0] : node;

    private IEnumerable<Expr> VaryingSums(IEnumerable<Expr> formulas) =>
        Traversal.PostOrder(formulas, node => !_varies(node)).Where(node => IsSum(node) && _varies(node));
}
