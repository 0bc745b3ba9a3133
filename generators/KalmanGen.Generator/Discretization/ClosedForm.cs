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
    private const long Work = 400_000;

    /// <summary>Gives null when three or more states feed each other, or when the formulas would cost more than the numeric method.</summary>
    public static ClosedForm? Find(Matrix<Expr> a, Matrix<Expr> b, Matrix<Expr> density, Expr dt)
    {
        var components = Graph.Components(a.Pattern());
        return components.Any(component => component.Length > 2) ? null : dt.Pool.Attempt(Work, () =>
            {
                var read = Poly.GroupedReader();
                var aPoly = a.Map(read);
                var bPoly = b.Map(read);
                var densityPoly = density.Map(read);
                var blocks = Array.ConvertAll(components, states => new Block(states, aPoly));
                var stable = Responses.Solve(
                    new StableBasis(dt, dt.Pool.Budget.Beside(100 + 16 * a.Rows)),
                    blocks,
                    aPoly,
                    bPoly,
                    densityPoly
                );
                var basis = new TextbookBasis(dt);
                var textbook = Responses.Solve(basis, blocks, aPoly, bPoly, densityPoly);

                // Where the waves cancel to a plain product, as sin² + cos² does, that is the better formula to evaluate too.
                Matrix<Expr> Best(Matrix<Poly> safe, Matrix<Poly> plain) =>
                    new(safe.Rows, safe.Columns, (i, j) =>
                        (
                            basis.Definitions.Count == 0 && plain[i, j].Terms.Length <= 1 && IsPolynomial(plain[i, j])
                                ? plain[i, j]
                                : safe[i, j]
                        ).ToStagedExpr()
                    );
                Matrix<Expr> Show(Matrix<Poly> matrix) =>
                    matrix.Map(entry => IsPolynomial(entry) ? entry.ToExpr() : entry.ToFactoredExpr());

                return new ClosedForm(
                    blocks,
                    new(Best(stable.F, textbook.F), Best(stable.G, textbook.G), Best(stable.Q, textbook.Q)),
                    new(Show(textbook.F), Show(textbook.G), Show(textbook.Q)),
                    basis.Definitions
                );
            });

        bool IsPolynomial(Poly poly) =>
            poly.Terms.All(term => term.Monomial.Factors.All(f => f.Atom == dt || !Traversal.Symbols([f.Atom]).Contains(dt)));
    }
}
