namespace KalmanGen.Numerics;

/// <summary>Square roots of covariances that may be singular, or indefinite by a small error.</summary>
internal static class Semidefinite
{
    /// <summary>
    /// A pivoted Cholesky factor: the first rows of <paramref name="root"/>, as many as the result, are a matrix S with SᵀS = p.
    /// What is indefinite in p is left out. p must be symmetric, and is overwritten.
    /// </summary>
    public static int Factor(Span<double> p, Span<double> root, int n)
    {
        // The last row keeps the variances as they were, until it is needed itself.
        var floors = root.Slice((n - 1) * n, n);
        for (int i = 0; i < n; i++)
            floors[i] = 1e-15 * p[i * n + i];

        for (int rank = 0; rank < n; rank++)
        {
            int pivot = -1;
            for (int i = 0; i < n; i++)
            {
                if (p[i * n + i] > Math.Max(floors[i], pivot < 0 ? 0 : p[pivot * n + pivot]))
                    pivot = i;
            }

            if (pivot < 0)
                return rank;

            // In a semidefinite matrix, no entry is larger than the largest variance.
            var row = root.Slice(rank * n, n);
            double deviation = Math.Sqrt(p[pivot * n + pivot]);
            for (int j = 0; j < n; j++)
                row[j] = Math.Clamp(p[pivot * n + j] / deviation, -deviation, deviation);
            for (int i = 0; i < n; i++)
            {
                if (row[i] != 0)
                    Dense.AddScaled(p.Slice(i * n, n), -row[i], row);
            }

            for (int j = 0; j < n; j++)
                p[pivot * n + j] = p[j * n + pivot] = 0;
        }

        return n;
    }

    /// <summary>p = SᵀS, for the first <paramref name="rank"/> rows of S.</summary>
    public static void Square(ReadOnlySpan<double> root, int rank, Span<double> p, int n)
    {
        p.Clear();
        for (int k = 0; k < rank; k++)
        {
            var row = root.Slice(k * n, n);
            for (int i = 0; i < n; i++)
            {
                if (row[i] != 0)
                    Dense.AddScaled(p.Slice(i * n, n), row[i], row);
            }
        }
    }
}
