using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Specs;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.Operations;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>C#'s built-in operators and numeric casts. It hands each to the arithmetic of its type.</summary>
internal sealed class Operators(Integers integers, FloatRounding floats, Decimals decimals)
{
    /// <summary>Gives null for an operator that is not a comparison.</summary>
    public static Traced? Compare(BinaryOperatorKind kind, Traced a, Traced b) =>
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

    /// <summary>An operator on doubles. Gives null for one that is not arithmetic.</summary>
    public static Traced? Real(BinaryOperatorKind kind, Traced a, Traced b) =>
        kind switch
        {
            BinaryOperatorKind.Add => a + b,
            BinaryOperatorKind.Subtract => a - b,
            BinaryOperatorKind.Multiply => a * b,
            BinaryOperatorKind.Divide => a / b,
            BinaryOperatorKind.Remainder => a.Tape.Call(Function.Remainder, a, b),
            _ => null,
        };

    /// <summary>Gives null for an operator that the type does not have.</summary>
    public Traced? Binary(BinaryOperatorKind kind, ITypeSymbol? type, Traced a, Traced b, bool isChecked)
    {
        var scalarType = type.AsScalar();
        if (scalarType == ScalarType.Boolean)
            return Logical(kind, a, b);
        if (scalarType == ScalarType.Decimal && decimals.Binary(kind, a, b) is { } exact)
            return exact;
        if (Compare(kind, floats.AsInCSharp(a), floats.AsInCSharp(b)) is { } comparison)
            return comparison;
        if (type.AsInteger() is { } integer)
            return integers.Binary(kind, integer, a, b, isChecked);

        var result = kind == BinaryOperatorKind.Remainder ? Real(kind, floats.AsInCSharp(a), floats.AsInCSharp(b)) : Real(kind, a, b);
        return scalarType == ScalarType.Single && result is not null ? floats.Result(result) : result;
    }

    /// <summary>Gives null for an operator that the type does not have.</summary>
    public Traced? Unary(UnaryOperatorKind kind, ITypeSymbol? type, Traced x, bool isChecked) =>
        (kind, type.AsInteger()) switch
        {
            (UnaryOperatorKind.Plus, _) => x,
            (UnaryOperatorKind.Not, _) => !x,
            (UnaryOperatorKind.Minus, { } integer) => integers.Apply(IntegerOperator.Subtract, integer, x.Tape.Number(0), x, isChecked),
            (UnaryOperatorKind.Minus, _) when type.AsScalar() == ScalarType.Decimal => decimals.Negate(x) ?? -x,
            (UnaryOperatorKind.Minus, _) => -x,
            (UnaryOperatorKind.BitwiseNegation, { } integer) => integers.Apply(IntegerOperator.Xor, integer, x, x.Tape.Number(-1)),
            _ => null,
        };

    public Traced Convert(Traced x, ITypeSymbol from, ITypeSymbol to, bool isChecked)
    {
        if (to.AsInteger() is { } target)
        {
            if (from.AsInteger() is { } source)
                return integers.Convert(x, source, target, isChecked);

            // A decimal that does not fit throws even in an unchecked context.
            if (from.AsScalar() == ScalarType.Decimal)
                return decimals.Truncate(x, to) ?? integers.Truncate(x, target, isChecked: true);
            return integers.Truncate(floats.AsInCSharp(x), target, isChecked);
        }

        // A decimal holds all the digits of a 64-bit integer.
        if (to.AsScalar() == ScalarType.Decimal && x.Known is not null)
            return x;

        var real = x.WithRest(null);
        bool fitsSingle = from.AsScalar() == ScalarType.Single || from.AsInteger() < TypeCode.Int32;
        bool needsRounding = to.AsScalar() == ScalarType.Single && (!fitsSingle || x.Known is not null);
        return needsRounding ? FloatRounding.ToSingle(real) : real;
    }

    private static Traced Logical(BinaryOperatorKind kind, Traced a, Traced b) =>
        kind switch
        {
            BinaryOperatorKind.And => a & b,
            BinaryOperatorKind.Or => a | b,
            BinaryOperatorKind.Equals => a.Select(b, !b),
            _ => a.Select(!b, b),
        };
}
