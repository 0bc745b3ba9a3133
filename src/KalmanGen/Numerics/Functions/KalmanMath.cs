using System.Runtime.CompilerServices;
using KalmanGen.Numerics;

namespace KalmanGen;

/// <summary>
/// Functions for model methods. The quotients here are 0/0 at zero when written out; these are accurate there and nearby,
/// in value and in the derivative that the generator uses.
/// </summary>
public static class KalmanMath
{
    /// <summary>sin(x)/x, which is 1 at 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Sinc(double x) =>
        Math.Abs(x) < Taylor.ShortRadius ? Taylor.Short(x * x, 1, 1.0 / 6, 1.0 / 120, 1.0 / 5040) : FarSinc(x);

    /// <summary>(1 − cos x)/x, which is 0 at 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Cosc(double x) =>
        Math.Abs(x) < Taylor.ShortRadius ? x * Taylor.Short(x * x, 1.0 / 2, 1.0 / 24, 1.0 / 720, 1.0 / 40320) : FarCosc(x);

    /// <summary>(eˣ − 1)/x, which is 1 at 0.</summary>
    public static double Exprel(double x) =>
        Math.Abs(x) < Taylor.Radius ? Taylor.Sinc(-x * x) + x * Taylor.CosineTail(-x * x) : (Math.Exp(x) - 1) / x;

    /// <summary>An angle in radians, wrapped to (−π, π]. Its derivative is 1.</summary>
    public static double WrapAngle(double radians) => Angles.Wrap(radians, Math.PI);

    private static double FarSinc(double x) => Math.Abs(x) < Taylor.Radius ? Taylor.Sinc(x * x) : Math.Sin(x) / x;

    private static double FarCosc(double x) =>
        Math.Abs(x) < Taylor.Radius ? x * Taylor.CosineTail(x * x) : Math.Sin(x / 2) * FarSinc(x / 2);
}
