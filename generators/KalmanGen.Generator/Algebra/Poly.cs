namespace KalmanGen.Generator.Algebra;

/// <summary>
/// A sum of monomials with exact coefficients: the normal form in which like terms cancel. An atom is any expression
/// that is not taken apart, which includes a sum that is multiplied by something.
/// </summary>
internal sealed class Poly : IEquatable<Poly>
{
    // A longer sum or a higher power is kept as one atom, since nobody would read it multiplied out.
    private const int MaxTerms = 64;
    private const int MaxPower = 64;

    // An expression that squares itself over and over is kept as one atom once its coefficient has this many bits.
    private const int MaxCoefficientBits = 4096;

    // A common factor is taken out only if it leaves coefficients of at most this many bits, which is about three digits.
    private const int MaxSimpleBits = 10;

    // Added to a node's number and to a power, these give every part of a sort key the same width.
    private const int IdPadding = 100_000_000;
    private const int PowerPadding = 5000;

    private readonly int _hash;

    private Poly(ExprPool pool, (Rational Coefficient, Monomial Monomial)[] terms)
    {
        Pool = pool;
        Terms = terms;
        foreach (var term in terms)
            _hash = unchecked(_hash + term.GetHashCode());
    }

    public ExprPool Pool { get; }

    /// <summary>The terms, in order of first appearance.</summary>
    public (Rational Coefficient, Monomial Monomial)[] Terms { get; }

    public bool IsZero => Terms.Length == 0;

    public Rational? AsNumber =>
        Terms switch
        {
            [] => Rational.Zero,
            [(var number, { Factors: [] })] => number,
            _ => null,
        };

    /// <summary>Whether the first term in a fixed order of monomials is negative, so that exactly one of p and −p is.</summary>
    public bool LooksNegative => !IsZero && Sorted().First().Coefficient.Sign < 0;

    public static Poly operator +(Poly a, Poly b)
    {
        if (a.IsZero)
            return b;
        return b.IsZero ? a : Of(a.Pool, a.Terms.Concat(b.Terms));
    }

    public static Poly operator -(Poly a, Poly b) => a + -b;

    public static Poly operator -(Poly a) => a * -1;

    public static Poly operator *(Poly a, Rational b) =>
        b.IsOne || a.IsZero ? a : Of(a.Pool, a.Terms.Select(term => (term.Coefficient * b, term.Monomial)));

    public static Poly operator *(Poly a, Poly b)
    {
        if (a.IsZero)
            return a;
        if (b.IsZero)
            return b;
        return Of(a.Pool, a.Terms.SelectMany(_ => b.Terms, (x, y) => (x.Coefficient * y.Coefficient, x.Monomial * y.Monomial)));
    }

    public static Poly Constant(ExprPool pool, Rational value) => new(pool, value.IsZero ? [] : [(value, Monomial.One)]);

    public static Poly Atom(Expr atom, int power = 1) => new(atom.Pool, [(1, Monomial.Of([(atom, power)]))]);

    public static Poly Of(ExprPool pool, IEnumerable<(Rational Coefficient, Monomial Monomial)> terms)
    {
        var merged = new List<(Rational Coefficient, Monomial Monomial)>();
        var places = new Dictionary<Monomial, int>();
        foreach (var term in terms)
        {
            pool.Budget.Spend(1 + (term.Coefficient.AsInteger is null ? term.Coefficient.Size / 256 : 0));
            if (places.TryGetValue(term.Monomial, out int place))
            {
                merged[place] = (merged[place].Coefficient + term.Coefficient, term.Monomial);
                continue;
            }

            places[term.Monomial] = merged.Count;
            merged.Add(term);
        }

        merged.RemoveAll(term => term.Coefficient.IsZero);
        return new(pool, [.. merged]);
    }

    /// <summary>
    /// A function that takes expressions to normal form. It regroups sums, so its results are for showing, not for computing.
    /// </summary>
    public static Func<Expr, Poly> Reader() => Traversal.Fold<Poly>(Read);

