using System.ComponentModel;

namespace KalmanGen.Runtime;

/// <summary>Elementary functions that netstandard2.1 lacks.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class Elementary
{
    /// <summary>−1, 0 or 1, and NaN for NaN.</summary>
    public static double Sign(double x) => x > 0 ? 1 : x < 0 ? -1 : x;

    /// <summary>The logarithm to base 2.</summary>
    public static double Log2(double x) =>
#if NET
        Math.Log2(x);
#else
        Math.Log(x, 2);
#endif

    /// <summary>√(x² + y²), without overflow or underflow on the way.</summary>
    public static double Hypot(double x, double y) =>
        x * x + y * y is > 1e-290 and < 1e290 and var square ? Math.Sqrt(square) : System.Numerics.Complex.Abs(new(x, y));
}
