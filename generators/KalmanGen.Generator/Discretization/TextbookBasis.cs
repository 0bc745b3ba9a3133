using KalmanGen.Generator.Algebra;

namespace KalmanGen.Generator.Discretization;

/// <summary>t^Power·exp(Rate·t).</summary>
internal readonly record struct Wave(int Power, ComplexPoly Rate);

/// <summary>A name introduced to keep formulas short.</summary>
internal sealed record Definition(Expr Symbol, Expr Value);

/// <summary>
/// The basis that people read: powers, exponentials, sines and cosines, found by partial fractions.
/// Its formulas divide by differences of rates, so they are shown and never evaluated.
/// </summary>
internal sealed class TextbookBasis(Expr dt) : IBasis<Wave>
{
    private readonly ExprPool _pool = dt.Pool;

    // The square of each root that has been given a name.
    private readonly Dictionary<Expr, Poly> _squares = [];

    public List<Definition> Definitions { get; } = [];

    public Signal<Wave> One => Exp(Constant(0));

    // exp(M·t) = exp(μt)·(cosh(ρt)·I + sinh(ρt)/ρ·(M − μI)), where the rates are μ ± ρ.
    public Matrix<Signal<Wave>> Exponential(Block block)
    {
        if (block.States.Length == 1)
            return Matrix.Column([Exp(block.Mean)]);

        var root = block.Root ?? NameRoot(block);
        var up = Exp(block.Mean + root);
        var down = Exp(block.Mean - root);
        var even = (up + down) * Constant(Rational.Of(1, 2));
        var odd = up.Combine(down, Convolve);
        return new(2, 2, (i, j) => i == j ? even + odd * (block.A[i, i] - block.Mean).Factored() : odd * block.A[i, j].Factored());
    }

    public IEnumerable<(Wave Basis, ComplexPoly Weight)> Convolve(Wave a, Wave b)
    {
        _pool.Budget.Spend(1 + a.Power + b.Power);
        var scale = Rational.Factorial(a.Power) * Rational.Factorial(b.Power);
        return a.Rate == b.Rate
            ? [(new(a.Power + b.Power + 1, a.Rate), Constant(scale / Rational.Factorial(a.Power + b.Power + 1)))]
            : Residue(a, b, scale).Concat(Residue(b, a, scale));
    }

    public IEnumerable<(Wave Basis, ComplexPoly Weight)> Multiply(Wave a, Wave b) =>
        [(new(a.Power + b.Power, a.Rate + b.Rate), Constant(1))];

    public Poly Evaluate(Signal<Wave> signal)
    {
        var polynomialsFirst = signal.Terms.OrderBy(term => !term.Basis.Rate.IsZero);
        var values = polynomialsFirst.Select(term => Evaluate(term.Basis, new(Tidy(term.Weight.Re), Tidy(term.Weight.Im))));
        return Poly.Of(_pool, values.SelectMany(value => value.Terms));
    }

    // Uses the definition of each named root, in either direction, where that leaves fewer terms.
    private Poly Tidy(Poly weight)
    {
        foreach (var definition in _squares)
        {
            if (weight.Terms.Length <= 1)
                break;

            var root = definition.Key;
            var square = definition.Value;
            var squaredOut = SquareOut(weight, root, square);
            var quotient = DivideExactly(squaredOut, square);
            var rewritten = quotient is null ? squaredOut : quotient * Poly.Atom(root, 2);
            if (rewritten.Terms.Length < weight.Terms.Length)
                weight = rewritten;
        }

        return weight;
    }

    // Replaces root² by its definition wherever a term has more of the root than all terms share.
    private Poly SquareOut(Poly weight, Expr root, Poly square)
    {
        int lowest = weight.Terms.Min(term => term.Monomial.PowerOf(root));
        var replaced = weight.Terms.Select(term =>
        {
            int squares = (term.Monomial.PowerOf(root) - lowest) / 2;
            var factors = Enumerable.Repeat(square * Poly.Atom(root, -2), squares);
            return factors.Aggregate(Poly.Of(_pool, [term]), (product, factor) => product * factor);
        });
        return Poly.Of(_pool, replaced.SelectMany(poly => poly.Terms));
    }

    // Gives null unless the quotient is a single term.
    private Poly? DivideExactly(Poly dividend, Poly divisor)
    {
        var candidates = dividend.Terms.Select(term => Poly.Of(_pool, [term]) * Poly.Of(_pool, [divisor.Terms[0]]).Pow(-1));
        return candidates.FirstOrDefault(candidate => (candidate * divisor).Equals(dividend));
    }

    private Poly Evaluate(Wave wave, ComplexPoly weight)
    {
        Poly Of(Function function, Poly rate) => Poly.Atom(function.Of((rate.Factored() * Poly.Atom(dt)).ToExpr()));

        var (decay, frequency) = wave.Rate;
        int sign = frequency.LooksNegative ? -1 : 1;
        var envelope = Poly.Atom(dt, wave.Power) * (decay.IsZero ? Constant(1).Re : Of(Function.Exp, decay));
        if (frequency.IsZero)
            return envelope * weight.Re;

        var cosinePart = weight.Re * Of(Function.Cos, frequency * sign);
        var sinePart = weight.Im * sign * Of(Function.Sin, frequency * sign);
        return envelope * (cosinePart - sinePart);
    }

    // The part of a convolution that has the rate of its first factor.
    private IEnumerable<(Wave, ComplexPoly)> Residue(Wave own, Wave other, Rational scale)
    {
        var inverse = Invert(own.Rate - other.Rate);
        var power = Enumerable.Repeat(inverse, other.Power + 1).Aggregate((product, factor) => product * factor);
        for (int k = 0; k <= own.Power; k++)
        {
            var coefficient = scale * Rational.Binomial(other.Power + k, k) / Rational.Factorial(own.Power - k);
            yield return (new Wave(own.Power - k, own.Rate), power * coefficient);
            power *= inverse * -1;
        }
    }

    private ComplexPoly Invert(ComplexPoly z)
    {
        if (z.Im.IsZero)
            return z.Re.Pow(-1);
        if (z.Re.IsZero)
            return new ComplexPoly(z.Re, -z.Im.Pow(-1));

        // With the named roots squared out, an oscillator's μ² + ω² is its stiffness.
        var norm = z.Re * z.Re + z.Im * z.Im;
        var squaredOut = norm.Terms.SelectMany(term =>
            term.Monomial.Factors is [(var root, 2)] && _squares.TryGetValue(root, out var square)
                ? (square * term.Coefficient).Terms
                : [term]
        );
        var plain = Poly.Of(_pool, squaredOut);
        return z.Conjugate * (plain.IsZero ? norm : plain).Pow(-1);
    }

    private ComplexPoly NameRoot(Block block)
    {
        var square = block.LooksReal ? block.Discriminant : -block.Discriminant;
        var symbol = _squares.FirstOrDefault(pair => pair.Value.Equals(square)).Key;
        if (symbol is null)
        {
            string stem = block.LooksReal ? "rho" : "omega";
            symbol = _pool.Symbol(stem + Invariant.Text(Definitions.Count + 1), Variability.Parameter);
            _squares[symbol] = square;
            Definitions.Add(new(symbol, Function.Sqrt.Of(square.ToExpr())));
        }

        return block.LooksReal ? Poly.Atom(symbol) : new ComplexPoly(Constant(0).Re, Poly.Atom(symbol));
    }

    private Signal<Wave> Exp(ComplexPoly rate) => new([(new(0, rate), Constant(1))]);

    private ComplexPoly Constant(Rational value) => Poly.Constant(_pool, value);
}
