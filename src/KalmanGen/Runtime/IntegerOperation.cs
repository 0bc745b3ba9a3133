using System.ComponentModel;
using System.Runtime.CompilerServices;

#if GENERATOR
namespace KalmanGen.Generator.Specs;

#else
namespace KalmanGen.Runtime;

#endif

/// <summary>What an <see cref="IntegerOperation"/> does.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
#if GENERATOR
internal
#else
public
#endif
enum IntegerOperator
{
    /// <summary>a + b.</summary>
    Add,

    /// <summary>a - b.</summary>
    Subtract,

    /// <summary>a * b.</summary>
    Multiply,

    /// <summary>a / b.</summary>
    Divide,

    /// <summary>a % b.</summary>
    Remainder,

    /// <summary>a &amp; b.</summary>
    And,

    /// <summary>a | b.</summary>
    Or,

    /// <summary>a ^ b.</summary>
    Xor,

    /// <summary>a &lt;&lt; b.</summary>
    ShiftLeft,

    /// <summary>a &gt;&gt; b.</summary>
    ShiftRight,

    /// <summary>The position of the highest bit that is set in a.</summary>
    Log2,

    /// <summary>A cast of the integer a.</summary>
    Convert,

    /// <summary>A cast of the real number a.</summary>
    Truncate,
}

/// <summary>
/// One of C#'s operations on integers that are carried in doubles. A 64-bit integer takes two: its value, which is the nearest
/// double, and the rest that this leaves. The result is NaN where C# would throw.
/// </summary>
/// <param name="kind">The operator.</param>
/// <param name="type">The type of the result.</param>
/// <param name="isChecked">Whether an overflow throws rather than wraps around.</param>
[EditorBrowsable(EditorBrowsableState.Never)]
#if GENERATOR
internal
#else
public
#endif
readonly struct IntegerOperation(IntegerOperator kind, TypeCode type, bool isChecked)
{
    private const double TwoTo32 = 4294967296.0;
    private const double TwoTo63 = 9223372036854775808.0;

    private bool IsWide => type is TypeCode.Int64 or TypeCode.UInt64;

    /// <summary>What is lost when an integer is rounded to a double.</summary>
    public static double RestOf(long value) => (value >> 32) * TwoTo32 - value + (value & uint.MaxValue);

    /// <summary>What is lost when an integer is rounded to a double.</summary>
    public static double RestOf(ulong value) => (value >> 32) * TwoTo32 - value + (value & uint.MaxValue);

    /// <summary>The result as the nearest double, for operands without a rest.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Value(double a, double b) => Value(a, b, 0, 0);

    /// <summary>The result as the nearest double.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Value(double a, double b, double aRest, double bRest)
    {
        if (Throws(a, b, aRest, bRest))
            return double.NaN;

        long bits = Bits(a, b, aRest, bRest);
        double value = type == TypeCode.UInt64 ? unchecked((ulong)bits) : (double)bits;
        return isChecked && Overflows(a, b, value) ? double.NaN : value;
    }

    /// <summary>What the value leaves of the result, for operands without a rest.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Rest(double a, double b) => Rest(a, b, 0, 0);

    /// <summary>What the value leaves of the result.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Rest(double a, double b, double aRest, double bRest)
    {
        if (Throws(a, b, aRest, bRest))
            return 0;

        long bits = Bits(a, b, aRest, bRest);
        return type == TypeCode.UInt64 ? RestOf(unchecked((ulong)bits)) : RestOf(bits);
    }

    // The two's complement of an operand, signed or not.
    private static long Join(double value, double rest) => unchecked((long)(value >= TwoTo63 ? value - 2 * TwoTo63 : value) + (long)rest);

    private static long HighestBit(ulong bits)
    {
        int position = 0;
        while ((bits >>= 1) != 0)
            position++;
        return position;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool Throws(double a, double b, double aRest, double bRest)
    {
        if (kind == IntegerOperator.Truncate)
            return false;
        if (double.IsNaN(a + b + aRest + bRest))
            return true;
        if (kind is not (IntegerOperator.Divide or IntegerOperator.Remainder))
            return kind == IntegerOperator.Log2 && a < 0;

        // The generator also tries formulas on numbers that are not whole, so the test is made on what would be divided.
        long divisor = Join(b, bRest);
        long least = type == TypeCode.Int64 ? long.MinValue : int.MinValue;
        return divisor == 0 || (divisor == -1 && type != TypeCode.UInt64 && Join(a, aRest) == least);
    }

    // Wrapping moves a result by a multiple of 2^64 if it is wide, which rounding comes nowhere near, and otherwise by at least 1.
    private bool Overflows(double a, double b, double value)
    {
        double unwrapped = kind switch
        {
            IntegerOperator.Add => a + b,
            IntegerOperator.Subtract => a - b,
            IntegerOperator.Multiply => a * b,
            IntegerOperator.Convert or IntegerOperator.Truncate => Math.Truncate(a),
            _ => value,
        };
        double allowance = IsWide && kind != IntegerOperator.Truncate ? TwoTo32 : 0;
        return !(Math.Abs(unwrapped - value) <= allowance);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private long Bits(double a, double b, double aRest, double bRest) =>
        kind == IntegerOperator.Truncate ? Cast(a) : Wrap(Apply(Join(a, aRest), Join(b, bRest)));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private long Apply(long a, long b)
    {
        bool isUnsigned = type == TypeCode.UInt64;
        int shift = (int)(b & (IsWide ? 63 : 31));
        return unchecked(
            kind switch
            {
                IntegerOperator.Add => a + b,
                IntegerOperator.Subtract => a - b,
                IntegerOperator.Multiply => a * b,
                IntegerOperator.Divide => isUnsigned ? (long)((ulong)a / (ulong)b) : a / b,
                IntegerOperator.Remainder => isUnsigned ? (long)((ulong)a % (ulong)b) : a % b,
                IntegerOperator.And => a & b,
                IntegerOperator.Or => a | b,
                IntegerOperator.Xor => a ^ b,
                IntegerOperator.ShiftLeft => a << shift,
                IntegerOperator.ShiftRight => isUnsigned ? (long)((ulong)a >> shift) : a >> shift,
                IntegerOperator.Log2 => HighestBit((ulong)a),
                _ => a,
            }
        );
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private long Wrap(long bits) =>
        unchecked(
            type switch
            {
                TypeCode.SByte => (sbyte)bits,
                TypeCode.Byte => (byte)bits,
                TypeCode.Int16 => (short)bits,
                TypeCode.UInt16 => (ushort)bits,
                TypeCode.Int32 => (int)bits,
                TypeCode.UInt32 => (uint)bits,
                _ => bits,
            }
        );

    // What a cast gives out of range differs between runtimes, so it is left to the one that also runs the user's method.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private long Cast(double real) =>
        unchecked(
            type switch
            {
                TypeCode.SByte => (sbyte)real,
                TypeCode.Byte => (byte)real,
                TypeCode.Int16 => (short)real,
                TypeCode.UInt16 => (ushort)real,
                TypeCode.Int32 => (int)real,
                TypeCode.UInt32 => (uint)real,
                TypeCode.UInt64 => (long)(ulong)real,
                _ => (long)real,
            }
        );
}
