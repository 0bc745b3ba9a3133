using KalmanGen.Numerics;
using KalmanGen.Runtime;
using MathNet.Numerics.LinearAlgebra;

namespace KalmanGen.Health;

/// <summary>Looks for faults in a filter's covariance itself.</summary>
internal static class CovarianceHealth
{
    // An eigenvalue of the correlations below this has fewer than three digits that are not rounding.
    private const double RoundingInDouble = 1e-13;
    private const double RoundingInSingle = 1e-5;

    /// <summary>The fault in words, or null.</summary>
    public static string? Fault(Belief belief)
    {
        var p = belief.Covariance.ToMatrix();
        var unknown = belief.Layout.State.Names.Where((_, i) => double.IsInfinity(p[i, i])).ToList();
        if (unknown.Count > 0)
            return $"Nothing is known yet about {string.Join(", ", unknown)}.";

        double rounding = belief.Layout.IsSinglePrecision ? RoundingInSingle : RoundingInDouble;
        double smallest = SmallestEigenvalueOfCorrelations(p);
        if (smallest >= rounding || belief.KeepsSquareRoot)
            return null;

        string fault = smallest < -rounding ? "is no longer positive semidefinite" : "is singular to working precision";
        return $"The covariance {fault}, so some of its digits may be lost. CovarianceForm.SquareRoot keeps them.";
    }

    // A covariance beside a variance of zero makes a correlation infinite, which counts as an eigenvalue of −1.
    private static double SmallestEigenvalueOfCorrelations(Matrix<double> p)
    {
        double Correlation(int i, int j) => p[i, j] == 0 ? 0 : p[i, j] / Math.Sqrt(p[i, i]) / Math.Sqrt(p[j, j]);

        var correlations = Matrix<double>.Build.Dense(p.RowCount, p.RowCount, (i, j) => i == j ? 1 : Correlation(i, j));
        return correlations.IsFinite() ? correlations.Symmetrized().Evd().EigenValues.Min(value => value.Real) : -1;
    }
}
