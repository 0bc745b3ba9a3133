using Microsoft.CodeAnalysis;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>Questions about C#'s integer types. An enum counts as its underlying type.</summary>
internal static class NumberTypes
{
    /// <summary>Null for a type that is not an integer.</summary>
    public static TypeCode? AsInteger(this ITypeSymbol? type) =>
        Underlying(type)?.SpecialType switch
        {
            SpecialType.System_SByte => TypeCode.SByte,
            SpecialType.System_Byte => TypeCode.Byte,
            SpecialType.System_Int16 => TypeCode.Int16,
            SpecialType.System_UInt16 or SpecialType.System_Char => TypeCode.UInt16,
            SpecialType.System_Int32 => TypeCode.Int32,
            SpecialType.System_UInt32 => TypeCode.UInt32,
            SpecialType.System_Int64 => TypeCode.Int64,
            SpecialType.System_UInt64 => TypeCode.UInt64,
            _ => null,
        };

    public static bool IsWide(this TypeCode type) => type is TypeCode.Int64 or TypeCode.UInt64;

    public static bool IsUnsigned(this TypeCode type) => type is TypeCode.Byte or TypeCode.UInt16 or TypeCode.UInt32 or TypeCode.UInt64;

    /// <summary>The unsigned type of the same size, which TypeCode lists after the signed one.</summary>
    public static TypeCode ToUnsigned(this TypeCode type) => type.IsUnsigned() ? type : type + 1;

    /// <summary>Whether every value of another type is also one of this type. TypeCode lists them by size, the signed one first.</summary>
    public static bool Holds(this TypeCode type, TypeCode other)
    {
        if (type.IsUnsigned())
            return other.IsUnsigned() && other <= type;
        return other <= type;
    }

    private static ITypeSymbol? Underlying(ITypeSymbol? type) => (type as INamedTypeSymbol)?.EnumUnderlyingType ?? type;
}
