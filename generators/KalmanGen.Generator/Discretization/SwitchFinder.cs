using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Binding;

namespace KalmanGen.Generator.Discretization;

/// <summary>Finds the switching functions of nonlinear rates: one for each operation that can jump, bend, end or peak.</summary>
internal sealed class SwitchFinder
{
    // From this power on, a base that passes through ±1 makes a feature that is narrow beside the base's own motion.
    private const int SharpPower = 8;

    private readonly ExprPool _pool;
    private readonly List<Candidate> _candidates = [];
    private readonly Dictionary<(Expr Value, SwitchKind Kind), Candidate> _known = [];
    private readonly Func<Expr, bool> _hasExponential = Traversal.Fold<bool>(
        (node, operands) => IsExponential(node) || operands.Contains(true)
    );

    private readonly Func<Expr, Power> _asPower = Traversal.Fold<Power>(AsPower);

    // The index of the rate that is being searched.
    private int _rate;

    private SwitchFinder(ExprPool pool) => _pool = pool;

    public static List<Switch> Find(BoundModel model, Expr[] rates, int drives)
    {
        var states = model.Variables.State.Symbols;
        var finder = new SwitchFinder(model.Pool);
        var stateSet = new HashSet<Expr>(states);
        var dependsOnState = Traversal.Fold<bool>((node, operands) => operands.Contains(true) || stateSet.Contains(node));
        for (int i = 0; i < rates.Length; i++)
        {
            finder._rate = i;
            foreach (var node in Traversal.PostOrder([rates[i]]).Where(dependsOnState))
                finder.Visit(node);
        }

        var candidates = finder._candidates.FindAll(candidate => dependsOnState(candidate.Value));
        if (candidates.Count == 0)
            return [];

        // The inputs are the first drives. The others do not appear in the rates.
        Expr[] variables = [.. states, .. model.Variables.Input.Symbols];
        var gradients = Differentiator.Jacobian(candidates.ConvertAll(candidate => candidate.Value), variables);
        var padding = Enumerable.Repeat(model.Pool.Zero, states.Length + drives - variables.Length).ToList();
        var switches = candidates.Select(
            (found, k) => new Switch(found.Kind, found.Value, [.. gradients.Row(k), .. padding], [.. found.Rates])
        );

        // A function that is flat changes only where another switch within it is crossed.
        return [.. switches.Where(found => found.Gradient.Take(states.Length).Any(slope => !slope.IsZero))];
    }

    /// <summary>
    /// The entries of a Jacobian that can be nonzero once crossings count, since a rate that jumps at a surface depends on all that
    /// moves the surface. Its columns are the entries of the gradients from <paramref name="firstColumn"/> on.
    /// </summary>
    public static Matrix<bool> Pattern(Matrix<Expr> jacobian, IReadOnlyList<Switch> switches, int firstColumn) =>
        new(jacobian.Rows, jacobian.Columns, (i, j) =>
            !jacobian[i, j].IsZero || switches.Any(found => !found.Gradient[firstColumn + j].IsZero && found.Rates.Contains(i))
        );

    private static bool IsExponential(Expr node) => node.Op == Op.Call && node.Function.Name is "exp" or "cosh" or "sinh";

    // A high power can be spelled as one call, as a power of a power, or as a product of a factor with itself.
    private static Power AsPower(Expr node, Power[] operands) =>
        node.Op switch
        {
            Op.Multiply when operands[0].Radix == operands[1].Radix => new(operands[0].Radix, operands[0].Exponent + operands[1].Exponent),
            Op.Call when node.Function == Function.Pow && node[1].Value is { } n => new(operands[0].Radix, operands[0].Exponent * n),
            _ => new(node, 1),
        };

    private void Visit(Expr node)
    {
        var power = _asPower(node);
        if (power.Exponent >= SharpPower)
            AddSharpPower(power.Radix, _pool.Real(power.Exponent));

        if (node.Op is Op.Less or Op.LessOrEqual)
            AddJump(SwitchKind.Zero, Difference(node[0], node[1]));
        else if (node.Op == Op.Divide)
            AddFactors(SwitchKind.Divisor, node[1]);
        else if (node.Op == Op.Call)
            VisitCall(node);
    }

