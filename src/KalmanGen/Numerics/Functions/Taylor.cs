using System.Runtime.CompilerServices;

namespace KalmanGen.Numerics;

/// <summary>
/// Tails of the series of sine and cosine in s = x², to full precision for |x| up to <see cref="Radius"/>. A negative s gives the
/// hyperbolic ones.
/// </summary>
internal static class Taylor
{
    public const double Radius = Math.PI / 4;
    public const double ArcRadius = 1.0 / 36;

    /// <summary>Four terms are enough below this |x|, which covers the turn in a usual step.</summary>
    public const double ShortRadius = 1.0 / 32;

    /// <summary>sin(x)/x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Sinc(double s) => MultiplyAdd(-s, SineTail(s), 1);

    /// <summary>(1 − cos x)/x².</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double CosineTail(double s) =>
        Alternating(s, 1.0 / 2, 1.0 / 24, 1.0 / 720, 1.0 / 40320, 1.0 / 3628800, 1.0 / 479001600, 1.0 / 87178291200, 1.0 / 20922789888000);

    /// <summary>(x − sin x)/x³.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double SineTail(double s) =>
        Alternating(
            s,
            1.0 / 6,
            1.0 / 120,
            1.0 / 5040,
            1.0 / 362880,
            1.0 / 39916800,
            1.0 / 6227020800,
            1.0 / 1307674368000,
            1.0 / 355687428096000
        );

    /// <summary>(x − atan x)/x³, for s below <see cref="ArcRadius"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double ArctangentTail(double s) =>
        Alternating(s, 1.0 / 3, 1.0 / 5, 1.0 / 7, 1.0 / 9, 1.0 / 11, 1.0 / 13, 1.0 / 15, 1.0 / 17 - s * (1.0 / 19));

    /// <summary>c0 − c1·s + c2·s² − c3·s³, grouped in pairs so that the terms do not wait for each other.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Short(double s, double c0, double c1, double c2, double c3) =>
        MultiplyAdd(s * s, MultiplyAdd(s, -c3, c2), MultiplyAdd(s, -c1, c0));

    /// <summary>a·b + c, fused where the runtime and the hardware can.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double MultiplyAdd(double a, double b, double c) =>
#if NET9_0_OR_GREATER
        double.MultiplyAddEstimate(a, b, c);
#else
        a * b + c;
#endif

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Alternating(double s, double c0, double c1, double c2, double c3, double c4, double c5, double c6, double c7) =>
        MultiplyAdd(s * s * (s * s), Short(s, c4, c5, c6, c7), Short(s, c0, c1, c2, c3));
}
