using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Diagnostics;
using KalmanGen.Generator.Specs;
using KalmanGen.Generator.Units;

namespace KalmanGen.Generator.Binding;

/// <summary>Gives one instruction of a method its formula and its unit, from those of its operands.</summary>
internal sealed class InstructionEvaluator(Variables variables, UnitSolver units, IntegerFunctions integers, SignedZeros zeros)
{
    // A few roundings stay within this relative difference.
    private const double RoundingTolerance = 1e-15;

    private readonly ExprPool _pool = variables.Pool;
    private readonly Calculator _calculator = new(variables.Pool, units, NumbersAdapt: false, RequiresFinite: false);
    private readonly Dictionary<string, Unit?> _constants = [];

    /// <summary>The first instruction that <paramref name="earlier"/> has no value for.</summary>
    public Quantity Next(MethodSpec method, IReadOnlyList<Quantity> earlier, StructVariables sample)
    {
        var instruction = method.Instructions[earlier.Count];
        bool isDivisor = instruction.Code == Code.Divide;
        Quantity Operand(int index, int position)
        {
            if (!SignedZeros.Matter(instruction, position))
                return earlier[index];
            return earlier[index] with { Value = zeros.Keep(method, index, i => earlier[i].Value, isDivisor) };
        }

        var result = Evaluate(instruction, [.. instruction.Operands.Select(Operand)], sample);
        return AsInCSharp(result, instruction.Value);
    }

    // Constants are folded exactly here and in floating point by C#. Where that differs by more than rounding, C# is right.
    private Quantity AsInCSharp(Quantity quantity, double? known)
    {
        if (known is not { } expected || quantity.Value.Kind == ValueKind.Boolean)
            return quantity;

        double folded = quantity.Value.Value ?? double.NaN;
        bool agree = Math.Abs(expected - folded) <= RoundingTolerance * Math.Abs(expected);
        return agree ? quantity : quantity with { Value = _pool.Real(expected) };
    }

    private Quantity Evaluate(Instruction instruction, Quantity[] x, StructVariables sample)
    {
        string name = instruction.Name;
        var place = instruction.Place;
        Quantity Named(IEnumerable<Variable> among) => among.First(variable => variable.Name == name).At(place);
        Quantity Plain(Expr value) => new(value, null, place);

        return instruction.Code switch
        {
            Code.Literal => _calculator.Literal(_pool.Real(instruction.Value!.Value), place),
            Code.Truth => Plain(instruction.Value != 0 ? _pool.True : _pool.False),
            Code.Constant => Constant(instruction),
            Code.Parameter => Named(variables.Parameters),
            Code.State => Named(variables.State.Vector),
            Code.Sample => Named(sample.All),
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

    // A constant has one unit in all the methods that use it.
    private Quantity Constant(Instruction constant)
    {
        var value = _pool.Real(constant.Value!.Value);
        if (!_constants.TryGetValue(constant.Name, out var unit))
        {
            unit = units.Declared(constant.Unit);
            _constants[constant.Name] = unit;
        }

        return new(value, unit, constant.Place);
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
        return new(integers.Apply(operation, Array.ConvertAll(x, operand => operand.Value)), unit, place);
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