    /// <summary>Like <see cref="Reader"/>, but each sum becomes an atom, so that it is computed as it was written.</summary>
    public static Func<Expr, Poly> GroupedReader() =>
        Traversal.Fold<Poly>((node, x) => Grouping.IsSum(node) ? WholeSum(node) : Read(node, x));

    /// <summary>The same value as a single term: a sum becomes an atom, after its sign and its common factors are taken out.</summary>
    public Poly Factored()
    {
        if (Terms.Length <= 1)
            return this;

        var (number, common) = CommonFactor();
        var rest = Of(Pool, Sorted().Select(term => (term.Coefficient / number, term.Monomial * common.Pow(-1))));
        int sign = rest.LooksNegative ? -1 : 1;
        return Of(Pool, [(number * sign, common)]) * Atom((rest * sign).ToExpr());
    }

    /// <summary>A whole power of a nonzero value, as a single term.</summary>
    public Poly Pow(int power)
    {
        var (coefficient, monomial) = Factored().Terms[0];
        return Of(Pool, [(coefficient.Pow(power), monomial.Pow(power))]);
    }

    /// <summary>The square root of a single term that is visibly a square.</summary>
    public Poly? SquareRoot() =>
        Terms is [var (coefficient, monomial)]
        && coefficient.SquareRoot() is { } root
        && monomial.Factors.All(factor => factor.Power % 2 == 0)
            ? Of(Pool, [(root, Monomial.Of(monomial.Factors.Select(factor => (factor.Atom, factor.Power / 2))))])
            : null;

    /// <summary>What a textbook would write outside the bracket: the powers that all terms share, and a simple fraction.</summary>
    public (Rational Number, Monomial Monomial) CommonFactor()
    {
        var shared = new List<(Expr Atom, int Power)>();
        foreach (var (atom, _) in Terms[0].Monomial.Factors)
        {
            int[] powers = Array.ConvertAll(Terms, term => term.Monomial.PowerOf(atom));
            if (powers.All(power => power > 0) || powers.All(power => power < 0))
                shared.Add((atom, powers.Min()));
        }

        // This is the largest fraction of which every coefficient is a whole multiple.
        var divisor = Terms.Select(term => term.Coefficient.Abs()).Aggregate((a, b) => a * Rational.Of(1, (b / a).Denominator));
        bool isSimple = Terms.All(term => (term.Coefficient / divisor).Size <= MaxSimpleBits);
        return (isSimple ? divisor : 1, Monomial.Of(shared));
    }

    /// <summary>The sum as a textbook writes it, with a positive term first if there is one.</summary>
    public Expr ToExpr()
    {
        int first = Math.Max(0, Array.FindIndex(Terms, term => term.Coefficient.Sign > 0));
        var ordered = Terms.Skip(first).Take(1).Concat(Terms.Where((_, i) => i != first));
        return Pool.Sum(ordered.Select(term => Quotient(term.Coefficient, term.Monomial)));
    }

    /// <summary>The sum with its common factor outside a bracket.</summary>
    public Expr ToFactoredExpr()
    {
        if (Terms.Length <= 1)
            return ToExpr();

        var (number, common) = CommonFactor();
        var outside = Of(Pool, [(number, common)]);
        return (outside * Atom((this * outside.Pow(-1)).ToExpr())).ToExpr();
    }

    /// <summary>The sum for evaluation: in each term, the factors that change least often are multiplied first.</summary>
    public Expr ToStagedExpr()
    {
        Expr Staged(Rational coefficient, Monomial monomial)
        {
            var product = Pool.Number(coefficient);
            foreach (var (atom, power) in monomial.Factors.OrderBy(factor => factor.Atom.Variability))
                product = power > 0 ? product * atom.Pow(power) : product / atom.Pow(-power);
            return product;
        }

        return Pool.Sum(Terms.Select(term => Staged(term.Coefficient, term.Monomial)));
    }

