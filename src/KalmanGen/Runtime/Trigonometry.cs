using System.ComponentModel;
using System.Runtime.CompilerServices;

namespace KalmanGen.Runtime;

/// <summary>
/// The two calls that dominate a small extended filter, good to about two units in the last place. A call into the C library
/// costs as much as the rest of such a step, so it is made only for unusual arguments.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class Trigonometry
{
    // π/2 in four parts, so that its small multiples are taken from an angle without rounding, even in float.
    internal const double Quarter1 = 1.5703125, Quarter2 = 4.837512969970703125e-4, Quarter3 = 7.549789948768648e-8, Quarter4 = 6.123233995736766e-17;
    internal const double Reach = 100;

    // Turning by the nearest of three angles leaves a tangent below 1/6, where the series of atan is short.
    internal const double FirstFrom = 0.16, FirstTangent = 0.328125, FirstAngle = 0.31705575320914703;
    internal const double SecondFrom = 0.52, SecondTangent = 0.75, SecondAngle = 0.6435011087932844;

    /// <summary>Gives sin x, and sets cos x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double SinCos(double x, out double cos)
    {
        if (!(Math.Abs(x) < Reach))
        {
            cos = Math.Cos(x);
            return Math.Sin(x);
        }

        const double Rounder = 6755399441055744;
        double shifted = x * (2 / Math.PI) + Rounder, turns = shifted - Rounder;
        double r = x - turns * (Quarter1 + Quarter2) - turns * Quarter3 - turns * Quarter4, s = r * r;
        double sine = r - r * s * Series.Odd3(s), cosine = 1 - s * Series.Even2(s);
        long quadrant = BitConverter.DoubleToInt64Bits(shifted);
        if ((quadrant & 1) != 0)
            (sine, cosine) = (cosine, -sine);
        cos = (quadrant & 2) != 0 ? -cosine : cosine;
        return (quadrant & 2) != 0 ? -sine : sine;
    }

    /// <summary>The angle of the point (x, y).</summary>
    public static double Atan2(double y, double x)
    {
        double up = Math.Abs(y), along = Math.Abs(x);
        var (small, large) = up > along ? (along, up) : (up, along);
        if (!(small > 1e-150 && large < 1e150))
            return Math.Atan2(y, x);

        var (tangent, angle) = small > SecondFrom * large ? (SecondTangent, SecondAngle) : small > FirstFrom * large ? (FirstTangent, FirstAngle) : (0, 0);
        double t = (small - tangent * large) / (large + tangent * small), s = t * t;
        angle += t - t * s * Series.Arc3(s);
        angle = up > along ? Math.PI / 2 - angle : angle;
        angle = x < 0 ? Math.PI - angle : angle;
        return y < 0 ? -angle : angle;
    }
}
