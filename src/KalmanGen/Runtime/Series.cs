using System.Runtime.CompilerServices;

namespace KalmanGen.Runtime;

/// <summary>Tails of the series of sine and cosine in s = x², to full precision for |x| up to <see cref="Radius"/>. A negative s gives the hyperbolic ones.</summary>
internal static class Series
{
    public const double Radius = Math.PI / 4;
    public const double ArcRadius = 1.0 / 36;

    /// <summary>sin(x)/x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Odd1(double s) => 1 - s * Odd3(s);

    /// <summary>(1 − cos x)/x².</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Even2(double s) =>
        Alternating(s, 1.0 / 2, 1.0 / 24, 1.0 / 720, 1.0 / 40320, 1.0 / 3628800, 1.0 / 479001600, 1.0 / 87178291200, 1.0 / 20922789888000);

    /// <summary>(x − sin x)/x³.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Odd3(double s) =>
        Alternating(s, 1.0 / 6, 1.0 / 120, 1.0 / 5040, 1.0 / 362880, 1.0 / 39916800, 1.0 / 6227020800, 1.0 / 1307674368000, 1.0 / 355687428096000);

    /// <summary>(x − atan x)/x³, for s below <see cref="ArcRadius"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Arc3(double s) => Alternating(s, 1.0 / 3, 1.0 / 5, 1.0 / 7, 1.0 / 9, 1.0 / 11, 1.0 / 13, 1.0 / 15, 1.0 / 17 - s * (1.0 / 19));

    /// <summary>c0 − c1·s + c2·s² − …, grouped in pairs so that the terms do not wait for each other.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Alternating(double s, double c0, double c1, double c2, double c3, double c4, double c5, double c6, double c7)
    {
        double s2 = s * s;
        return c0 - c1 * s + s2 * (c2 - c3 * s) + s2 * s2 * (c4 - c5 * s + s2 * (c6 - c7 * s));
    }
}
