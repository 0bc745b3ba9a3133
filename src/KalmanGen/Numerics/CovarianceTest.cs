#if GENERATOR
namespace KalmanGen.Generator.Binding;

#else
namespace KalmanGen.Numerics;

#endif

/// <summary>Why a matrix is no covariance.</summary>
internal enum CovarianceFault
{
    None,
    NotFinite,
    NegativeVariance,
    Asymmetric,
    Indefinite,
}

/// <summary>Decides whether a matrix is a covariance. It works on correlations, so the units of the rows do not matter.</summary>
internal static class CovarianceTest
{
    /// <summary>
    /// The error forgiven in a correlation: that of a matrix which was printed with ten digits, or computed by a long formula.
    /// </summary>
    public const double Tolerance = 1e-10;

    /// <summary>Finds the first fault of the row-major <paramref name="matrix"/>, using n × n entries of <paramref name="work"/>.</summary>
    public static (CovarianceFault Fault, int Row, int Column) Run(double[] matrix, int n, double[] work, double tolerance = Tolerance)
    {
        for (int i = 0; i < n * n; i++)
        {
            if (double.IsNaN(matrix[i] - matrix[i]))
                return (CovarianceFault.NotFinite, i / n, i % n);
            if (i % (n + 1) == 0 && matrix[i] < 0)
                return (CovarianceFault.NegativeVariance, i / n, i % n);
        }

        for (int i = 0; i < n; i++)
        {
            for (int j = 0; j < i; j++)
            {
                double scale = Math.Sqrt(matrix[i * n + i]) * Math.Sqrt(matrix[j * n + j]);
                double entry = matrix[i * n + j];
                if (Math.Abs(entry - matrix[j * n + i]) > tolerance * Math.Max(scale, Math.Abs(entry)))
                    return (CovarianceFault.Asymmetric, j, i);

                work[i * n + j] = entry == 0 ? 0 : entry / scale;
            }
        }

        return FactorCorrelations(work, n, tolerance);
    }

    // A Cholesky factor of the correlations plus a little of the identity exists exactly when they are semidefinite.
    private static (CovarianceFault, int, int) FactorCorrelations(double[] lower, int n, double tolerance)
    {
        for (int i = 0; i < n; i++)
        {
            double pivot = 1 + tolerance;
            for (int j = 0; j < i; j++)
            {
                double sum = lower[i * n + j];
                for (int k = 0; k < j; k++)
                    sum -= lower[i * n + k] * lower[j * n + k];

                sum /= lower[j * n + j];
                lower[i * n + j] = sum;
                pivot -= sum * sum;
                if (!(pivot > 0))
                    return (CovarianceFault.Indefinite, j, i);
            }

            lower[i * n + i] = Math.Sqrt(pivot);
        }

        return (CovarianceFault.None, 0, 0);
    }
}
