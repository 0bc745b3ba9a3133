using KalmanGen.Numerics;
using static System.FormattableString;

namespace KalmanGen.Modelling;

/// <summary>Wording shared by the exceptions about bad numbers.</summary>
internal static class Complaints
{
    /// <summary>Says why a matrix is no covariance, or returns null when it is one.</summary>
    public static string? AboutCovariance(
        double[] matrix,
        int n,
        Func<int, int, string> entryName,
        double tolerance = CovarianceTest.Tolerance
    )
    {
        var (fault, i, j) = CovarianceTest.Run(matrix, n, new double[n * n], tolerance);
        if (fault == CovarianceFault.None)
            return null;

        string entry = Invariant($"{entryName(i, j)} is {matrix[i * n + j]}");
        return fault switch
        {
            CovarianceFault.NotFinite => $"{entry}, but it must be finite",
            CovarianceFault.NegativeVariance => $"{entry}, but a variance cannot be negative",
            CovarianceFault.Asymmetric => Invariant($"{entry} and {entryName(j, i)} is {matrix[j * n + i]}, but a covariance is symmetric"),
            _ => $"{entry}, which the variances do not allow: the matrix is not positive semidefinite",
        };
    }

    /// <summary>Throws unless every value is finite.</summary>
    public static void RequireFinite(ReadOnlySpan<double> values, string[] names, string owner, string argument)
    {
        if (AboutNonFinite(values, names, owner, argument) is { } complaint)
            throw complaint;
    }

    public static ArgumentException? AboutNonFinite(ReadOnlySpan<double> values, string[] names, string owner, string argument) =>
        Dense.IndexOfNonFinite(values) is >= 0 and var i
            ? new(Invariant($"{owner} {names[i]} is {values[i]}, but it must be finite."), argument)
            : null;
}
