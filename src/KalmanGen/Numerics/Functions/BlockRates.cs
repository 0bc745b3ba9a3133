using System.ComponentModel;

namespace KalmanGen.Runtime;

/// <summary>
/// The eigenvalues of the block <c>a, b; c, d</c>, as Lower + i·Frequency and Upper − i·Frequency. One form covers
/// an oscillator under, at and over critical damping, and nothing cancels when it is stiff.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class BlockRates
{
    /// <summary>The smaller real part.</summary>
    public static double Lower(double a, double b, double c, double d) => -Upper(-a, b, c, -d);

    /// <summary>The larger real part.</summary>
    public static double Upper(double a, double b, double c, double d)
    {
        double mean = (a + d) / 2;
        double halfGap = HalfGap(a, b, c, d);
        return mean >= 0 || halfGap == 0 ? mean + halfGap : (a * d - b * c) / (mean - halfGap);
    }

    /// <summary>The imaginary part, or 0 when both eigenvalues are real.</summary>
    public static double Frequency(double a, double b, double c, double d) => Math.Sqrt(Math.Max(0, -Discriminant(a, b, c, d)));

    /// <summary>a − <see cref="Lower"/>.</summary>
    public static double AboveLower(double a, double b, double c, double d)
    {
        double half = (a - d) / 2;
        double halfGap = HalfGap(a, b, c, d);
        return half >= 0 || halfGap == 0 ? half + halfGap : b * c / (halfGap - half);
    }

    private static double HalfGap(double a, double b, double c, double d) => Math.Sqrt(Math.Max(0, Discriminant(a, b, c, d)));

    private static double Discriminant(double a, double b, double c, double d) => (a - d) * (a - d) / 4 + b * c;
}