    private void VisitCall(Expr call)
    {
        var x = call[0];
        var half = _pool.Number(Rational.Of(1, 2));
        switch (call.Function.Name)
        {
            case "sign" or "signbit" or "atan2":
                AddJump(SwitchKind.Zero, x);
                break;
            case "abs":
                Add(SwitchKind.Zero, x);
                break;
            case "min" or "max":
                Add(SwitchKind.Zero, Difference(x, call[1]));
                break;
            case "floor" or "ceil" or "trunc":
                AddJump(SwitchKind.WholeNumber, x);
                break;
            case "round" or "roundeven":
                AddJump(SwitchKind.WholeNumber, x + half);
                break;
            case "rem":
                AddJump(SwitchKind.WholeNumber, x / call[1]);
                break;
            case "ieeerem":
                AddJump(SwitchKind.WholeNumber, x / call[1] + half);
                break;
            case "wrap":
                AddJump(SwitchKind.WholeNumber, half * (x / call[1]) + half);
                break;
            case "sqrt" or "cbrt":
                AddFactors(SwitchKind.Zero, x);
                break;
            case "exp" or "tanh" or "atan" or "cosh" or "sinh" or "sinc" or "cosc":
                Add(SwitchKind.Smooth, x);
                break;
            case "pow":
                VisitPower(x, call[1]);
                break;
        }
    }

    private void VisitPower(Expr radix, Expr exponent)
    {
        if (exponent.Value is < 0)
            AddFactors(SwitchKind.Divisor, radix);
        else if (exponent.Number?.AsInteger is null)
            AddFactors(SwitchKind.Zero, radix);

        if (exponent.Variability == Variability.Sample)
            Add(SwitchKind.Smooth, exponent * Function.Log.Of(radix));
        else if (exponent.Value is null)
            AddSharpPower(radix, exponent);
    }

    // Near a base of ±1, the logarithm of the power is exponent·(base² − 1)/2, which unlike the logarithm is finite at 0.
    private void AddSharpPower(Expr radix, Expr exponent) =>
        Add(SwitchKind.Smooth, exponent * (radix * radix - _pool.One) / _pool.Number(2));

    // A product is 0 where a factor is, and a factor changes its sign there even when its square does not.
    private void AddFactors(SwitchKind kind, Expr product)
    {
        bool IsFactor(Expr node) => Factors(node).Length == 0;

        var seen = new HashSet<Expr>();
        var open = new Stack<Expr>([product]);
        while (open.Count > 0)
        {
            var node = open.Pop();
            foreach (var factor in Factors(node).Where(seen.Add))
                open.Push(factor);

            // An exponential is watched through its argument, which takes far fewer steps to close in on.
            if (!IsFactor(node) || (kind == SwitchKind.Divisor && _hasExponential(node)))
                continue;
            if (kind == SwitchKind.Divisor)
                AddJump(kind, node);
            else
                Add(kind, node);
        }
    }

    private static Expr[] Factors(Expr node) =>
        node.Op switch
        {
            Op.Multiply or Op.Negate => node.Operands,
            Op.Divide => [node[0]],
            Op.Call when node.Function.Name is "sqrt" or "cbrt" or "abs" => [node[0]],
            Op.Call when node.Function == Function.Pow && node[1].Value is > 0 => [node[0]],
            _ => [],
        };

    // The same surface gets the same function, whichever way round a comparison is written.
    private static Expr Difference(Expr a, Expr b)
    {
        bool isInOrder = a.Variability == b.Variability ? a.Id < b.Id : a.Variability > b.Variability;
        return isInOrder ? a - b : b - a;
    }

    private void AddJump(SwitchKind kind, Expr value) => Add(kind, value).Rates.Add(_rate);

    // A surface that is both a divisor's and a comparison's is one switch, which needs the care of a divisor.
    private Candidate Add(SwitchKind kind, Expr value)
    {
        var key = (value, kind == SwitchKind.Divisor ? SwitchKind.Zero : kind);
        if (!_known.TryGetValue(key, out var candidate))
        {
            candidate = new(value) { Kind = kind };
            _known[key] = candidate;
            _candidates.Add(candidate);
        }

        if (kind == SwitchKind.Divisor)
            candidate.Kind = kind;
        return candidate;
    }

    private sealed record Power(Expr Radix, double Exponent);

    private sealed record Candidate(Expr Value)
    {
        public SwitchKind Kind { get; set; }

        public SortedSet<int> Rates { get; } = [];
    }
}
