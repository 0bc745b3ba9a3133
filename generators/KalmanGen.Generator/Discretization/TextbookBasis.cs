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

    public Poly Evaluate(Signal<Wave> signal) =>
        Poly.Of(
            _pool,
            signal
                .Terms.OrderBy(term => !term.Basis.Rate.IsZero)
                .SelectMany(term => Evaluate(term.Basis, new(Tidy(term.Weight.Re), Tidy(term.Weight.Im))).Terms)
        );

    // Uses the definition of each named root, in either direction, where that leaves fewer terms.
    private Poly Tidy(Poly weight)
    {
        foreach (var (root, square) in _squares.Select(pair => (pair.Key, pair.Value)).Where(_ => weight.Terms.Length > 1))
        {
            int lowest = weight.Terms.Min(term => term.Monomial.PowerOf(root));
            var squaredOut = Poly.Of(
                _pool,
                weight.Terms.SelectMany(term =>
                    Enumerable
                        .Repeat(square * Poly.Atom(root, -2), (term.Monomial.PowerOf(root) - lowest) / 2)
                        .Aggregate(Poly.Of(_pool, [term]), (a, b) => a * b)
                        .Terms
                )
            );
            var quotient = squaredOut
                .Terms.Select(term => Poly.Of(_pool, [term]) * Poly.Of(_pool, [square.Terms[0]]).Pow(-1))
                .FirstOrDefault(q => (q * square).Equals(squaredOut));
            var shorter = quotient is null ? squaredOut : quotient * Poly.Atom(root, 2);
            weight = shorter.Terms.Length < weight.Terms.Length ? shorter : weight;
        }

        return weight;
    }

    private Poly Evaluate(Wave wave, ComplexPoly weight)
    {
        Poly Of(Function function, Poly rate) => Poly.Atom(function.Of((rate.Factored() * Poly.Atom(dt)).ToExpr()));

        var (decay, frequency) = wave.Rate;
        int sign = frequency.LooksNegative ? -1 : 1;
        var envelope = Poly.Atom(dt, wave.Power) * (decay.IsZero ? Constant(1).Re : Of(Function.Exp, decay));
        return envelope
            * (
                frequency.IsZero
                    ? weight.Re
                    : weight.Re * Of(Function.Cos, frequency * sign) - weight.Im * sign * Of(Function.Sin, frequency * sign)
            );
    }

    // The part of a convolution that has the rate of its first factor.
    private IEnumerable<(Wave, ComplexPoly)> Residue(Wave own, Wave other, Rational scale)
    {
        var inverse = Invert(own.Rate - other.Rate);
        var power = Enumerable.Repeat(inverse, other.Power + 1).Aggregate((product, factor) => product * factor);
        for (int k = 0; k <= own.Power; k++, power *= inverse * -1)
        {
            yield return (
                new(own.Power - k, own.Rate),
                power * (scale * Rational.Binomial(other.Power + k, k) / Rational.Factorial(own.Power - k))
            );
        }
    }

    private ComplexPoly Invert(ComplexPoly z)
    {
        if (z.Re.IsZero || z.Im.IsZero)
            return z.Im.IsZero ? z.Re.Pow(-1) : new ComplexPoly(z.Re, -z.Im.Pow(-1));

        // With the named roots squared out, an oscillator's μ² + ω² is its stiffness.
        var norm = z.Re * z.Re + z.Im * z.Im;
        var plain = Poly.Of(
            _pool,
            norm.Terms.SelectMany(term =>
                term.Monomial.Factors is [(var root, 2)] && _squares.TryGetValue(root, out var square)
                    ? (square * term.Coefficient).Terms
                    : [term]
            )
        );
        return z.Conjugate * (plain.IsZero ? norm : plain).Pow(-1);
    }

    private ComplexPoly NameRoot(Block block)
    {
        var square = block.LooksReal ? block.Discriminant : -block.Discriminant;
        var symbol = _squares.FirstOrDefault(pair => pair.Value.Equals(square)).Key;
        if (symbol is null)
        {
            symbol = _pool.Symbol((block.LooksReal ? "rho" : "omega") + Invariant.Text(Definitions.Count + 1), Variability.Parameter);
            _squares[symbol] = square;
            Definitions.Add(new(symbol, Function.Sqrt.Of(square.ToExpr())));
        }

        return block.LooksReal ? Poly.Atom(symbol) : new ComplexPoly(Constant(0).Re, Poly.Atom(symbol));
    }

    private Signal<Wave> Exp(ComplexPoly rate) => new([(new(0, rate), Constant(1))]);

    private ComplexPoly Constant(Rational value) => Poly.Constant(_pool, value);
}
