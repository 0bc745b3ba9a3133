namespace KalmanGen.Generator.Specs;

/// <summary>The C# type of a value that formulas hold as a double.</summary>
internal enum ScalarType
{
    Double,
    Single,

    /// <summary>An integer or an enum of up to 32 bits.</summary>
    Other,
    Decimal,
    Boolean,

    /// <summary>A long, or an enum of them.</summary>
    Int64,
    UInt64,
}

internal static class ScalarTypes
{
    /// <summary>Whether a value needs two doubles: the nearest, and the rest that this leaves.</summary>
    public static bool IsWide(this ScalarType type) => type is ScalarType.Int64 or ScalarType.UInt64;
}
