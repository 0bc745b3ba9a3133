using MathNet.Numerics;
#if NET
using System.Text.Json.Serialization;
#endif

namespace KalmanGen;

/// <summary>
/// A mean of normalised squared errors per degree of freedom, and the range in which a correct model keeps it 999 times in 1000.
/// </summary>
/// <param name="Mean">The mean, which is near 1 for a correct model, or NaN when there is no data.</param>
/// <param name="Low">The lower chi-square bound.</param>
/// <param name="High">The upper chi-square bound.</param>
#if NET
[JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals | JsonNumberHandling.AllowReadingFromString)]
#endif
public readonly record struct Consistency(double Mean, double Low, double High)
{
    // The normal quantile of 0.9995.
    private const double Deviations = 3.2905267314919255;

    internal static Consistency Of(double sum, double expected, double freedom)
    {
        // Math.NET's quantile loses its way at millions of degrees of freedom, where Wilson and Hilferty's is exact enough.
        double Bound(int side) =>
            freedom > 1000
                ? Math.Pow(1 - 2 / (9 * freedom) + side * Deviations * Math.Sqrt(2 / (9 * freedom)), 3)
                : 2 * SpecialFunctions.GammaLowerRegularizedInv(freedom / 2, 0.5 + side * 0.4995) / freedom;
        return freedom > 0 ? new(sum / expected, Bound(-1), Bound(1)) : new(double.NaN, 0, double.PositiveInfinity);
    }

    /// <summary>For a mean over several directions, in each of which the errors are worth some number of independent ones.</summary>
    internal static Consistency OfCorrelated(double mean, double[] effectiveCounts)
    {
        if (effectiveCounts.Length == 0)
            return new(double.NaN, 0, double.PositiveInfinity);

        // Satterthwaite's chi-square has the right variance, but too short an upper tail where one slow direction dominates.
        int n = effectiveCounts.Length;
        var pooled = Of(mean, 1, n * n / effectiveCounts.Sum(count => 1 / count));
        double slowest = 1 + (Of(1, 1, effectiveCounts.Min()).High - 1) / n;
        double others = effectiveCounts.OrderBy(count => count).Skip(1).Sum(count => 2 / count) / (n * n);
        double combined = 1 + Math.Sqrt(Math.Pow(slowest - 1, 2) + Deviations * Deviations * others);
        return pooled with { High = Math.Max(pooled.High, combined) };
    }
}
