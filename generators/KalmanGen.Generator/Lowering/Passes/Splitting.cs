using KalmanGen.Generator.Algebra;

namespace KalmanGen.Generator.Lowering.Passes;

/// <summary>
/// Cuts a procedure that the JIT would refuse to optimise into parts. A value stays a local of the part that computes it, and is
/// spilled to an array as well if a later part needs it. It follows sharing.
/// </summary>
internal sealed class Splitting
{
    // The JIT stops optimising a method at 60,000 bytes of IL, 2,000 locals or 8,000 references to them. A unit of cost is one
    // operation or operand, and this limit allows each of them 25 bytes and three references.
    public const int MaxCost = 2400;

    // The call that gives a sine and a cosine counts as this much, since the JIT may inline it.
    private const int SinCosCost = 40;

    // A statement has a target and a store besides its terms.
    private const int StatementCost = 2;

    private readonly Procedure _whole;
    private readonly Dictionary<Expr, SpillSlot> _spills = [];
    private readonly Dictionary<Expr, string?> _names = [];

    private Splitting(Procedure whole) => _whole = whole;

    public static Procedure Run(Procedure procedure, int maxCost = MaxCost)
    {
        var splitting = new Splitting(procedure);
        if (procedure.Statements.Sum(splitting.Cost) <= maxCost)
            return procedure;

        // Half of the limit leaves room for the statements that spill and reload.
        var pieces = splitting.Cut(maxCost / 2);
        splitting.ChooseSpills(pieces);
        return procedure with { Statements = [], Parts = pieces.ConvertAll(splitting.Part) };
    }

    /// <summary>The length of each spill array. All procedures share them, so none may call another once it has spilled.</summary>
    public static List<(ValueKind Kind, int Length)> SpillsOf(IEnumerable<Procedure> procedures)
    {
        var statements = procedures.SelectMany(procedure => procedure.Parts).SelectMany(part => part.Statements);
        var slots = statements.SelectMany(statement => statement.Slots).OfType<SpillSlot>();
        return [.. slots.GroupBy(slot => slot.Kind, (kind, ofKind) => (kind, ofKind.Max(slot => slot.Index) + 1))];
    }

    private int Cost(Statement statement) =>
        statement switch
        {
            Heading => 0,
            DefineSinCos => SinCosCost,
            _ => StatementCost + _whole.Terms(statement).Count,
        };

    private List<List<Statement>> Cut(int maxCost)
    {
        var pieces = new List<List<Statement>>();
        var piece = new List<Statement>();
        int pieceCost = 0;
        var statements = _whole.Statements;
        for (int i = 0; i < statements.Count; i++)
        {
            // A heading stays with the statement after it, which sharing has made sure of.
            int cost = Cost(statements[i]);
            int needed = statements[i] is Heading ? Cost(statements[i + 1]) : cost;
            if (pieceCost > 0 && pieceCost + needed > maxCost)
            {
                pieces.Add(piece);
                piece = [];
                pieceCost = 0;
            }

            piece.Add(statements[i]);
            pieceCost += cost;
        }

        pieces.Add(piece);
        return pieces;
    }

    private void ChooseSpills(List<List<Statement>> pieces)
    {
        var counts = new Dictionary<ValueKind, int>();
        foreach (var piece in pieces)
        {
            var ownLocals = LocalsOf(piece);
            foreach (var term in piece.SelectMany(_whole.Terms))
            {
                if (!_whole.Locals.Contains(term) || ownLocals.Contains(term) || _spills.ContainsKey(term))
                    continue;

                counts.TryGetValue(term.Kind, out int index);
                counts[term.Kind] = index + 1;
                _spills[term] = new SpillSlot(term.Kind, index);
            }

            foreach (var define in piece.OfType<Define>())
                _names[define.Value] = define.Name;
        }
    }

    private Procedure Part(List<Statement> piece)
    {
        var locals = LocalsOf(piece);
        var inputs = new Dictionary<Expr, Input>();
        var statements = new List<Statement>();
        foreach (var statement in piece)
        {
            foreach (var input in _whole.InputsOf(statement))
                inputs[input] = _whole.Inputs[input];

            // A value that has a name is reloaded under it, and any other is read where it is used.
            foreach (var earlier in _whole.Terms(statement).Where(term => _spills.ContainsKey(term) && !locals.Contains(term)))
            {
                inputs[earlier] = new Input(_spills[earlier]);
                if (_names.TryGetValue(earlier, out string? name) && name is not null)
                {
                    statements.Add(new Define(name, earlier));
                    locals.Add(earlier);
                }
            }

            statements.Add(statement);
            if (statement is Definition)
                statements.AddRange(statement.Values.Where(_spills.ContainsKey).Select(value => new Store(_spills[value], value)));
        }

        return _whole with
        {
            Statements = statements,
            Inputs = inputs,
            Locals = locals,
        };
    }

    private static HashSet<Expr> LocalsOf(List<Statement> piece) =>
        [.. piece.OfType<Definition>().SelectMany(definition => definition.Values)];
}
