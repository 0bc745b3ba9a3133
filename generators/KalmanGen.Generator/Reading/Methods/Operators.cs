using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Specs;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.Operations;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>C#'s built-in operators and numeric casts. Integers are exact. Decimals, and floats of data, are done in double.</summary>
internal sealed class Operators(Integers integers)
{
    /// <summary>Rounds a float that is about to decide something, so that 0.7f * 10 counts as 7, as it does in C#.</summary>
    public static Scalar AsStored(Scalar x, ITypeSymbol? type) =>
        type.AsScalar() == ScalarType.Single && x.Operands.Length > 0 ? ToSingle(x) : x;

    /// <summary>Null for an operator that the type does not have.</summary>
    public Scalar? Binary(BinaryOperatorKind kind, ITypeSymbol? type, Scalar a, Scalar b, bool isChecked)
    {
        if (type.AsScalar() == ScalarType.Boolean)
            return Logical(kind, a, b);
        if (Compare(kind, AsStored(a, type), AsStored(b, type)) is { } comparison)
            return comparison;
        if (type.AsInteger() is { } integer)
            return integers.Binary(kind, integer, a, b, isChecked);

        var result = kind switch
        {
            BinaryOperatorKind.Add => a + b,
            BinaryOperatorKind.Subtract => a - b,
            BinaryOperatorKind.Multiply => a * b,
            BinaryOperatorKind.Divide => a / b,
            BinaryOperatorKind.Remainder => a.Tape.Call(Function.Remainder, a, b),
            _ => null,
        };

        // Rounding what depends on parameters alone costs a step nothing.
        return type.AsScalar() == ScalarType.Single && result is { IsData: false } ? ToSingle(result) : result;
    }

    /// <summary>Null for an operator that the type does not have.</summary>
    public Scalar? Unary(UnaryOperatorKind kind, ITypeSymbol? type, Scalar x, bool isChecked) =>
        (kind, type.AsInteger()) switch
        {
            (UnaryOperatorKind.Plus, _) => x,
            (UnaryOperatorKind.Not, _) => !x,
            (UnaryOperatorKind.Minus, { } integer) => integers.Apply(IntegerOperator.Subtract, integer, x.Tape.Number(0), x, isChecked),
            (UnaryOperatorKind.Minus, _) => -x,
            (UnaryOperatorKind.BitwiseNegation, { } integer) => integers.Apply(IntegerOperator.Xor, integer, x, x.Tape.Number(-1)),
            _ => null,
        };

    public Scalar Convert(Scalar x, ITypeSymbol from, ITypeSymbol to, bool isChecked)
    {
        if (to.AsInteger() is { } target)
        {
            // A decimal that does not fit always throws.
            return from.AsInteger() is { } source
                ? integers.Convert(x, source, target, isChecked)
                : integers.Truncate(AsStored(x, from), target, isChecked || from.SpecialType == SpecialType.System_Decimal);
        }

        var real = x.WithRest(null);
        bool fitsSingle = from.AsScalar() == ScalarType.Single || from.AsInteger() < TypeCode.Int32;
        return to.AsScalar() == ScalarType.Single && (!fitsSingle || x.Known is not null) ? ToSingle(real) : real;
    }

    private static Scalar Logical(BinaryOperatorKind kind, Scalar a, Scalar b) =>
        kind switch
        {
            BinaryOperatorKind.And => a & b,
            BinaryOperatorKind.Or => a | b,
            BinaryOperatorKind.Equals => a.Select(b, !b),
            _ => a.Select(!b, b),
        };

    private static Scalar? Compare(BinaryOperatorKind kind, Scalar a, Scalar b) =>
        kind switch
        {
            BinaryOperatorKind.LessThan => Integers.Less(a, b),
            BinaryOperatorKind.GreaterThan => Integers.Less(b, a),
            BinaryOperatorKind.LessThanOrEqual => Integers.LessOrEqual(a, b),
            BinaryOperatorKind.GreaterThanOrEqual => Integers.LessOrEqual(b, a),
            BinaryOperatorKind.Equals => Integers.Equal(a, b),
            BinaryOperatorKind.NotEquals => !Integers.Equal(a, b),
            _ => null,
        };

    private static Scalar ToSingle(Scalar x) =>
        x.Instruction.Code == Code.RoundToSingle || (x.Known is { } known && (float)known == known)
            ? x
            : x.Tape.Record(Code.RoundToSingle, [x], (float?)x.Known);
}
