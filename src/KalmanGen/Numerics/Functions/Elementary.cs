using System.ComponentModel;
using System.Runtime.CompilerServices;
using KalmanGen.Numerics;

namespace KalmanGen.Runtime;

/// <summary>Elementary functions that netstandard2.1 lacks, and the derivatives of <see cref="KalmanMath"/>.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class Elementary
{
    private const double SquaredRadius = Taylor.Radius * Taylor.Radius;

    // A sum of squares between this and its reciprocal has lost no digit to overflow or underflow.
    private const double OrdinarySquare = 1e290;

    /// <summary>−1, 0 or 1, and NaN for NaN.</summary>
    public static double Sign(double x)
    {
        if (x > 0)
            return 1;
        return x < 0 ? -1 : x;
    }

    /// <summary>x % y.</summary>
    public static double Remainder(double x, double y) => x % y;

    /// <summary>The nearest whole number, with halves rounded away from zero.</summary>
    public static double RoundAway(double x) => Math.Round(x, MidpointRounding.AwayFromZero);

    /// <summary>1 with the sign bit of x.</summary>
    public static double SignBit(double x) => double.IsNegative(x) ? -1 : 1;

    /// <summary>log(1 + x), accurate for small x.</summary>
    public static double Log1P(double x)
    {
        double rounded = 1 + x;
        if (rounded == 1)
            return x;

        // Kahan's correction for the rounding of 1 + x. Beyond 1e15, adding 1 changes no digit of the logarithm.
        return x > 1e15 ? Math.Log(x) : Math.Log(rounded) * x / (rounded - 1);
    }

    /// <summary>The derivative of <see cref="KalmanMath.Sinc"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double SincSlope(double x) =>
        Math.Abs(x) < Taylor.ShortRadius ? x * Taylor.Short(x * x, -1.0 / 3, -1.0 / 30, -1.0 / 840, -1.0 / 45360) : FarSincSlope(x);

    /// <summary>The derivative of <see cref="KalmanMath.Cosc"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double CoscSlope(double x) =>
        Math.Abs(x) < Taylor.ShortRadius ? Taylor.Short(x * x, 1.0 / 2, 1.0 / 8, 1.0 / 144, 1.0 / 5760) : FarCoscSlope(x);

    /// <summary>The derivative of <see cref="KalmanMath.Exprel"/>.</summary>
    public static double ExprelSlope(double x) =>
        Math.Abs(x) < Taylor.Radius
            ? 1 + (x - 1) * (Taylor.CosineTail(-x * x) + x * Taylor.SineTail(-x * x))
            : (Math.Exp(x) - KalmanMath.Exprel(x)) / x;

    /// <summary>cos √s. A rotation is a smooth function of its squared angle s, while the angle itself has no derivative at 0.</summary>
    public static double CosRoot(double s) => s < SquaredRadius ? 1 - s * Taylor.CosineTail(s) : Math.Cos(Math.Sqrt(s));

    /// <summary>sin(√s)/√s.</summary>
    public static double SincRoot(double s) => s < SquaredRadius ? Taylor.Sinc(s) : Math.Sin(Math.Sqrt(s)) / Math.Sqrt(s);

    /// <summary>The derivative of <see cref="SincRoot"/>.</summary>
    public static double SincRootSlope(double s) =>
        s < SquaredRadius ? (Taylor.SineTail(s) - Taylor.CosineTail(s)) / 2 : (CosRoot(s) - SincRoot(s)) / (2 * s);

    /// <summary>atan(√s)/√s.</summary>
    public static double AtanRoot(double s) =>
        s < Taylor.ArcRadius ? 1 - s * Taylor.ArctangentTail(s) : Trigonometry.Atan2(Math.Sqrt(s), 1) / Math.Sqrt(s);

    /// <summary>The derivative of <see cref="AtanRoot"/>.</summary>
    public static double AtanRootSlope(double s) =>
        s < Taylor.ArcRadius ? (Taylor.ArctangentTail(s) - 1 / (1 + s)) / 2 : (1 / (1 + s) - AtanRoot(s)) / (2 * s);

    /// <summary>The logarithm to base 2.</summary>
    public static double Log2(double x) =>
#if NET
        Math.Log2(x);
#else
        Math.Log(x, 2);
#endif

    /// <summary>√(x² + y²), without overflow or underflow on the way.</summary>
    public static double Hypot(double x, double y)
    {
        double square = x * x + y * y;
        return square is > 1 / OrdinarySquare and < OrdinarySquare ? Math.Sqrt(square) : System.Numerics.Complex.Abs(new(x, y));
    }

    private static double FarSincSlope(double x) =>
        Math.Abs(x) < Taylor.Radius ? x * (Taylor.SineTail(x * x) - Taylor.CosineTail(x * x)) : (Math.Cos(x) - Math.Sin(x) / x) / x;

    private static double FarCoscSlope(double x) =>
        Math.Abs(x) < Taylor.Radius ? Taylor.Sinc(x * x) - Taylor.CosineTail(x * x) : (Math.Sin(x) - KalmanMath.Cosc(x)) / x;
}
