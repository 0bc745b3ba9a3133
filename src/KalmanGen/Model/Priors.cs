using KalmanGen.Numerics;
using KalmanGen.Runtime;

namespace KalmanGen.Modelling;

/// <summary>Checks the priors that users give.</summary>
internal static class Priors
{
    // Rounding to float moves each correlation by about 1e-7. This allows for that in a hundred entries of a row.
    private const double SinglePrecisionTolerance = 1e-5;

    public static void CheckMean(ModelLayout layout, ReadOnlySpan<double> state) =>
        Complaints.RequireFinite(state, layout.State.Names, "The prior of", nameof(state));

    /// <summary>A copy of a covariance in the filter's precision. It throws unless that is a covariance.</summary>
    public static double[] Checked(ModelLayout layout, ReadOnlySpan<double> covariance, string argument)
    {
        var n = layout.State.Size;
        var names = layout.State.Names;
        if (covariance.Length != n * n)
        {
            throw new ArgumentException(
                $"{layout.Name} has {n} states, so the covariance needs {n * n} entries, but it has {covariance.Length}.",
                argument
            );
        }

        double[] prior = Array.ConvertAll(covariance.ToArray(), entry => layout.IsSinglePrecision ? (float)entry : entry);

        // An infinite variance is no information. It is tested as 0, which allows it no covariance with anything.
        double[] tested = [.. prior];
        for (int diagonal = 0; diagonal < tested.Length; diagonal += n + 1)
        {
            if (layout.Form == CovarianceForm.Information && double.IsPositiveInfinity(tested[diagonal]))
                tested[diagonal] = 0;
        }

        string? complaint = Complaints.AboutCovariance(
            tested,
            n,
            (i, j) => i == j ? $"the variance of {names[i]}" : $"the covariance of {names[i]} and {names[j]}",
            layout.IsSinglePrecision ? SinglePrecisionTolerance : CovarianceTest.Tolerance
        );
        return complaint is null ? prior : throw new ArgumentException($"In the prior, {complaint}.", argument);
    }
}
