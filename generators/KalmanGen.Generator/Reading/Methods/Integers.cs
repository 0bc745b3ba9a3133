using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Specs;
using Microsoft.CodeAnalysis.Operations;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>Integer arithmetic as C# does it: exact in 64 bits, wrapping around, and throwing where C# throws.</summary>
internal sealed class Integers(Tape tape, Machine machine)
{
    // Rounding to a double keeps the order of integers, so rests matter only between equal values.
    public static Traced Less(Traced a, Traced b) =>
        (a.Rest ?? b.Rest) is null ? a < b : (a < b) | (a.EqualTo(b) & (a.RestOrZero() < b.RestOrZero()));

    public static Traced LessOrEqual(Traced a, Traced b) => (a.Rest ?? b.Rest) is null ? a <= b : !Less(b, a);

    public static Traced Equal(Traced a, Traced b) =>
        (a.Rest ?? b.Rest) is null ? a.EqualTo(b) : a.EqualTo(b) & a.RestOrZero().EqualTo(b.RestOrZero());

    /// <summary>Null for an operator that integers do not have.</summary>
    public Traced? Binary(BinaryOperatorKind kind, TypeCode type, Traced a, Traced b, bool isChecked)
    {
        // The oldest compiler supported has no name for >>>.
        if (kind.ToString() == "UnsignedRightShift")
        {
            var unsigned = type.ToUnsigned();
            return Convert(Apply(IntegerOperator.ShiftRight, unsigned, Convert(a, type, unsigned), b), unsigned, type);
        }

        IntegerOperator? known = kind switch
        {
            BinaryOperatorKind.Add => IntegerOperator.Add,
            BinaryOperatorKind.Subtract => IntegerOperator.Subtract,
            BinaryOperatorKind.Multiply => IntegerOperator.Multiply,
            BinaryOperatorKind.Divide => IntegerOperator.Divide,
            BinaryOperatorKind.Remainder => IntegerOperator.Remainder,
            BinaryOperatorKind.And => IntegerOperator.And,
            BinaryOperatorKind.Or => IntegerOperator.Or,
            BinaryOperatorKind.ExclusiveOr => IntegerOperator.Xor,
            BinaryOperatorKind.LeftShift => IntegerOperator.ShiftLeft,
            BinaryOperatorKind.RightShift => IntegerOperator.ShiftRight,
            _ => null,
        };
        return known is null ? null : Apply(known.Value, type, a, b, isChecked);
    }

    public Traced Convert(Traced x, TypeCode from, TypeCode to, bool isChecked = false) =>
        to.Holds(from) ? x : Apply(IntegerOperator.Convert, to, x, tape.Number(0), isChecked);

    /// <summary>The cast of a real number. The rounding comes first, so that the result has no derivative.</summary>
    public Traced Truncate(Traced x, TypeCode to, bool isChecked) =>
        Apply(IntegerOperator.Truncate, to, x.Known % 1 == 0 ? x : x.Apply(Function.Truncate), tape.Number(0), isChecked);

    public Traced Apply(IntegerOperator kind, TypeCode type, Traced a, Traced b, bool isChecked = false)
    {
        var operation = new IntegerSpec(kind, type, isChecked, IsRest: false);
        Traced[] operands = (a.Rest ?? b.Rest) is null ? [a, b] : [a, b, a.RestOrZero(), b.RestOrZero()];
        if (operands.All(operand => operand.Known is not null))
            return Fold(operation, operands);

        var value = Record(operation, operands);
        bool isDivision = kind is IntegerOperator.Divide or IntegerOperator.Remainder;
        bool divisionCanThrow = isDivision && b.Known is null or 0 or -1;
        if (divisionCanThrow || isChecked || kind == IntegerOperator.Log2)
            machine.ThrowIf(!value.EqualTo(value), Reason(kind));
        return type.IsWide() ? value.WithRest(Record(operation with { IsRest = true }, operands)) : value;
    }

