using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Algebra.Printing;
using KalmanGen.Generator.Arithmetic;
using KalmanGen.Generator.Binding;
using KalmanGen.Generator.Discretization;
using KalmanGen.Generator.Explaining;

namespace KalmanGen.Generator.Lowering.Bodies;

/// <summary>Writes a vector or a 3 × 3 block into a buffer, from an index on. Its rows are <paramref name="Stride"/> apart.</summary>
internal sealed record StoreBlock(Slot Buffer, int First, int Stride, Expr Value) : Statement(Value)
{
    public Expr Value => Values[0];

    /// <summary>Whether the entries below the diagonal are left out.</summary>
    public bool IsUpperTriangle { get; init; }

    public override IEnumerable<Slot> Slots => [Buffer];
}

/// <summary>
/// Fills the buffers of a step or of a sensor that has rotations, in statements on whole vectors, rotations and blocks. They follow the
/// user's method, and each has its equation above it. The entries that never change are left to the constructor.
/// </summary>
internal sealed class BlockFill
{
    // A longer formula is left out of its comment, since the derivation sets it better.
    private const int MaxCommentFormula = 100;

    private readonly ProcedureBuilder _body;
    private readonly Mapping _mapping;
    private readonly BlockMapping _blocks;
    private readonly BlockNotation _notation;
    private readonly List<NamedValue> _state;
    private readonly Func<Expr, string> _print = FormulaPrinter.Create();

    private BlockFill(ProcedureBuilder body, BoundModel model, Mapping mapping, Variable[] sample)
    {
        _body = body;
        _mapping = mapping;
        _blocks = mapping.Blocks!;
        _notation = new(model, sample, _blocks.Locals);
        _state = NamedValue.MembersOf(model.Variables.State.Vector);
    }

    public static bool AppliesTo(Mapping mapping) => mapping.Blocks is { IsOnManifold: true };

    /// <summary>Writes x', F, G and Q.</summary>
    public static void OfStep(ProcedureBuilder body, BoundModel model, StepFormulas formulas)
    {
        var step = RuntimeSlots.Step;
        var input = model.Variables.Input;
        var fill = new BlockFill(body, model, formulas.Mapping, input.All);
        var state = fill._state;
        fill.Begin(model, input, step.Member("Input"), "u");
        fill.WriteValues(new AliasSlot("mean", step.Member("Mean")), state, member => member + "'");
        fill.WriteMatrix(step, "F", fill._blocks.Jacobian, formulas.Mapping.Jacobian, state, state);
        fill.WriteMatrix(step, "G", fill._blocks.InputJacobian, formulas.Mapping.InputJacobian, state, NamedValue.MembersOf(input.Vector));
        fill.WriteMatrix(step, "Q", formulas.BlockQ!, formulas.Q, state, state, isSymmetric: true);
        body.Heading();
    }

    /// <summary>Writes h and H.</summary>
    public static void OfSensor(ProcedureBuilder body, BoundModel model, BoundSensor sensor, Slot buffers)
    {
        var fill = new BlockFill(body, model, sensor.Mapping, sensor.Variables.Known);
        var reading = NamedValue.MembersOf(sensor.Variables.Vector);
        fill.Begin(model, sensor.Variables, buffers.Member("Reading"), "z");
        fill.WriteValues(new AliasSlot("expected", buffers.Member("Expected")), reading, member => $"h[{member}]");
        fill.WriteMatrix(buffers, "H", fill._blocks.Jacobian, sensor.Mapping.Jacobian, reading, fill._state);
        body.Heading();
    }

    private static bool Varies(Expr value) => value.Variability > Variability.Parameter;

    // The members of the generated class start with a capital or an underscore, so a local that starts otherwise hides none.
    private static string LocalName(string name) => char.IsLower(name[0]) ? name : MemberNames.Join("local", name);

    private void Begin(BoundModel model, StructVariables sample, Slot sampleBuffer, string samplePrefix)
    {
        _body.Reserve("dt", "x");
        _body.Provide(model.Variables.Dt.Symbol, RuntimeSlots.Dt);
        Load(model.Variables.State.All, RuntimeSlots.State, "x");
        Load(sample.All, new AliasSlot("sample", sampleBuffer), samplePrefix);

        _body.Heading("The method's locals");
        foreach (var local in _blocks.Locals)
            _body.Let(LocalName(local.Name), local.Value);
    }

    private void Load(Variable[] entries, Slot array, string prefix)
    {
        for (int i = 0; i < entries.Length; i++)
        {
            bool isNumber = !entries[i].Name.Contains('.');
            _body.Provide(entries[i].Symbol, array[i], isNumber ? MemberNames.Join(prefix, entries[i].Name) : null);
        }

        foreach (var member in NamedValue.MembersOf(entries))
            _body.Let(MemberNames.Join(prefix, member.Name), member.Value);
    }

    private void WriteValues(Slot buffer, List<NamedValue> members, Func<string, string> label)
    {
        for (int i = 0; i < members.Count; i++)
        {
            int first = _blocks.Jacobian.FirstRowOf(i);
            if (!_mapping.Nonlinear!.Skip(first).Take(_blocks.Jacobian.Heights[i]).Any(Varies))
                continue;

            Comment(label(members[i].Name), _notation.Rename(_blocks.Values[i]));
            var value = _blocks.Stored[i];
            _body.Add(value.IsGeometric ? new StoreBlock(buffer, first, Stride: 1, value) : new Store(buffer[first], value));
        }
    }

    private void WriteMatrix(
        Slot owner,
        string name,
        BlockMatrix matrix,
        Matrix<Expr> entries,
        List<NamedValue> rows,
        List<NamedValue> columns,
        bool isSymmetric = false
    )
    {
        var buffer = new AliasSlot(name.ToLowerInvariant(), owner.Member(name));
        for (int i = 0; i < rows.Count; i++)
        {
            for (int j = isSymmetric ? i : 0; j < columns.Count; j++)
            {
                int top = matrix.FirstRowOf(i);
                int left = matrix.FirstColumnOf(j);
                var covered = new Matrix<Expr>(matrix.Heights[i], matrix.Widths[j], (row, column) => entries[top + row, left + column]);
                if (!covered.Entries.Any(Varies))
                    continue;

                var block = matrix.Blocks[i, j];
                bool isRow = block.IsGeometric && covered.Rows == 1;
                var shown = _notation.Show(block);
                Comment($"{name}[{rows[i].Name}, {columns[j].Name}]", isRow ? Geometric.AsRow(shown) : shown);

                int first = top * entries.Columns + left;
                bool isUpperTriangle = isSymmetric && i == j;
                if (block.IsGeometric)
                    _body.Add(new StoreBlock(buffer, first, isRow ? 1 : entries.Columns, block) { IsUpperTriangle = isUpperTriangle });
                else
                    _body.Store(buffer[first], block);
            }
        }
    }

    private void Comment(string label, Expr value)
    {
        string formula = _print(value);
        _body.Heading(formula.Length <= MaxCommentFormula ? $"{label} = {formula}" : label);
    }
}
