using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Specs;
using Nodes = KalmanGen.Generator.Specs.EquatableArray<int>;

namespace KalmanGen.Generator.Discretization;

/// <summary>
/// The basis that filters evaluate: divided differences of exp(λ·t) over lists of rates, the nodes. By Opitz's formula these are the
/// entries of the exponential of a bidiagonal matrix. Convolution joins two lists, and a product sums over the monotone paths through
/// the table of pairwise sums. Neither divides by a difference of rates, so the formulas hold when rates are zero, equal or close.
/// </summary>
internal sealed class StableBasis : IBasis<Nodes>
{
    // A divided difference over more nodes than this is not worth its cost, so the model takes the numeric method.
    private const int MaxNodes = 12;

    private readonly ExprPool _pool;
    private readonly Expr _dt;
    private readonly Budget _calls;
    private readonly HashSet<Nodes> _evaluated = [];
    private readonly List<ComplexPoly> _rates = [];
    private readonly Dictionary<ComplexPoly, int> _nodes = [];

    /// <summary>Each distinct divided difference that needs a call at run time is charged to <paramref name="calls"/>.</summary>
    public StableBasis(Expr dt, Budget calls)
    {
        _pool = dt.Pool;
        _dt = dt;
        _calls = calls;
        One = DividedDifference(Weight(0));
    }

    public Signal<Nodes> One { get; }

    // exp(M·t) = Re exp[λ1]·I + exp[λ1, λ2]·(M − Re λ1·I). With λ1 the faster rate, nothing cancels in a stiff block.
    public Matrix<Signal<Nodes>> Exponential(Block block)
    {
        if (block.States.Length == 1)
            return Matrix.Column([DividedDifference(block.Mean)]);

        var m = block.A.Map(entry => entry.ToExpr());
        Poly Part(Function part, int first = 0) => Poly.Atom(part.Of(m[first, first], m[0, 1], m[1, 0], m[1 - first, 1 - first]));

        bool explicitRates = block.Root is { Re.IsZero: true };
        var lower = explicitRates ? new(block.Mean, block.Root!.Im) : new ComplexPoly(Part(Function.LowerRate), Part(Function.Frequency));
        var upper = explicitRates ? lower.Conjugate : new(Part(Function.UpperRate), -lower.Im);
        var own = (DividedDifference(lower) + DividedDifference(lower.Conjugate)) * Weight(Rational.Of(1, 2));
        Poly AboveLowerRate(int i) => explicitRates ? (block.A[i, i] - block.Mean).Factored() : Part(Function.AboveLowerRate, i);

        return new(2, 2, (i, j) =>
            i == j ? own + DividedDifference(lower, upper) * AboveLowerRate(i) : DividedDifference(lower, upper) * block.A[i, j].Factored()
        );
    }

    public IEnumerable<(Nodes Basis, ComplexPoly Weight)> Convolve(Nodes a, Nodes b) => [(Sorted(a.Concat(b)), Weight(1))];

    public IEnumerable<(Nodes Basis, ComplexPoly Weight)> Multiply(Nodes a, Nodes b)
    {
        int Sum(int i, int j) => NodeOf(_rates[a[i]] + _rates[b[j]]);

        _pool.Budget.Spend(a.Count + b.Count);

        // When each list repeats one rate, all paths are alike, and only have to be counted.
        if (IsUniform(a) && IsUniform(b))
        {
            int length = a.Count + b.Count - 1;
            var path = Sorted(Enumerable.Repeat(Sum(0, 0), length));
            return [(path, Weight(Rational.Binomial(length - 1, a.Count - 1)))];
        }

        var paths = new Signal<Nodes>[a.Count, b.Count];
        for (int i = 0; i < a.Count; i++)
        {
            for (int j = 0; j < b.Count; j++)
            {
                var fromAbove = i > 0 ? paths[i - 1, j] : Signal<Nodes>.Zero;
                var fromLeft = j > 0 ? paths[i, j - 1] : Signal<Nodes>.Zero;
                var before = i + j == 0 ? DividedDifference() : fromAbove + fromLeft;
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
        var conjugate = Sorted(nodes.Select(node => NodeOf(_rates[node].Conjugate)));
        if (nodes.Zip(conjugate, (x, y) => x - y).FirstOrDefault(difference => difference != 0) > 0)
            nodes = conjugate;

        var rates = nodes.Select(node => _rates[node]).ToList();
        // Over k + 1 equal nodes, the divided difference is t^k/k! · exp(λt).
        if (IsUniform(nodes))
        {
            Poly Factor(Function function, Poly rate) => rate.IsZero ? Weight(1).Re : Poly.Atom(function.Of(rate.ToExpr() * _dt));
            return Poly.Atom(_dt, nodes.Count - 1)
                * (1 / Rational.Factorial(nodes.Count - 1))
                * Factor(Function.Exp, rates[0].Re)
                * Factor(Function.Cos, rates[0].Im);
        }

        if (nodes.Count > MaxNodes)
            _calls.Spend(int.MaxValue);
        if (_evaluated.Add(nodes))
            _calls.Spend(1);

        if (rates.TrueForAll(rate => rate.Im.IsZero))
            return Poly.Atom(Function.RealExpDifference.Of([_dt, .. rates.Select(rate => rate.Re.ToExpr())]));

        var parts = rates.SelectMany(rate => new[] { rate.Re.ToExpr(), rate.Im.ToExpr() });
        return Poly.Atom(Function.ComplexExpDifference.Of([_dt, .. parts]));
    }

    private Signal<Nodes> DividedDifference(params ComplexPoly[] rates) => new([(Sorted(rates.Select(NodeOf)), Weight(1))]);

    private ComplexPoly Weight(Rational value) => Poly.Constant(_pool, value);

    private Nodes Sorted(IEnumerable<int> nodes)
    {
        _pool.Budget.Spend(1);
        return EquatableArray.Create<int>([.. nodes.OrderBy(node => node)]);
    }

    /// <summary>The node that stands for a rate. Equal rates share one.</summary>
    private int NodeOf(ComplexPoly rate)
    {
        if (!_nodes.TryGetValue(rate, out int number))
        {
            number = _rates.Count;
            _nodes[rate] = number;
            _rates.Add(rate);
        }

        return number;
    }
}
