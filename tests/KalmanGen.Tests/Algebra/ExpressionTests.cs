using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Algebra.Printing;

namespace KalmanGen.Tests.Algebra;

/// <summary>Simplifying, collecting and printing must keep the value of an expression.</summary>
public class ExpressionTests
{
    private const int Cases = 1500;

    // Constants are folded exactly and products are regrouped, which changes the last digits.
    private const double Rounding = 1e-11;

    [Fact]
    public void Simplifying_keeps_the_value() => ForAll((random, twin, point) => random.Evaluate(twin.Expr, point));

    [Fact]
    public void Expanding_powers_keeps_the_value() => ForAll((random, twin, point) => random.Evaluate(Powers.Expander()(twin.Expr), point));

    [Fact]
    public void Substituting_numbers_gives_the_value() =>
        ForAll((random, twin, point) => Traversal.Substitution(random.Symbols, point.Select(random.Pool.Real))(twin.Expr).Value!.Value);

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Each_form_of_a_polynomial_keeps_the_value(bool grouped)
    {
        Poly Read(Twin twin) => (grouped ? Poly.GroupedReader() : Poly.Reader())(twin.Expr);

        ForAll((random, twin, point) => random.Evaluate(Read(twin).ToExpr(), point));
        ForAll((random, twin, point) => random.Evaluate(Read(twin).ToFactoredExpr(), point));
        ForAll((random, twin, point) => random.Evaluate(Read(twin).Factored().ToStagedExpr(), point));
    }

    [Fact]
    public void A_printed_formula_reads_back_with_the_same_value() =>
        ForAll((_, twin, point) => Formula.Evaluate(FormulaPrinter.Print(twin.Expr), name => point[name[0] - 'x']));

    [Fact]
    public void Polynomials_follow_the_binomial_theorem()
    {
        var symbols = new RandomExpression(0).Symbols;
        Poly x = Poly.Atom(symbols[0]);
        Poly y = Poly.Atom(symbols[1]);
        var fifth = Enumerable.Repeat(x - y, 5).Aggregate((product, factor) => product * factor);

        var coefficients = fifth.Terms.OrderBy(term => term.Monomial.PowerOf(symbols[1])).Select(term => term.Coefficient.AsInteger);
        Assert.Equal([1, -5, 10, -10, 5, -1], coefficients);
        Assert.Equal(x * x - y * y, (y + x) * (x - y));
        Assert.True((x * y * x.Pow(-1) - y).IsZero);
        Assert.Equal(x * y * 3, (x * x * y * y * 9).SquareRoot());
        Assert.NotEqual((x - y).LooksNegative, (y - x).LooksNegative);
    }

    [Fact]
    public void Equal_expressions_are_one_node_and_sums_are_never_regrouped()
    {
        var symbols = new RandomExpression(0).Symbols;
        Expr x = symbols[0];
        Expr y = symbols[1];
        Expr z = symbols[2];
        Assert.Same(x * y + z, z + y * x);
        Assert.Same(x - y, x + -y);
        Assert.NotSame(x + y + z, x + (y + z));
        Assert.Same(x + (y - z), Poly.GroupedReader()(x + (y - z)).ToStagedExpr());
        Assert.Equal("x + (y - z)", FormulaPrinter.Print(x + (y - z)));
    }

    [Fact]
    public void Latex_has_the_brackets_that_the_meaning_needs()
    {
        var random = new RandomExpression(0);
        Expr x = random.Symbols[0];
        Expr y = random.Symbols[1];
        Expr z = random.Symbols[2];
        var print = LatexPrinter.Create();
        Assert.Equal(@"x - \left(y + z\right)", print(x - (y + z)));
        Assert.Equal(@"\frac{x + y}{x\,z}", print((x + y) / (x * z)));
        Assert.Equal(@"{\left(-x\right)}^{2}", print((-x).Pow(2)));
        Assert.Equal(@"{\left(\frac{x}{y}\right)}^{3}", print((x / y).Pow(3)));
        Assert.Equal(@"{\left(e^{x}\right)}^{2}", print(Function.Exp.Of(x).Pow(2)));
        Assert.Equal(@"x \cdot 1 \times 10^{-9}", print(x * random.Pool.Real(1e-9)));

        // Side by side, 2 and 1/3 would read as the mixed number 2⅓.
        Assert.Equal(@"y \cdot 2 \cdot \frac{1}{3}", print(y * random.Pool.Number(2) * random.Pool.Number(Rational.Of(1, 3))));
    }

    private static void ForAll(Func<RandomExpression, Twin, double[], double> actual)
    {
        for (int seed = 0; seed < Cases; seed++)
        {
            var random = new RandomExpression(seed);
            var twin = random.Draw(1 + seed % 5);
            double[] point = random.Point();
            Close(twin.Value(point), actual(random, twin, point), Rounding, Rounding, FormulaPrinter.Print(twin.Expr));
        }
    }
}