    public bool Equals(Poly? other) =>
        other is not null && _hash == other._hash && Terms.Length == other.Terms.Length && Terms.All(other.Terms.Contains);

    public override bool Equals(object? obj) => Equals(obj as Poly);

    public override int GetHashCode() => _hash;

    // −a − b is exactly −(a + b), and with the sign outside, a rate of decay shows as negative.
    private static Poly WholeSum(Expr sum)
    {
        var subtracted = new Stack<Expr>();
        var first = sum;
        for (; first.Op == Op.Subtract; first = first[0])
            subtracted.Push(first[1]);

        bool startsNegative = first.Op == Op.Negate || first.Number?.Sign < 0;
        return startsNegative ? -Atom(subtracted.Aggregate(-first, (total, term) => total + term)) : Atom(sum);
    }

    private static Poly Read(Expr node, Poly[] x) =>
        node switch
        {
            { Number: { } number } => Constant(node.Pool, number),
            { Op: Op.Add or Op.Subtract } when x[0].Terms.Length + x[1].Terms.Length <= MaxTerms => node.Op == Op.Add
                ? x[0] + x[1]
                : x[0] - x[1],
            { Op: Op.Negate } => -x[0],
            { Op: Op.Multiply } when x[0].AsNumber is not null || x[1].AsNumber is not null => x[0] * x[1],
            { Op: Op.Multiply } => Bounded(x[0].Factored() * x[1].Factored(), node),
            { Op: Op.Divide } when x[1].AsNumber is { IsZero: false } divisor => x[0] * (1 / divisor),
            { Op: Op.Divide } when !x[1].IsZero => Bounded(x[0].Factored() * x[1].Pow(-1), node),
            { Op: Op.Call }
                when node.Function == Function.Pow
                    && !x[0].IsZero
                    && node[1].Number?.AsInteger is { } power and >= -MaxPower and <= MaxPower => Bounded(x[0].Pow(power), node),
            _ => Atom(node),
        };

    // Keeps powers and coefficients from growing without bound when an expression squares itself over and over.
    private static Poly Bounded(Poly term, Expr node) =>
        term.Terms.All(t => t.Coefficient.Size < MaxCoefficientBits && t.Monomial.Factors.All(f => Math.Abs(f.Power) <= 4 * MaxPower))
            ? term
            : Atom(node);

    private static string SortKey(Monomial monomial) =>
        string.Concat(monomial.Factors.Select(f => Invariant.Text(f.Atom.Id + IdPadding) + Invariant.Text(f.Power + PowerPadding)));

    // In a product, symbols come first, then dt, and bracketed sums and functions last.
    private static int PlaceInProduct(Expr atom) =>
        atom switch
        {
            { Op: not Op.Symbol } => 2,
            { Variability: Variability.Step } => 1,
            _ => 0,
        };

    // A textbook writes x/8 and x/20, but 0.37 x.
    private static bool ReadsAsFraction(Rational coefficient)
    {
        bool hasOneDigitBelow = coefficient.Denominator <= 9;
        bool isOneOverTwoDigits = (1 / coefficient.Abs()).AsInteger is > 10 and < 100;
        return hasOneDigitBelow || isOneOverTwoDigits || Printing.Numbers.IsFraction(coefficient);
    }

    private IEnumerable<(Rational Coefficient, Monomial Monomial)> Sorted() =>
        Terms.OrderBy(term => SortKey(term.Monomial), StringComparer.Ordinal);

    private Expr Quotient(Rational coefficient, Monomial monomial)
    {
        var factors = monomial.Factors.OrderBy(factor => PlaceInProduct(factor.Atom));
        bool split = ReadsAsFraction(coefficient);
        var above = Pool.Number(split ? Rational.Of(coefficient.Numerator, 1) : coefficient);
        var below = Pool.Number(split ? Rational.Of(coefficient.Denominator, 1) : 1);
        foreach (var (atom, power) in factors)
        {
            if (power > 0)
                above *= atom.Pow(power);
            else
                below *= atom.Pow(-power);
        }

        return above / below;
    }
}
