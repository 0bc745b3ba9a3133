using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Diagnostics;
using KalmanGen.Generator.Specs;
using KalmanGen.Generator.Units;

namespace KalmanGen.Generator.Binding;

/// <summary>Turns a method's instructions into formulas, checks their units, and differentiates them.</summary>
internal sealed class MethodBinder(Variables variables, UnitSolver units, Requirements requirements)
{
    private readonly ExprPool _pool = variables.Pool;
    private readonly Calculator _calculator = new(variables.Pool, units, NumbersAdapt: false, RequiresFinite: false);
    private readonly Dictionary<string, Unit?> _constants = [];
    private readonly Dictionary<Variable, Expr> _errors = [];
    private readonly IntegerFunctions _integers = new();
    private readonly SignedZeros _zeros = new(variables.Pool);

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
            if (isSensor && instruction.Code == Code.Sample && sample.Names.Contains(instruction.Name))
            {
                throw new FindingException(
                    Rule.UnsupportedCode,
                    instruction.Place,
                    $"The prediction depends on the measured member '{instruction.Name}' of the reading itself. Compute each measured member from the state, or mark it [Known]."
                );
            }

            bool isDivisor = instruction.Code == Code.Divide;
            Quantity Operand(int index, int position) =>
                SignedZeros.Matter(instruction, position)
                    ? values[index] with
                    {
                        Value = _zeros.Keep(method, index, i => values[i].Value, isDivisor),
                    }
                    : values[index];

