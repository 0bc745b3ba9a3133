using System.Numerics;
using KalmanGen.Generator.Algebra;

namespace KalmanGen.Generator.Binding;

/// <summary>Arithmetic modulo a prime, on residues from 0 to one less than that prime.</summary>
internal static class Modular
{
    // The product of two residues fits a long. The larger prime 2³¹ − 1 would not do: it is int.MaxValue, which models use as a scale.
    public const long Prime = 2147483629;

    public static long Of(Rational value) => Multiply(Of(value.Numerator), Inverse(Of(value.Denominator)));

    public static long Add(long a, long b) => (a + b) % Prime;

    public static long Subtract(long a, long b) => (a + Prime - b) % Prime;

    public static long Multiply(long a, long b) => a * b % Prime;

    public static long Power(long value, int exponent) =>
        (long)BigInteger.ModPow(exponent < 0 ? Inverse(value) : value, Math.Abs(exponent), Prime);

    /// <summary>The inverse, by Fermat's little theorem. That of 0 is taken to be 0.</summary>
    public static long Inverse(long value) => value == 1 ? 1 : (long)BigInteger.ModPow(value, Prime - 2, Prime);

    private static long Of(BigInteger value) => (long)((value % Prime + Prime) % Prime);
}
