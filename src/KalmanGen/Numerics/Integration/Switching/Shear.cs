namespace KalmanGen.Numerics.Integration;

/// <summary>
/// The matrix S = I + direction·normalᵀ. Both the saltation matrix of a crossing and the projection onto a sliding surface have this
/// form; see Filippov, "Differential Equations with Discontinuous Righthand Sides".
/// </summary>
internal sealed class Shear(int n, int drives)
{
    private readonly double[] _work = new double[Math.Max(n, drives)];

    public double[] Direction { get; } = new double[n];

    /// <summary>The gradient of the surface by the states, then by the drives.</summary>
    public double[] Normal { get; } = new double[n + drives];

    /// <summary>normalᵀ·column, for one column of a matrix with n rows. Rows that the surface does not depend on may be infinite.</summary>
    public double Across(ReadOnlySpan<double> matrix, int column = 0)
    {
        int width = matrix.Length / n;
        double sum = 0;
        for (int i = 0; i < n; i++)
        {
            if (Normal[i] != 0)
                sum += Normal[i] * matrix[i * width + column];
        }

        return sum;
    }

    /// <summary>matrix ← S·matrix.</summary>
    public void Apply(Span<double> matrix)
    {
        var row = _work.AsSpan(0, matrix.Length / n);
        for (int j = 0; j < row.Length; j++)
            row[j] = Across(matrix, j);
        AddToRows(matrix, row);
    }

    /// <summary>covariance ← S·covariance·Sᵀ.</summary>
    public void ApplyToCovariance(Span<double> covariance)
    {
        Apply(covariance);
        for (int i = 0; i < n; i++)
        {
            var row = covariance.Slice(i * n, n);
            Dense.AddScaled(row, Across(row), Direction);
        }
    }

    /// <summary>Takes F, G and Q through the surface. A drive that moves the surface also changes when it is reached.</summary>
    public void Apply(Flow flow)
    {
        Apply(flow.F);
        Apply(flow.G);
        AddToRows(flow.G, Normal.AsSpan(n));
        ApplyToCovariance(flow.Q);
    }

    /// <summary>matrix += direction·rowᵀ.</summary>
    public void AddToRows(Span<double> matrix, ReadOnlySpan<double> row)
    {
        for (int i = 0; i < n; i++)
        {
            if (Direction[i] != 0)
                Dense.AddScaled(matrix.Slice(i * row.Length, row.Length), Direction[i], row);
        }
    }
}
