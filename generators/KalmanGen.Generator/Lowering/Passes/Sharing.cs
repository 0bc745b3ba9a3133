using KalmanGen.Generator.Algebra;

namespace KalmanGen.Generator.Lowering.Passes;

/// <summary>
/// Decides which values get a local: those that are used twice, those that have a name, and those that would make a statement
/// too long to read. Each is defined just before the first statement that needs it, and values that nothing needs are dropped.
/// </summary>
internal sealed class Sharing
{
    // The most operations and operands that are written out as one expression. With names such as pPositionVelocity, that many fill
    // about a line. The bound also keeps the nesting within what the C# compiler's stack can take.
    private const int MaxScalarTerms = 11;

    // Lanes spell out each constant and each comparison as a call, so fewer terms fill a line.
    private const int MaxLaneTerms = 7;

    // The JIT turns a chain of tests into direct branches, while a local for a part of it has to be set and tested again.
    // So the conditions of a filter's unrolled step are broken only to bound their depth.
    private const int MaxChainTerms = 200;

    private readonly Procedure _procedure;
    private readonly Dictionary<Expr, int> _uses = [];
    private readonly Dictionary<Expr, string> _names = [];
    private readonly Dictionary<Expr, DefineSinCos> _sinCosPairs = [];

    private readonly List<Statement> _statements = [];
    private readonly HashSet<Expr> _locals = [];
    private readonly Dictionary<Expr, int> _termCounts = [];
    private Heading? _pendingHeading;

    private Sharing(Procedure procedure) => _procedure = procedure;

    public static Procedure Run(Procedure procedure) => new Sharing(procedure).Run();

    private Procedure Run()
    {
        var computed = Traversal.PostOrder(_procedure.Results, _procedure.IsGiven).FindAll(node => !_procedure.IsGiven(node));
        CountUses(computed);
        FindSinCosPairs(computed);
        CollectNames();

        var seen = new HashSet<Expr>();
        Func<Expr, bool> isGiven = _procedure.IsGiven;
        foreach (var statement in _procedure.Statements)
        {
            foreach (var node in Traversal.PostOrder(statement.Values.Where(_uses.ContainsKey), isGiven, seen))
                Place(node);

            if (statement is Heading heading)
                _pendingHeading = heading;
            else if (statement is not Let)
                Add(statement);
        }

        return _procedure with
        {
            Statements = _statements,
            Locals = _locals,
        };
    }

    private void CountUses(List<Expr> computed)
    {
        foreach (var value in computed.SelectMany(node => node.Operands).Concat(_procedure.Results))
        {
            _uses.TryGetValue(value, out int count);
            _uses[value] = count + 1;
        }
    }

    private void FindSinCosPairs(List<Expr> computed)
    {
        IEnumerable<Expr> CallsOf(Function function) => computed.Where(node => node.Op == Op.Call && node.Function == function);

        var cosines = CallsOf(Function.Cos).ToDictionary(cos => cos[0]);
        foreach (var sin in CallsOf(Function.Sin))
        {
            if (!cosines.TryGetValue(sin[0], out var cos))
                continue;

            var pair = new DefineSinCos(sin, cos);
            _sinCosPairs[sin] = pair;
            _sinCosPairs[cos] = pair;
        }
    }

    // A value that several equations name keeps the first name. Naming a value that is read from a field would only copy it.
    private void CollectNames()
    {
        foreach (var let in _procedure.Statements.OfType<Let>())
        {
            if (let.Name is not null && !_procedure.IsGiven(let.Value) && !_names.ContainsKey(let.Value))
                _names[let.Value] = let.Name;
        }

        foreach (var input in _procedure.Inputs)
        {
            if (input.Value.Name is { } name)
                _names[input.Key] = name;
        }
    }

    // Gives a value a local, or leaves it to be written out in place. Its operands have been placed.
    private void Place(Expr node)
    {
        if (_locals.Contains(node))
            return;

        if (_sinCosPairs.TryGetValue(node, out var pair))
        {
            Add(pair);
            return;
        }

        if (_names.TryGetValue(node, out string? name))
        {
            Add(new Define(name, node));
            return;
        }

        if (_procedure.IsGiven(node))
            return;

        int terms = 1 + node.Operands.Sum(TermCount);
        if (_uses[node] > 1 || terms > MaxTerms(node))
            Add(new Define(null, node));
        else
            _termCounts[node] = terms;
    }

    private int TermCount(Expr value) => _termCounts.TryGetValue(value, out int terms) ? terms : 1;

    private int MaxTerms(Expr node)
    {
        if (node.Kind == ValueKind.Boolean && _procedure.Role is Role.Predict or Role.Update)
            return MaxChainTerms;

        // A product may be as long as two of the longest factors, because once it has a local it cannot be fused with a sum.
        int max = _procedure.Role.RunsInLanes() ? MaxLaneTerms : MaxScalarTerms;
        return node.Op == Op.Multiply ? 2 * max + 1 : max;
    }

    private void Add(Statement statement)
    {
        if (_pendingHeading is not null)
            _statements.Add(_pendingHeading);
        _pendingHeading = null;

        _statements.Add(statement);
        if (statement is Definition)
            _locals.UnionWith(statement.Values);
    }
}
