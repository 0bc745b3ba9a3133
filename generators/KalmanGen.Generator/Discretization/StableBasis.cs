using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Specs;
using Nodes = KalmanGen.Generator.Specs.EquatableArray<int>;

namespace KalmanGen.Generator.Discretization;

/// <summary>
/// The basis that filters evaluate: divided differences of exp(λ·t) over lists of rates. Convolution joins two lists,
/// and a product sums over the monotone paths through the table of pairwise sums. Neither divides by a difference of
/// rates, so the formulas hold when rates are zero, equal or close.
/// </summary>
internal sealed class StableBasis : IBasis<Nodes>
{
    private const int MaxNodes = 12;

    private readonly ExprPool _pool;
    private readonly Expr _dt;
    private readonly Budget _calls;
    private readonly HashSet<Nodes> _evaluated = [];
    private readonly List<ComplexPoly> _rates = [];
    private readonly Dictionary<ComplexPoly, int> _numbers = [];

    /// <summary>Each distinct divided difference that needs a call at run time is charged to <paramref name="calls"/>.</summary>
    public StableBasis(Expr dt, Budget calls)
    {
        _pool = dt.Pool;
        _dt = dt;
        _calls = calls;
        One = At(Weight(0));
    }

    public Signal<Nodes> One { get; }

    // exp(M·t) = Re exp[λ1]·I + exp[λ1, λ2]·(M − Re λ1·I). With λ1 the faster rate, nothing cancels in a stiff block.
    public Matrix<Signal<Nodes>> Exponential(Block block)
    {
        if (block.States.Length == 1)
            return Matrix.Column([At(block.Mean)]);

        var m = block.A.Map(entry => entry.ToExpr());
        Poly Part(Function part, int first = 0) => Poly.Atom(part.Of(m[first, first], m[0, 1], m[1, 0], m[1 - first, 1 - first]));

        bool explicitRates = block.Root is { Re.IsZero: true };
        var lower = explicitRates ? new(block.Mean, block.Root!.Im) : new ComplexPoly(Part(Function.LowerRate), Part(Function.Frequency));
        var upper = explicitRates ? lower.Conjugate : new(Part(Function.UpperRate), -lower.Im);
        var own = (At(lower) + At(lower.Conjugate)) * Weight(Rational.Of(1, 2));
        return new(2, 2, (i, j) =>
            i != j
                ? At(lower, upper) * block.A[i, j].Factored()
                : own + At(lower, upper) * (explicitRates ? (block.A[i, i] - block.Mean).Factored() : Part(Function.AboveLowerRate, i))
        );
    }

    public IEnumerable<(Nodes Basis, ComplexPoly Weight)> Convolve(Nodes a, Nodes b) => [(Sorted(a.Concat(b)), Weight(1))];

    public IEnumerable<(Nodes Basis, ComplexPoly Weight)> Multiply(Nodes a, Nodes b)
    {
        int Sum(int i, int j) => Number(_rates[a[i]] + _rates[b[j]]);

        _pool.Budget.Spend(a.Count + b.Count);
        if (IsUniform(a) && IsUniform(b))
        {
            return
            [
                (
                    Sorted(Enumerable.Repeat(Sum(0, 0), a.Count + b.Count - 1)),
                    Weight(Rational.Binomial(a.Count + b.Count - 2, a.Count - 1))
                ),
            ];
        }

        var paths = new Signal<Nodes>[a.Count, b.Count];
        for (int i = 0; i < a.Count; i++)
        {
            for (int j = 0; j < b.Count; j++)
            {
                var before =
                    i + j == 0 ? At() : (i > 0 ? paths[i - 1, j] : Signal<Nodes>.Zero) + (j > 0 ? paths[i, j - 1] : Signal<Nodes>.Zero);
                int node = Sum(i, j);
                paths[i, j] = new(before.Terms.Select(term => (Sorted(term.Basis.Append(node)), term.Weight)));
            }
        }

        return paths[a.Count - 1, b.Count - 1].Terms;
    }

    public Poly Evaluate(Signal<Nodes> signal) =>
        Poly.Of(_pool, signal.Terms.SelectMany(term => (term.Weight.Re * Evaluate(term.Basis)).Terms));

    private static bool IsUniform(Nodes nodes) => nodes[0] == nodes[nodes.Count - 1];

    private Poly Evaluate(Nodes nodes)
    {
        // Conjugate lists have one real part, so they share a call.
        var conjugate = Sorted(nodes.Select(node => Number(_rates[node].Conjugate)));
        if (nodes.Zip(conjugate, (x, y) => x - y).FirstOrDefault(difference => difference != 0) > 0)
            nodes = conjugate;

        var rates = nodes.Select(node => _rates[node]).ToList();
        if (IsUniform(nodes))
        {
            Poly Factor(Function function, Poly rate) => rate.IsZero ? Weight(1).Re : Poly.Atom(function.Of(rate.ToExpr() * _dt));
            return Poly.Atom(_dt, nodes.Count - 1)
                * (1 / Rational.Factorial(nodes.Count - 1))
                * Factor(Function.Exp, rates[0].Re)
                * Factor(Function.Cos, rates[0].Im);
        }

        _calls.Spend(
            nodes.Count > MaxNodes ? int.MaxValue
            : _evaluated.Add(nodes) ? 1
            : 0
        );
        return Poly.Atom(
            rates.TrueForAll(rate => rate.Im.IsZero)
                ? Function.RealExpDifference.Of([_dt, .. rates.Select(rate => rate.Re.ToExpr())])
                : Function.ComplexExpDifference.Of([_dt, .. rates.SelectMany(rate => new[] { rate.Re.ToExpr(), rate.Im.ToExpr() })])
        );
    }

    private Signal<Nodes> At(params ComplexPoly[] rates) => new([(Sorted(rates.Select(Number)), Weight(1))]);

    private ComplexPoly Weight(Rational value) => Poly.Constant(_pool, value);

    private Nodes Sorted(IEnumerable<int> nodes)
    {
        _pool.Budget.Spend(1);
        return EquatableArray.Create<int>([.. nodes.OrderBy(node => node)]);
    }

    private int Number(ComplexPoly rate)
    {
        if (!_numbers.TryGetValue(rate, out int number))
        {
            _numbers[rate] = number = _rates.Count;
            _rates.Add(rate);
        }

        return number;
    }
}
