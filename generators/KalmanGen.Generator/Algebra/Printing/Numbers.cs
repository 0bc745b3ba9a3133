using System.Numerics;

namespace KalmanGen.Generator.Algebra.Printing;

/// <summary>How exact numbers appear in formulas.</summary>
internal static class Numbers
{
    // A fraction of this many bits has about twenty digits, which is longer than its decimal.
    private const int MaxFractionBits = 64;

    /// <summary>Whether a number has a finite decimal expansion.</summary>
    public static bool IsDecimal(Rational value)
    {
        var rest = value.Denominator;
        for (var factor = BigInteger.GreatestCommonDivisor(rest, 10); !factor.IsOne; factor = BigInteger.GreatestCommonDivisor(rest, 10))
            rest /= factor;
        return rest.IsOne;
    }

    /// <summary>Whether a number reads best as a fraction, like 1/3, rather than as a decimal, like 0.25.</summary>
    public static bool IsFraction(Rational value) => value.Size < MaxFractionBits && !IsDecimal(value);

    public static string Text(Rational value) => IsFraction(value) ? value.ToString() : Invariant.Text(value.ToDouble());
}
