using System.ComponentModel;
using System.Runtime.CompilerServices;
using static KalmanGen.Numerics.Taylor;

namespace KalmanGen.Runtime;

/// <summary>
/// The two calls that dominate a small extended filter, good to about two units in the last place. A call into the C library
/// costs as much as the rest of such a step, so it is made only for unusual arguments.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class Trigonometry
{
    // What rounding to a double takes from π/2.
    internal const double QuarterRest = 6.123233995736766e-17;

    // Turning by the nearest of three angles leaves a tangent below 1/6, where the series of atan is short.
    internal const double FirstFrom = 0.16;
    internal const double FirstTangent = 0.328125;
    internal const double FirstAngle = 0.31705575320914703;
    internal const double SecondFrom = 0.52;
    internal const double SecondTangent = 0.75;
    internal const double SecondAngle = 0.6435011087932844;

    // Arguments between this and its reciprocal have a quotient that neither overflows nor underflows.
    private const double OrdinarySize = 1e150;

    /// <summary>Gives sin x, and sets cos x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double SinCos(double x, out double cos)
    {
        double r = Math.Abs(x);
        double rest = 0;
        if (!(r < 8))
        {
            cos = Math.Cos(x);
            return Math.Sin(x);
        }

        // These subtractions are exact. An angle changes slowly, so the processor guesses their number and need not wait for it.
        int quadrant = 0;
        for (; r > Math.PI / 4; quadrant++)
        {
            r -= Math.PI / 2;
            rest += QuarterRest;
        }
        r -= rest;

        double s = r * r;
        double sine = MultiplyAdd(-(r * s), SineTail(s), r);
        double cosine = MultiplyAdd(-s, CosineTail(s), 1);
        if ((quadrant & 1) != 0)
            (sine, cosine) = (cosine, -sine);
        cos = (quadrant & 2) != 0 ? -cosine : cosine;
        return ((quadrant & 2) != 0) ^ (x < 0) ? -sine : sine;
    }

    /// <summary>The angle of the point (x, y).</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Atan2(double y, double x)
    {
        double up = Math.Abs(y);
        double along = Math.Abs(x);
        var (small, large) = up > along ? (along, up) : (up, along);
        if (!(small > 1 / OrdinarySize && large < OrdinarySize))
            return Math.Atan2(y, x);

        double tangent = 0;
        double angle = 0;
        if (small > SecondFrom * large)
        {
            tangent = SecondTangent;
            angle = SecondAngle;
        }
        else if (small > FirstFrom * large)
        {
            tangent = FirstTangent;
            angle = FirstAngle;
        }

        double t = MultiplyAdd(-tangent, large, small) / MultiplyAdd(tangent, small, large);
        double s = t * t;
        angle += MultiplyAdd(-(t * s), ArctangentTail(s), t);
        angle = up > along ? Math.PI / 2 - angle : angle;
        angle = x < 0 ? Math.PI - angle : angle;
        return y < 0 ? -angle : angle;
    }
}