            values.Add(AsInCSharp(Evaluate(instruction, [.. instruction.Operands.Select(Operand)], sample), instruction.Value));
        }

        string[] names = isSensor ? sample.Names : variables.State.Names;
        var results = method.Results.Select(result => values[result]).ToArray();
        for (int i = 0; i < results.Length; i++)
        {
            units.Require(results[i].Unit, rows.Units[i], results[i].Place, (found, expected) =>
                $"This is in {found}, but {describe(names[i])} must be in {expected}."
            );
            if (results[i].Value.Value is { } constant && !Evaluation.IsFinite(constant))
            {
                throw new FindingException(
                    Rule.NotFinite,
                    results[i].Place,
                    $"This makes {describe(names[i])} always {Invariant.Text(constant)}."
                );
            }
        }

        // One NaN makes a prediction fail. Of a reading, any component may be the only one that is present.
        var poison = BindFaults(method, values).Select(_pool.NaN, _pool.Zero);
        Expr Result(int index, int row) => isSensor || row == 0 ? values[index].Value + poison : values[index].Value;

        var mapping = Differentiate([.. method.Results.Select(Result)], [.. method.Tangents.Select(Result)], isSensor ? [] : sample.Vector);
        requirements.NoteFormulas(method.Name, Matrix.Column(mapping.At(variables.State.Symbols, isSensor ? [] : sample.Symbols)));
        return mapping;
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
            else if (condition != _pool.False && !requirements.Faults.Exists(known => known.Condition == condition))
                requirements.Faults.Add((condition, $"{method.Name} cannot run with these parameters: {fault.Reason}."));
        }

        return inStep;
    }

    // What a variable is differentiated by: itself, or for a rotation its error, which is then set to zero.
    private Expr Coordinate(Variable variable) =>
        !variable.IsRotation ? variable.Symbol
        : _errors.TryGetValue(variable, out var error) ? error
        : _errors[variable] = _pool.Symbol("δ" + variable.Name, Variability.Sample);

    private Mapping Differentiate(Expr[] values, Expr[] tangents, Variable[] u)
    {
        var x = variables.State.Vector;
        Expr[] both = [.. x.Concat(u).Select(Coordinate)];
        var errors = new HashSet<Expr>(_errors.Values);
        var nominal = Traversal.Rewriter(node =>
            errors.Contains(node) ? _pool.Zero
            : node.Op == Op.Call && node.Function == Function.Freeze ? node[0]
            : node
        );
        var f = Array.ConvertAll(values, value => nominal(value));
        var jacobian = Differentiator.Jacobian(tangents, both).Map(nominal);
        var zeros = _pool.Zeros(f.Length, 1).Column(0);
        var byState = jacobian.Slice(0, x.Length);
        var byInput = jacobian.Slice(x.Length, u.Length);
        return f.SequenceEqual(tangents) && Differentiator.AreAffine(f, both)
            ? new Mapping(byState, byInput, [.. f.Select(Traversal.Substitution(both, both.Select(_ => _pool.Zero)))]).KeepingGroupingOf(
                f,
                both
            )
            : new(byState, byInput, zeros, f);
    }

    // Constants are folded exactly here and in floating point by C#. Where that differs by more than rounding, C# is right.
    private Quantity AsInCSharp(Quantity quantity, double? known) =>
        known is { } expected
        && quantity.Value.Kind != ValueKind.Boolean
        && !(Math.Abs(expected - (quantity.Value.Value ?? double.NaN)) <= 1e-15 * Math.Abs(expected))
            ? quantity with
            {
                Value = _pool.Real(expected),
            }
            : quantity;

    private Quantity Evaluate(Instruction instruction, Quantity[] x, StructVariables sample)
    {
        var name = instruction.Name;
        var place = instruction.Place;
        Quantity Named(IEnumerable<Variable> among) => among.First(variable => variable.Name == name).At(place);
        Quantity Plain(Expr value) => new(value, null, place);

        return instruction.Code switch
        {
            Code.Literal => _calculator.Literal(_pool.Real(instruction.Value!.Value), place),
            Code.Truth => Plain(instruction.Value != 0 ? _pool.True : _pool.False),
            Code.Constant => new(
                _pool.Real(instruction.Value!.Value),
                _constants.TryGetValue(name, out var unit) ? unit : _constants[name] = units.Declared(instruction.Unit),
                place
            ),
            Code.Parameter => Named(variables.Parameters),
            Code.State => Named(variables.State.Vector),
            Code.Sample => Named(sample.All),
            Code.StateError or Code.SampleError => new(
                Coordinate(
                    (instruction.Code == Code.StateError ? variables.State : sample).Vector.First(variable => variable.Name == name)
                ),
                units.Exactly(Unit.One),
                place
            ),
            Code.Dt => variables.Dt.At(place),
            Code.Add => _calculator.Add(x[0], x[1], place),
            Code.Subtract => _calculator.Subtract(x[0], x[1], place),
            Code.Multiply => _calculator.Multiply(x[0], x[1], place),
            Code.Divide => _calculator.Divide(x[0], x[1], place),
            Code.Negate => Calculator.Negate(x[0], place),
            Code.Less => _calculator.Compare(Op.Less, x[0], x[1], place),
            Code.LessOrEqual => _calculator.Compare(Op.LessOrEqual, x[0], x[1], place),
            Code.Equal => _calculator.Compare(Op.Equal, x[0], x[1], place),
            Code.And => Plain(x[0].Value & x[1].Value),
            Code.Or => Plain(x[0].Value | x[1].Value),
            Code.Not => Plain(!x[0].Value),
            Code.Select => _calculator.Select(x[0], x[1], x[2], place),
            Code.Call => _calculator.Call(Function.Find(name)!, x, place),
            Code.ToRadians or Code.ToDegrees => _calculator.ConvertAngle(x[0], instruction.Code == Code.ToRadians, place),
            Code.RoundToSingle => x[0] with { Value = x[0].Value.Narrow().Widen(), Place = place },
            Code.Integer => Integer(instruction.Integer!, x, place),
            _ => Annotate(x[0], instruction),
        };
    }

    // The unit is that of the same operation on real numbers.
    private Quantity Integer(IntegerSpec operation, Quantity[] x, Place place)
    {
        var unit = operation.Operator switch
        {
            _ when operation.IsRest => null,
            IntegerOperator.Add => _calculator.Add(x[0], x[1], place).Unit,
            IntegerOperator.Subtract => _calculator.Subtract(x[0], x[1], place).Unit,
            IntegerOperator.Multiply => _calculator.Multiply(x[0], x[1], place).Unit,
            IntegerOperator.Divide => _calculator.Divide(x[0], x[1], place).Unit,
            IntegerOperator.Remainder => _calculator.Call(Function.Remainder, [x[0], x[1]], place).Unit,
            IntegerOperator.Log2 => null,
            _ => x[0].Unit,
        };
        return new(_integers.Apply(operation, Array.ConvertAll(x, operand => operand.Value)), unit, place);
    }

    private Quantity Annotate(Quantity argument, Instruction parameter)
    {
        var unit = units.Declared(parameter.Unit);
        units.Require(argument.Unit, unit, argument.Place, (found, expected) =>
            $"This is in {found}, but the parameter '{parameter.Name}' is in {expected}."
        );
        return argument with { Unit = unit };
    }
}
