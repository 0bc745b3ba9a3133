using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Diagnostics;
using KalmanGen.Generator.Specs;
using KalmanGen.Generator.Units;

namespace KalmanGen.Generator.Binding;

/// <summary>Turns a method's instructions into formulas, checks their units, and differentiates them.</summary>
internal sealed class MethodBinder
{
    // Blocks that would only be shown are given up after this many operations, which is far more than a reader could follow.
    private const long ShownBlocksWork = 200_000;

    private readonly Variables _variables;
    private readonly UnitSolver _units;
    private readonly Requirements _requirements;
    private readonly ExprPool _pool;
    private readonly InstructionEvaluator _evaluator;
    private readonly InstructionEvaluator _evaluatorWithoutUnits;

    public MethodBinder(Variables variables, UnitSolver units, Requirements requirements)
    {
        _variables = variables;
        _units = units;
        _requirements = requirements;
        _pool = variables.Pool;

        var integers = new IntegerFunctions();
        var zeros = new SignedZeros(_pool);
        _evaluator = new(variables, units, integers, zeros);
        _evaluatorWithoutUnits = new(variables, new UnitSolver(false, new Findings()), integers, zeros);
    }

    /// <summary>Binds one method.</summary>
    /// <param name="method">The method.</param>
    /// <param name="sample">The members of its input or its reading.</param>
    /// <param name="isSensor">Whether the sample is a reading.</param>
    /// <param name="rows">The units of its results.</param>
    /// <param name="describe">What messages call the result for a member.</param>
    public Mapping Bind(MethodSpec method, StructVariables sample, bool isSensor, Axis rows, Func<string, string> describe)
    {
        var values = new List<Quantity>();
        foreach (var instruction in method.Instructions)
        {
            if (isSensor)
                RefuseMeasuredMember(instruction, sample);
            values.Add(_evaluator.Next(method, values, sample));
        }

        var result = isSensor ? sample : _variables.State;
        for (int i = 0; i < method.Results.Count; i++)
            CheckResult(values[method.Results[i]], rows.Units[i], describe(result.Vector[i].Name));

        // One NaN makes a prediction fail. Of a reading, any component may be the only one that is present.
        var poison = BindFaults(method, values).Select(_pool.NaN, _pool.Zero);
        Expr[] f = [.. method.Results.Select((index, row) => isSensor || row == 0 ? values[index].Value + poison : values[index].Value)];

        var input = isSensor ? new StructVariables([], []) : sample;
        BlockMapping InBlocks() => new BlockBinder(method, values, _evaluatorWithoutUnits).Bind(_variables.State, input, result, isSensor);

        Mapping mapping;
        if (result.HasRotation || UsesRotation(f, input))
        {
            mapping = Flattened(InBlocks() with { IsOnManifold = true }, f);
        }
        else
        {
            bool hasGeometry = method.Instructions.Any(instruction => instruction.Origin is not null);
            mapping = Differentiate(f, input) with { Blocks = hasGeometry ? _pool.Attempt(ShownBlocksWork, InBlocks) : null };
        }

        _requirements.NoteFormulas(method.Name, Matrix.Column(mapping.At(_variables.State.Symbols, input.Symbols)));
        return mapping;
    }

    private static void RefuseMeasuredMember(Instruction instruction, StructVariables reading)
    {
        if (instruction.Code != Code.Sample || !reading.Names.Contains(instruction.Name))
            return;

        string message =
            $"The prediction depends on the measured member '{instruction.Name}' of the reading itself. "
            + "Compute each measured member from the state, or mark it [Known].";
        throw new FindingException(Rule.UnsupportedCode, instruction.Place, message);
    }

    private void CheckResult(Quantity result, Unit? unit, string name)
    {
        _units.Require(result.Unit, unit, result.Place, (found, expected) => $"This is in {found}, but {name} must be in {expected}.");
        if (result.Value.Value is { } constant && !Evaluation.IsFinite(constant))
            throw new FindingException(Rule.NotFinite, result.Place, $"This makes {name} always {Invariant.Text(constant)}.");
    }

    /// <summary>Has the faults that parameters decide tested when the model is set, and gives the condition of the others.</summary>
    private Expr BindFaults(MethodSpec method, List<Quantity> values)
    {
        var inStep = _pool.False;
        foreach (var fault in method.Faults)
        {
            var condition = values[fault.Condition].Value;
            if (condition == _pool.True)
                throw fault.Always(method.Name);

            if (condition.Variability > Variability.Parameter)
                inStep |= condition;
            else if (condition != _pool.False && !_requirements.Faults.Exists(known => known.Condition == condition))
                _requirements.Faults.Add((condition, $"{method.Name} cannot run with these parameters: {fault.Reason}."));
        }

        return inStep;
    }

    // Whether some formulas depend on a rotation that they are differentiated by.
    private bool UsesRotation(Expr[] formulas, StructVariables input)
    {
        var rotations = _variables.State.Vector.Concat(input.Vector).Where(variable => variable.IsRotation).ToList();
        return rotations.Count > 0 && Traversal.Symbols(formulas).Intersect(rotations.Select(variable => variable.Symbol)).Any();
    }

    private Mapping Flattened(BlockMapping blocks, Expr[] f)
    {
        var flattener = new Flattener(_pool);
        return new(blocks.Jacobian.Flatten(flattener), blocks.InputJacobian.Flatten(flattener), NoOffset(f), f) { Blocks = blocks };
    }

    private Mapping Differentiate(Expr[] f, StructVariables input)
    {
        var x = _variables.State.Symbols;
        Expr[] both = [.. x, .. input.Symbols];
        var jacobian = Differentiator.Jacobian(f, both);
        var byState = jacobian.Slice(0, x.Length);
        var byInput = jacobian.Slice(x.Length, input.Vector.Length);
        if (!Differentiator.AreAffine(f, both))
            return new(byState, byInput, NoOffset(f), f);

        var atZero = Traversal.Substitution(both, both.Select(_ => _pool.Zero));
        return new Mapping(byState, byInput, [.. f.Select(atZero)]).KeepingGroupingOf(f, both);
    }

    private Expr[] NoOffset(Expr[] f) => Array.ConvertAll(f, _ => _pool.Zero);
}
