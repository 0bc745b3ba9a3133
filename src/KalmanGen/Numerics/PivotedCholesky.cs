namespace KalmanGen.Numerics;

/// <summary>
/// A pivoted Cholesky factor S, with SᵀS equal to a symmetric matrix that may be singular, or indefinite by a small error.
/// What is indefinite is left out. It owns its buffers, and no call allocates.
/// </summary>
internal sealed class PivotedCholesky(int n)
{
    // What is left of a variance below this share of it is a few roundings.
    private const double RoundingShare = 1e-15;

    // The factor has the square root of that error, and a vector is in its range if it misses by no more.
    private const double RangeTolerance = 1e-7;

    private readonly double[] _rows = new double[n * n];
    private readonly double[] _floors = new double[n];
    private readonly double[] _work = new double[n];
    private readonly int[] _pivots = new int[n];

    /// <summary>Where the caller puts the matrix, of which the upper triangle counts. Factoring overwrites it.</summary>
    public double[] Matrix { get; } = new double[n * n];

    /// <summary>The number of rows of S.</summary>
    public int Rank { get; private set; }

    public Span<double> Row(int k) => _rows.AsSpan(k * n, n);

    /// <summary>Factors a copy of a matrix.</summary>
    public void Factor(ReadOnlySpan<double> matrix, double tolerance = RoundingShare)
    {
        matrix.CopyTo(Matrix);
        Factor(tolerance);
    }

    /// <summary>Factors <see cref="Matrix"/>. A variance counts as used up once this share of it is left, so units do not matter.</summary>
    public void Factor(double tolerance = RoundingShare)
    {
        double[] p = Matrix;
        for (int i = 0; i < n; i++)
        {
            _floors[i] = tolerance * p[i * n + i];
            for (int j = 0; j < i; j++)
                p[i * n + j] = p[j * n + i];
        }

        for (Rank = 0; Rank < n; Rank++)
        {
            int pivot = NextPivot();
            if (pivot < 0)
                return;

            // In a semidefinite matrix, no entry is larger than the largest variance.
            var row = Row(Rank);
            double deviation = Math.Sqrt(p[pivot * n + pivot]);
            for (int j = 0; j < n; j++)
                row[j] = Math.Clamp(p[pivot * n + j] / deviation, -deviation, deviation);
            Dense.AddOuter(p, -1, row);
            for (int j = 0; j < n; j++)
                p[pivot * n + j] = p[j * n + pivot] = 0;
            _pivots[Rank] = pivot;
        }
    }

    /// <summary>target = SᵀS.</summary>
    public void Square(Span<double> target)
    {
        target.Clear();
        for (int k = 0; k < Rank; k++)
            Dense.AddOuter(target, 1, Row(k));
    }

    /// <summary>Solves Sᵀa = b for <see cref="Rank"/> entries of a, and tells whether b lies in the range of the matrix.</summary>
    public bool SolveLeft(ReadOnlySpan<double> b, Span<double> a)
    {
        for (int k = 0; k < Rank; k++)
            a[k] = (b[_pivots[k]] - Column(_pivots[k], a[..k]).Sum) / _rows[k * n + _pivots[k]];
        for (int j = 0; Rank < n && j < n; j++)
        {
            var (sum, size) = Column(j, a[..Rank]);
            if (Math.Abs(b[j] - sum) > RangeTolerance * (size + Math.Abs(b[j])))
                return false;
        }

        return true;
    }

    /// <summary>One solution of S x = a: the one that is zero outside the pivots.</summary>
    public void SolveRight(ReadOnlySpan<double> a, Span<double> x)
    {
        x.Clear();
        for (int k = Rank - 1; k >= 0; k--)
            x[_pivots[k]] = (a[k] - Dense.Dot(Row(k), x)) / _rows[k * n + _pivots[k]];
    }

    /// <summary>One solution of SᵀS x = b, for b in the range of the matrix. x may be b.</summary>
    public void Solve(ReadOnlySpan<double> b, Span<double> x)
    {
        SolveLeft(b, _work);
        SolveRight(_work, x);
    }

    /// <summary>target += Sᵀ·(independent standard normal draws), which has the factored matrix as its covariance.</summary>
    public void AddSample(Random random, Span<double> target)
    {
        for (int k = 0; k < Rank; k++)
            Dense.AddScaled(target, MathNet.Numerics.Distributions.Normal.Sample(random, 0, 1), Row(k));
    }

    private (double Sum, double Size) Column(int j, ReadOnlySpan<double> weights)
    {
        var sum = 0.0;
        var size = 0.0;
        for (int k = 0; k < weights.Length; k++)
        {
            sum += weights[k] * _rows[k * n + j];
            size += Math.Abs(weights[k] * _rows[k * n + j]);
        }
        return (sum, size);
    }

    private int NextPivot()
    {
        var pivot = -1;
        var largest = 0.0;
        for (int i = 0; i < n; i++)
        {
            double variance = Matrix[i * n + i];
            if (variance > largest && variance > _floors[i])
            {
                pivot = i;
                largest = variance;
            }
        }

        return pivot;
    }
}
