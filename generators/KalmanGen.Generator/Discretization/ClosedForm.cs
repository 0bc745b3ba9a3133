using KalmanGen.Generator.Algebra;

namespace KalmanGen.Generator.Discretization;

/// <summary>The responses of linear dynamics as formulas, twice: as a filter evaluates them, and as a textbook prints them.</summary>
internal sealed record ClosedForm(
    IReadOnlyList<Block> Blocks,
    Responses<Expr> Stable,
    Responses<Expr> Textbook,
    IReadOnlyList<Definition> Definitions
)
{
    // The algebraic operations that the search may take. It is a small share of Limits.Work, so that giving up leaves enough for the rest.
    private const long MaxOperations = 400_000;

    // With more calls of divided differences than this allows, a step would cost more than the numeric method's.
    private const int BaseCalls = 100;
    private const int CallsPerState = 16;

    /// <summary>Gives null when three or more states feed each other, or when the numeric method would be cheaper.</summary>
    public static ClosedForm? Find(Matrix<Expr> a, Matrix<Expr> b, Matrix<Expr> density, Expr dt)
    {
        var components = Graph.Components(a.Pattern());
        if (components.Any(component => component.Length > 2))
            return null;

        var read = Poly.GroupedReader();
        return dt.Pool.Attempt(MaxOperations, () => Solve(components, a.Map(read), b.Map(read), density.Map(read), dt));
    }

    private static ClosedForm Solve(int[][] components, Matrix<Poly> a, Matrix<Poly> b, Matrix<Poly> density, Expr dt)
    {
        var blocks = Array.ConvertAll(components, states => new Block(states, a));
        var stableBasis = new StableBasis(dt, calls: dt.Pool.Budget.Beside(BaseCalls + CallsPerState * a.Rows));
        var stable = Responses.Solve(stableBasis, blocks, a, b, density);
        var textbookBasis = new TextbookBasis(dt);
        var textbook = Responses.Solve(textbookBasis, blocks, a, b, density);

        // Where the waves cancel to a plain product, as sin² + cos² does, that is the better formula to evaluate too.
        Expr BestEntry(Poly safe, Poly plain)
        {
            bool isProduct = textbookBasis.Definitions.Count == 0 && plain.Terms.Length <= 1 && IsPolynomialIn(dt, plain);
            return (isProduct ? plain : safe).ToStagedExpr();
        }

        Matrix<Expr> Best(Matrix<Poly> safe, Matrix<Poly> plain) =>
            new(safe.Rows, safe.Columns, (i, j) => BestEntry(safe[i, j], plain[i, j]));
        Matrix<Expr> Show(Matrix<Poly> matrix) => matrix.Map(entry => IsPolynomialIn(dt, entry) ? entry.ToExpr() : entry.ToFactoredExpr());

        var evaluated = new Responses<Expr>(Best(stable.F, textbook.F), Best(stable.G, textbook.G), Best(stable.Q, textbook.Q));
        var shown = new Responses<Expr>(Show(textbook.F), Show(textbook.G), Show(textbook.Q));
        return new ClosedForm(blocks, evaluated, shown, textbookBasis.Definitions);
    }

    private static bool IsPolynomialIn(Expr dt, Poly poly)
    {
        var atoms = poly.Terms.SelectMany(term => term.Monomial.Factors).Select(factor => factor.Atom);
        return atoms.All(atom => atom == dt || !Traversal.Symbols([atom]).Contains(dt));
    }
}
