using KalmanGen.Runtime;

namespace KalmanGen.Health;

/// <summary>
/// The diagonal of S = H P Hᵀ + R. An update works with each component given those before it, which would spread the fault of one
/// member over the others wherever their innovations are correlated.
/// </summary>
internal static class MarginalVariances
{
    // A variance that has cancelled to this share of its terms has only about three digits left, in double and in float.
    private const double CancelledInDouble = 1e-13;
    private const double CancelledInSingle = 1e-4;

    /// <summary>Writes the variances for the reading in a sensor's buffer. One that is infinite, or lost in rounding, is NaN.</summary>
    public static void Compute(KalmanFilter filter, int sensor, Span<double> variances)
    {
        var belief = filter.Belief;
        var matrices = belief.Observe(filter.Equations, sensor);
        double cancelled = filter.Layout.IsSinglePrecision ? CancelledInSingle : CancelledInDouble;
        for (int component = 0; component < variances.Length; component++)
        {
            double noise = belief.NoiseScales[sensor] * matrices.R[component * (variances.Length + 1)];
            double variance = noise + Predicted(belief, matrices.H.AsSpan(component * belief.Size, belief.Size), out double terms);
            variances[component] = double.IsFinite(terms) && variance > cancelled * terms ? variance : double.NaN;
        }
    }

    private static double Predicted(Belief belief, ReadOnlySpan<double> h, out double terms)
    {
        double sum = 0;
        terms = 0;
        for (int i = 0; i < h.Length; i++)
        {
            for (int j = i; h[i] != 0 && j < h.Length; j++)
            {
                if (h[j] == 0)
                    continue;

                double term = (i == j ? 1 : 2) * h[i] * belief.CovarianceAt(i, j) * h[j];
                sum += term;
                terms += Math.Abs(term);
            }
        }

        return sum;
    }
}