    /// <summary>A function of Math or of an integer type, whose arguments have that type. Null for one that is not known.</summary>
    public Value? Call(string name, TypeCode type, Traced[] arguments)
    {
        var zero = tape.Number(0);
        Traced Min(Traced a, Traced b) => Less(b, a).Select(b, a);
        Traced Max(Traced a, Traced b) => Less(a, b).Select(b, a);
        Traced Negate(Traced x, bool isChecked) => Apply(IntegerOperator.Subtract, type, zero, x, isChecked);
        Traced Abs(Traced x) => (Traced)machine.Branch(x < zero, () => Negate(x, isChecked: true), () => x);
        Traced IsEven(Traced x) => Apply(IntegerOperator.And, type, x, tape.Number(1)).EqualTo(zero);

        // Magnitudes are compared as −|x|, which unlike |x| never overflows.
        Traced MinusAbs(Traced x) => (x < zero).Select(x, Negate(x, isChecked: false));

        return (name, arguments) switch
        {
            ("Min", [var a, var b]) => Min(a, b),
            ("Max", [var a, var b]) => Max(a, b),
            ("Clamp", [var x, var low, var high]) => Min(Max(x, low), high),
            ("Abs", [var x]) => Abs(x),
            ("Sign", [var x]) => x.Apply(Function.Sign),
            ("Log2", [var x]) => Apply(IntegerOperator.Log2, type, x, zero),
            ("DivRem", [var a, var b]) => Composite.Tuple([
                Apply(IntegerOperator.Divide, type, a, b),
                Apply(IntegerOperator.Remainder, type, a, b),
            ]),
            ("IsNegative", [var x]) => x < zero,
            ("IsPositive", [var x]) => x >= zero,
            ("IsEvenInteger", [var x]) => IsEven(x),
            ("IsOddInteger", [var x]) => !IsEven(x),
            ("CopySign", [var x, var sign]) => machine.Branch(sign < zero, () => MinusAbs(x), () => Abs(x)),
            ("MinMagnitude", [var a, var b]) => Equal(MinusAbs(a), MinusAbs(b))
                .Select(Min(a, b), Less(MinusAbs(b), MinusAbs(a)).Select(a, b)),
            ("MaxMagnitude", [var a, var b]) => Equal(MinusAbs(a), MinusAbs(b))
                .Select(Max(a, b), Less(MinusAbs(a), MinusAbs(b)).Select(a, b)),
            _ => null,
        };
    }

    private static string Reason(IntegerOperator kind) =>
        kind switch
        {
            IntegerOperator.Divide or IntegerOperator.Remainder => "an integer division is by zero, or overflows",
            IntegerOperator.Log2 => "Log2 is given a negative integer",
            _ => "an integer overflows",
        };

    private Traced Record(IntegerSpec operation, Traced[] operands) =>
        new(tape, new(Code.Integer, [], "", null, null, tape.Place, operation), operands);

    // Where real arithmetic gives the same, it is kept, and with it the names and units of constants.
    private Traced Fold(IntegerSpec operation, Traced[] operands)
    {
        double[] values = Array.ConvertAll(operands, operand => operand.Known!.Value);
        double value = operation.Evaluate(values);
        if (double.IsNaN(value))
            throw machine.Throw(Reason(operation.Operator));

        var real = operation.Operator switch
        {
            IntegerOperator.Add => operands[0] + operands[1],
            IntegerOperator.Subtract => operands[0] - operands[1],
            IntegerOperator.Multiply => operands[0] * operands[1],
            IntegerOperator.Remainder => tape.Call(Function.Remainder, operands[0], operands[1]),
            IntegerOperator.Convert or IntegerOperator.Truncate => operands[0],
            _ => null,
        };
        bool isNegativeZero = value == 0 && 1 / real?.Known < 0;
        var result = real?.Known == value && !isNegativeZero ? real! : tape.Number(value);
        double rest = (operation with { IsRest = true }).Evaluate(values);
        return result.WithRest(tape.Number(rest));
    }
}
