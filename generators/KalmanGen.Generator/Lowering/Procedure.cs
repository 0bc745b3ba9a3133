using KalmanGen.Generator.Algebra;

namespace KalmanGen.Generator.Lowering;

/// <summary>A value that a procedure reads instead of computing. One that has a name is loaded into a local when first needed.</summary>
internal readonly record struct Input(Slot Slot, string? Name = null);

/// <summary>
/// The body of a generated method. Each pass gives a new procedure with one more thing decided. In the end, a value in a
/// statement is a local, or else an input, or else it is written out in place.
/// </summary>
internal sealed record Procedure(Role Role, IReadOnlyList<Statement> Statements, IReadOnlyDictionary<Expr, Input> Inputs)
{
    /// <summary>The number of its sensor, if its role has one procedure for each.</summary>
    public int Sensor { get; init; }

    /// <summary>The names that the method uses for other things than values, such as its parameters.</summary>
    public IReadOnlyList<string> ReservedNames { get; init; } = [];

    /// <summary>The values that have a <see cref="Definition"/>. Sharing decides them.</summary>
    public HashSet<Expr> Locals { get; init; } = [];

    /// <summary>The sums that are multiply-adds, each with the position of the product among its operands. Fusing decides them.</summary>
    public IReadOnlyDictionary<Expr, int> FusedSums { get; init; } = new Dictionary<Expr, int>();

    /// <summary>The methods that this one calls in turn instead of having statements. Splitting decides them.</summary>
    public IReadOnlyList<Procedure> Parts { get; init; } = [];

    /// <summary>The name of each local. Naming decides them.</summary>
    public IReadOnlyDictionary<Expr, string> Names { get; init; } = new Dictionary<Expr, string>();

    /// <summary>The values that it has to compute. A <see cref="Let"/> or a <see cref="Definition"/> only says when.</summary>
    public IEnumerable<Expr> Results =>
        Statements.Where(statement => statement is not (Let or Definition)).SelectMany(statement => statement.Values);

    /// <summary>Whether a value takes no computing here.</summary>
    public bool IsGiven(Expr value) => value.Operands.Length == 0 || Inputs.ContainsKey(value);

    /// <summary>
    /// Every occurrence of a value that a statement reads or computes in place, down to the locals and the inputs.
    /// It is for use after sharing, which bounds the depth.
    /// </summary>
    public List<Expr> Terms(Statement statement)
    {
        var terms = new List<Expr>();
        void Visit(Expr[] values)
        {
            foreach (var value in values)
            {
                terms.Add(value);
                if (!Locals.Contains(value) && !IsGiven(value))
                    Visit(value.Operands);
            }
        }

        if (statement is not Definition)
            Visit(statement.Values);
        else if (!IsGiven(statement.Values[0]))
            Visit(statement.Values[0].Operands);
        return terms;
    }

    /// <summary>The values that a statement reads from their slots. It is for use after sharing.</summary>
    public IEnumerable<Expr> InputsOf(Statement statement)
    {
        if (statement is Define load && Inputs.ContainsKey(load.Value))
            return [load.Value];
        return Terms(statement).Where(term => Inputs.ContainsKey(term) && !Locals.Contains(term));
    }
}
