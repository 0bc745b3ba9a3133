namespace KalmanGen.Generator.Algebra;

/// <summary>
/// A partial derivative that is zero unless it applies. The zero is put in last, so that it stays zero when an infinite
/// slope multiplies it, as in √max(x, 0) for negative x.
/// </summary>
/// <param name="Value">A number, a vector or a matrix, laid out as a block of a <see cref="BlockMatrix"/> is.</param>
/// <param name="Applies">The condition under which it is not zero.</param>
internal readonly record struct Slope(Expr Value, Expr Applies)
{
    public Expr Masked => Applies.Select(Value, Geometric.Zero(Value.Pool, Value.Kind));
}

/// <summary>The nonzero partial derivatives of a node.</summary>
/// <param name="Slopes">The derivatives, by the index of their variable.</param>
/// <param name="IsSteep">Whether the node passes through a root, whose slope can be infinite.</param>
/// <param name="CanOverflow">Whether it passes through an exponential.</param>
internal sealed record Gradient(SortedDictionary<int, Slope> Slopes, bool IsSteep = false, bool CanOverflow = false)
{
    public static Gradient Zero { get; } = new([]);

    public bool IsZero => Slopes.Count == 0;

    public static Gradient operator +(Gradient a, Gradient b) => Join(a, b, Sum);

    /// <summary>The gradient of a choice between two nodes.</summary>
    public static Gradient Choose(Expr condition, Gradient whenTrue, Gradient whenFalse)
    {
        Slope Either(Slope a, Slope b) => new(condition.Select(a.Value, b.Value), a.Applies | b.Applies);

        return Join(whenTrue.OnlyWhere(condition), whenFalse.OnlyWhere(!condition), Either);
    }

    /// <summary>The gradient of a vector, from those of its entries.</summary>
    public static Gradient Stack(Gradient[] entries)
    {
        var slopes = new SortedDictionary<int, Slope>();
        foreach (int variable in entries.SelectMany(entry => entry.Slopes.Keys).Distinct())
            slopes[variable] = Stack(entries, variable);
        return new(slopes, entries.Any(entry => entry.IsSteep), entries.Any(entry => entry.CanOverflow));
    }

    /// <summary>Each derivative multiplied from the left by a number or a matrix.</summary>
    public Gradient Times(Expr factor) => Geometric.IsZero(factor) ? Zero : MapValues(value => factor * value);

    /// <summary>From the gradient of a vector, that of its scalar product with a fixed vector.</summary>
    public Gradient DottedWith(Expr vector) =>
        MapValues(value => value.Kind == ValueKind.Matrix ? Geometric.Transpose(value) * vector : Geometric.Dot(vector, value));

    /// <summary>From the gradient of a number, that of its product with a fixed vector.</summary>
    public Gradient Along(Expr vector) => MapValues(value => value.IsGeometric ? Geometric.Outer(vector, value) : value * vector);

    /// <summary>The same derivatives where a condition holds, and zero elsewhere.</summary>
    public Gradient OnlyWhere(Expr condition) => Map(slope => slope with { Applies = condition & slope.Applies });

    private static Slope Sum(Slope a, Slope b) =>
        a.Applies == b.Applies ? new(a.Value + b.Value, a.Applies) : new(a.Masked + b.Masked, a.Applies | b.Applies);

    private static Slope Stack(Gradient[] entries, int variable)
    {
        var present = entries.Where(entry => entry.Slopes.ContainsKey(variable)).Select(entry => entry.Slopes[variable]).ToList();
        var applies = present.Select(slope => slope.Applies).Aggregate((a, b) => a | b);
        var zero = Geometric.Zero(applies.Pool, present[0].Value.Kind);
        Expr Row(Gradient entry)
        {
            if (!entry.Slopes.TryGetValue(variable, out var slope))
                return zero;
            return slope.Applies == applies ? slope.Value : slope.Masked;
        }

        var rows = Array.ConvertAll(entries, Row);
        return new(zero.IsGeometric ? Geometric.Rows(rows) : Geometric.Vector(i => rows[i]), applies);
    }

    private static Gradient Join(Gradient a, Gradient b, Func<Slope, Slope, Slope> both)
    {
        var slopes = new SortedDictionary<int, Slope>(a.Slopes);
        foreach (var pair in b.Slopes)
            slopes[pair.Key] = slopes.TryGetValue(pair.Key, out var first) ? both(first, pair.Value) : pair.Value;
        return new(slopes, a.IsSteep || b.IsSteep, a.CanOverflow || b.CanOverflow);
    }

    private Gradient MapValues(Func<Expr, Expr> map) => Map(slope => slope with { Value = map(slope.Value) });

    private Gradient Map(Func<Slope, Slope> map) =>
        this with
        {
            Slopes = new(Slopes.ToDictionary(pair => pair.Key, pair => map(pair.Value))),
        };
}
