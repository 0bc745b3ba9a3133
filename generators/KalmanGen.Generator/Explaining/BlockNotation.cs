using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Binding;

namespace KalmanGen.Generator.Explaining;

/// <summary>Writes the formulas of one method in the user's own names: those of its vectors, its rotations and its locals.</summary>
internal sealed class BlockNotation
{
    // Factors are left as they are after this many operations, which is far more than a page of formulas takes.
    private const long CollectingWork = 100_000;

    private readonly Dictionary<Expr, Expr> _symbols = [];
    private readonly List<Expr> _locals = [];
    private readonly Func<Expr, Expr> _rename;

    /// <summary>Finds the names.</summary>
    /// <param name="model">The model.</param>
    /// <param name="sample">The members of the input or the reading that the formulas can use.</param>
    /// <param name="locals">The method's locals.</param>
    public BlockNotation(BoundModel model, IEnumerable<Variable> sample, IReadOnlyList<NamedValue> locals)
    {
        State = Declare(NamedValue.MembersOf(model.Variables.State.Vector));
        Sample = Declare(NamedValue.MembersOf(sample));
        Parameters = Declare(NamedValue.GeometricParametersOf(model));

        // A local of a loop or of a helper can hold several values, which are numbered.
        var taken = new HashSet<string>();
        foreach (var local in locals.Where(local => !_symbols.ContainsKey(local.Value)))
        {
            string name = local.Name;
            for (int count = 2; !taken.Add(name); count++)
                name = local.Name + Invariant.Text(count);
            Declare(name, local.Value);
            _locals.Add(local.Value);
        }

        _rename = Traversal.Substitution(_symbols.Keys, _symbols.Values);
    }

    /// <summary>The symbols of the vectors and rotations in the state.</summary>
    public IReadOnlyList<Expr> State { get; }

    public IReadOnlyList<Expr> Sample { get; }

    public IReadOnlyList<Expr> Parameters { get; }

    /// <summary>A formula with each named value replaced by its name.</summary>
    public Expr Rename(Expr formula) => _rename(formula);

    /// <summary>A block of a derivative in names, with the numbers that scale its matrices collected into plain terms.</summary>
    public Expr Show(Expr block)
    {
        var renamed = Rename(block);
        return block.Pool.Attempt(CollectingWork, () => CollectFactors(renamed)) ?? renamed;
    }

    /// <summary>The meaning of each local that some formulas use, given before they were renamed.</summary>
    public IEnumerable<Abbreviation> LocalsIn(IEnumerable<Expr> formulas)
    {
        var used = new HashSet<Expr>(Traversal.PostOrder(formulas));
        foreach (var value in _locals.Where(used.Contains))
            yield return new(_symbols[value], Traversal.Rebuilt(value, Array.ConvertAll(value.Operands, Rename)), IsLocal: true);
    }

    private static Expr CollectFactors(Expr block)
    {
        var read = Poly.Reader();
        var hasGeometry = Traversal.Fold<bool>((node, operands) => node.IsGeometric || operands.Contains(true));
        Expr Collect(Expr number) => hasGeometry(number) ? number : read(number).ToExpr();
        Expr CollectFactor(Expr node)
        {
            if (node.Kind != ValueKind.Matrix)
                return node;

            var (factor, core) = GeometricSimplifier.SplitFactor(node);
            return Collect(factor) * core;
        }

        return Collect(Traversal.Rewriter(CollectFactor)(block));
    }

    private List<Expr> Declare(IEnumerable<NamedValue> members) =>
        [.. members.Where(member => member.Value.IsGeometric).Select(member => Declare(member.Name, member.Value))];

    private Expr Declare(string name, Expr value)
    {
        var symbol = value.Pool.Symbol(name, value.Variability, value.Kind);
        _symbols[value] = symbol;
        return symbol;
    }
}
