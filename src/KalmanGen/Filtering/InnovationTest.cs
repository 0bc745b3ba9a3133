using KalmanGen.Numerics;
using KalmanGen.Runtime;

namespace KalmanGen.Filtering;

/// <summary>
/// Judges the innovations of a reading: whether an update exists, its NIS and likelihood, and whether it passes the gate.
/// </summary>
internal static class InnovationTest
{
    // Without noise, an innovation variance below this share of its terms is what rounding left of zero. It is 32 units in the last place.
    private const double RoundingShareInDouble = 7e-15;
    private const double RoundingShareInSingle = 4e-6;

    /// <param name="reading">The reading, after a kernel has found its innovations.</param>
    /// <param name="prior">The belief before the update.</param>
    /// <param name="gated">Whether the sensor's gate applies.</param>
    public static UpdateResult Judge(SensorMatrices reading, Belief prior, bool gated)
    {
        var z = reading.Scalars;
        double nis = 0;
        var determinant = Determinant.One;
        for (int i = 0; i < z.Count; i++)
        {
            double innovation = z.Innovations[i];
            double variance = z.InnovationVariances[i];

            // The exact diffuse likelihood has only −½ ln F∞ for a measurement of something unknown.
            if (double.IsNaN(variance) && prior.Layout.Form == CovarianceForm.Information)
            {
                innovation = 0;
                variance = z.DiffuseVariances[i] / (2 * Math.PI);
            }

            double least = z.Variances[i] > 0 ? 0 : RoundingLevel(z.Row(z.H, i), prior);
            if (!(variance > least && variance <= double.MaxValue))
                return UpdateResult.Invalid(z.Count);

            nis += innovation / variance * innovation;
            determinant = determinant.Times(variance);
        }

        bool isRejected = gated && nis > reading.Layout.Gates[z.Count];
        if (!isRejected && !double.IsFinite(nis))
            return UpdateResult.Invalid(z.Count);
        return new(isRejected ? UpdateStatus.Rejected : UpdateStatus.Applied, z.Count, nis, determinant.Value, determinant.IsLogarithm);
    }

    private static double RoundingLevel(ReadOnlySpan<double> h, Belief prior)
    {
        double terms = 0;
        for (int j = 0; j < h.Length; j++)
        {
            double variance = prior.CovarianceAt(j, j);
            if (double.IsFinite(variance))
                terms += h[j] * h[j] * variance;
        }

        return terms * (prior.Layout.IsSinglePrecision ? RoundingShareInSingle : RoundingShareInDouble);
    }
}
