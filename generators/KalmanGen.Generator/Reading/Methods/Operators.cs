using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Specs;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.Operations;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>C#'s built-in operators and numeric casts. Integers are carried in doubles, and floats with a double's precision.</summary>
internal static class Operators
{
    /// <summary>Null for what only constants support.</summary>
    public static Scalar? Binary(BinaryOperatorKind kind, ITypeSymbol? type, Scalar a, Scalar b)
    {
        if (type.AsScalar() == ScalarType.Boolean)
        {
            return kind switch
            {
                BinaryOperatorKind.And => a & b,
                BinaryOperatorKind.Or => a | b,
                BinaryOperatorKind.Equals => a.Select(b, !b),
                _ => a.Select(!b, b),
            };
        }

        var comparison = kind switch
        {
            BinaryOperatorKind.LessThan => a < b,
            BinaryOperatorKind.LessThanOrEqual => a <= b,
            BinaryOperatorKind.GreaterThan => a > b,
            BinaryOperatorKind.GreaterThanOrEqual => a >= b,
            BinaryOperatorKind.Equals => a.EqualTo(b),
            BinaryOperatorKind.NotEquals => !a.EqualTo(b),
            _ => null,
        };
        if (comparison is not null || (IsUnsigned(type) && a.Known + b.Known is null))
            return comparison;

        var result = kind switch
        {
            BinaryOperatorKind.Add => a + b,
            BinaryOperatorKind.Subtract => a - b,
            BinaryOperatorKind.Multiply => a * b,
            BinaryOperatorKind.Divide => IsWhole(type) ? (a / b).Apply(Function.Truncate) : a / b,
            BinaryOperatorKind.Remainder => a.Tape.Call(Function.Remainder, a, b),
            _ => null,
        };
        if (a.Known is not { } x || b.Known is not { } y)
            return result;
        if (IsWhole(type) && Exact(kind, (long)x, (long)y, type) is { } exact)
            return Whole(a.Tape, exact, type) is var wrapped && wrapped.Known == result?.Known && kind != BinaryOperatorKind.Divide ? result : wrapped;
        return type.AsScalar() == ScalarType.Single && result is not null ? ToSingle(result) : result;
    }

    /// <summary>Null for a cast of data that could wrap around.</summary>
    public static Scalar? Convert(Scalar x, ITypeSymbol from, ITypeSymbol to)
    {
        if (!IsWhole(to))
            return to.AsScalar() == ScalarType.Single && (from.AsScalar() == ScalarType.Double || x.Known is not null) ? ToSingle(x) : x;
        if (x.Known is { } known)
            return Whole(x.Tape, (long)known, to) is var whole && whole.Known == known ? x : whole;
        return to.TypeKind != TypeKind.Enum && to.SpecialType is not (SpecialType.System_Int32 or SpecialType.System_Int64) ? null : IsWhole(from) ? x : x.Apply(Function.Truncate);
    }

    /// <summary>A constant, wrapped to an integer type.</summary>
    public static Scalar Whole(Tape tape, long value, ITypeSymbol? type) => tape.Number(unchecked(Underlying(type) switch
    {
        SpecialType.System_SByte => (sbyte)value,
        SpecialType.System_Byte => (byte)value,
        SpecialType.System_Int16 => (short)value,
        SpecialType.System_UInt16 => (ushort)value,
        SpecialType.System_Int32 => (int)value,
        SpecialType.System_UInt32 => (uint)value,
        SpecialType.System_UInt64 => (ulong)value,
        _ => (double)value,
    }));

    private static Scalar ToSingle(Scalar x) => x.Known is { } known && (float)known == known ? x : x.Tape.Record(Code.RoundToSingle, [x], (float?)x.Known);

    private static long? Exact(BinaryOperatorKind kind, long a, long b, ITypeSymbol? type)
    {
        int shift = (int)b & (Underlying(type) is SpecialType.System_Int64 or SpecialType.System_UInt64 ? 63 : 31);
        return unchecked(kind switch
        {
            BinaryOperatorKind.Add => a + b,
            BinaryOperatorKind.Subtract => a - b,
            BinaryOperatorKind.Multiply => a * b,
            BinaryOperatorKind.Divide when b is not (0 or -1) => a / b,
            BinaryOperatorKind.And => a & b,
            BinaryOperatorKind.Or => a | b,
            BinaryOperatorKind.ExclusiveOr => a ^ b,
            BinaryOperatorKind.LeftShift => a << shift,
            BinaryOperatorKind.RightShift => a >> shift,
            _ => null,
        });
    }

    private static SpecialType? Underlying(ITypeSymbol? type) => ((type as INamedTypeSymbol)?.EnumUnderlyingType ?? type)?.SpecialType;

    private static bool IsWhole(ITypeSymbol? type) => Underlying(type) is >= SpecialType.System_SByte and <= SpecialType.System_UInt64;

    private static bool IsUnsigned(ITypeSymbol? type) => Underlying(type) is SpecialType.System_UInt32 or SpecialType.System_UInt64;
}
