using KalmanGen.Modelling;
using KalmanGen.Numerics;
using KalmanGen.Runtime;

namespace KalmanGen.Covariances;

/// <summary>
/// Keeps P = U D Uᵀ, with U unit upper triangular and D on the diagonal of the same array. Updates are Bierman's, and predictions
/// Thornton's weighted Gram–Schmidt. Neither forms P, and D may have zeros. The factors are doubles even where the state is not.
/// </summary>
internal class SquareRootKernel(int n) : CovarianceKernel
{
    // A variance that has decayed below this is taken as zero, before underflow can make it inexact.
    private const double LeastVariance = 1e-290;

    private readonly PivotedCholesky _noise = new(n);
    private readonly double[] _rows = new double[2 * n * n];
    private readonly double[] _weighted = new double[2 * n];

    public override Array Storage => Kept;

    /// <summary>U above the diagonal and D on it, row by row.</summary>
    public double[] Kept { get; private set; } = new double[n * n];

    protected int N { get; } = n;

    protected double[] Prepared { get; private set; } = new double[n * n];

    /// <summary>The variance of each column of the rows that a prediction works on.</summary>
    protected double[] Weights { get; } = new double[2 * n];

    /// <summary>P hᵀ of the last scalar measurement, or its gain where its innovation has no variance to divide by.</summary>
    protected double[] Gain { get; } = new double[n];

    public override void Export(Span<double> target) => Kept.CopyTo(target);

    public override void Import(ReadOnlySpan<double> source) => source.CopyTo(Kept);

    public override void Commit() => (Kept, Prepared) = (Prepared, Kept);

    public override void Load(ReadOnlySpan<double> covariance)
    {
        bool isDiagonal = true;
        for (int i = 0; i < N * N; i++)
        {
            _noise.Matrix[i] = Entry(covariance, N, i / N, i % N);
            isDiagonal &= i % (N + 1) == 0 || _noise.Matrix[i] == 0;
        }

        // A diagonal matrix is its own D, and is taken without the rounding of a square root.
        if (isDiagonal)
        {
            _noise.Matrix.CopyTo(Kept, 0);
            return;
        }

        _noise.Factor();
        AppendNoiseAndTriangularize(0);
        Commit();
    }

    public override double Upper(int row, int column)
    {
        double sum = 0;
        for (int k = column; k < N; k++)
            sum += UnitEntry(Kept, row, k) * Kept[k * N + k] * UnitEntry(Kept, column, k);
        return sum;
    }

    public override double Between(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        double sum = 0;
        for (int k = 0; k < N; k++)
            sum += Kept[k * N + k] > 0 ? Along(a, Kept, k) * Kept[k * N + k] * Along(b, Kept, k) : 0;
        return sum;
    }

    /// <summary>Whether each state keeps at least this share of its variance once the states after it are given.</summary>
    public bool IsWellConditioned(double share)
    {
        for (int i = 0; i < N; i++)
        {
            if (!(Kept[i * N + i] >= share * Upper(i, i)))
                return false;
        }

        return true;
    }

    public override bool Predict(StepMatrices step) => Predict(step.F, step.Transition, step.Q);

    /// <summary>Prepares F P Fᵀ + Q, from the upper triangle of Q. An empty Q is zero.</summary>
    public bool Predict(double[] f, Sparsity pattern, ReadOnlySpan<double> q)
    {
        // Factoring would drop what is not finite.
        if (Dense.IndexOfNonFinite(q) >= 0)
            return false;

        Transform(f, pattern);
        if (q.IsEmpty)
        {
            Triangularize(N);
        }
        else
        {
            _noise.Factor(q);
            AppendNoiseAndTriangularize(N);
        }

        return Dense.IndexOfNonFinite(Prepared) < 0 && Dense.IndexOfNonFinite(f) < 0;
    }

    public override bool Update(ScalarMeasurements z, double[] correction)
    {
        BeginUpdate(correction);
        for (int i = 0; i < z.Count; i++)
            (z.Innovations[i], z.InnovationVariances[i]) = Measure(z.Row(z.H, i), z.Variances[i], z.Residuals[i], correction);
        return Dense.IndexOfNonFinite(Prepared) < 0;
    }

    /// <summary>Starts to prepare a posterior, to which <see cref="Measure"/> adds one scalar measurement at a time.</summary>
    public void BeginUpdate(Span<double> correction)
    {
        Kept.CopyTo(Prepared.AsSpan());
        correction.Clear();
    }

    /// <summary>Takes in a scalar measurement, whose residual is against the mean before the whole update.</summary>
    public (double Innovation, double Variance) Measure(ReadOnlySpan<double> h, double noise, double residual, Span<double> correction)
    {
        double innovation = residual - Dense.Dot(h, correction);
        double variance = Assimilate(h, noise);
        Dense.AddScaled(correction, double.IsNaN(variance) ? innovation : innovation / variance, Gain);
        return (innovation, variance);
    }

    /// <summary>P += weight·(the P of another kernel). Both must be finite.</summary>
    public void Add(double weight, SquareRootKernel other)
    {
        StartRowsWithFactors();
        for (int k = 0; k < N; k++)
        {
            Weights[N + k] = weight * other.Kept[k * N + k];
            for (int i = 0; i < N; i++)
                Row(i)[N + k] = UnitEntry(other.Kept, i, k);
        }

        Triangularize(2 * N);
        Commit();
    }

    /// <summary>P += weight·v vᵀ.</summary>
    public void AddOuter(double weight, ReadOnlySpan<double> v)
    {
        StartRowsWithFactors();
        Weights[N] = weight;
        for (int i = 0; i < N; i++)
            Row(i)[N] = v[i];
        Triangularize(N + 1);
        Commit();
    }

    /// <summary>An entry of the U in an array of factors.</summary>
    public double UnitEntry(double[] factors, int row, int column)
    {
        if (row < column)
            return factors[row * N + column];
        return row == column ? 1 : 0;
    }

    protected Span<double> Row(int i) => _rows.AsSpan(2 * N * i, 2 * N);

    /// <summary>Starts the rows with F U, weighted by D.</summary>
    protected virtual void Transform(double[] f, Sparsity pattern)
    {
        for (int i = 0; i < N; i++)
        {
            Row(i)[..N].Clear();
            Weights[i] = Kept[i * N + i];
        }

        foreach (var (i, k) in pattern.Entries)
        {
            Row(i)[k] += f[i * N + k];
            Dense.AddScaled(Row(i)[(k + 1)..N], f[i * N + k], Kept.AsSpan(k * N + k + 1));
        }
    }

    /// <summary>Makes the rows above row j orthogonal to it under the weights, which gives column j of the prepared factors.</summary>
    protected virtual void Eliminate(int j, int width)
    {
        Span<double> row = Row(j)[..width];
        Span<double> weighted = _weighted.AsSpan(0, width);
        for (int k = 0; k < width; k++)
            weighted[k] = Weights[k] * row[k];

        // Dividing first makes the projection exact where a row is a unit vector, as it is for states that stand still.
        double d = Dense.Dot(row, weighted);
        if (d < LeastVariance)
            d = 0;
        Prepared[j * N + j] = d;
        for (int k = 0; k < width; k++)
            weighted[k] = d > 0 ? weighted[k] / d : 0;
        for (int i = 0; i < j; i++)
        {
            var other = Row(i)[..width];
            double projection = Dense.Dot(other, weighted);
            Prepared[i * N + j] = projection;
            Dense.AddScaled(other, -projection, row);
        }
    }

    /// <summary>Updates the prepared factors, sets <see cref="Gain"/>, and gives the innovation variance.</summary>
    protected virtual double Assimilate(ReadOnlySpan<double> h, double r)
    {
        for (int j = 0; j < N; j++)
            r = Absorb(j, Along(h, Prepared, j), r);
        return r;
    }

    /// <summary>h times a column of U.</summary>
    protected double Along(ReadOnlySpan<double> h, double[] factors, int column)
    {
        double f = h[column];
        for (int i = 0; i < column; i++)
            f += factors[i * N + column] * h[i];
        return f;
    }

    /// <summary>Updates column j, of which the measurement sees f, and adds its share to the innovation variance so far.</summary>
    protected double Absorb(int j, double f, double before)
    {
        double[] u = Prepared;
        double[] gain = Gain;
        double weighted = u[j * N + j] * f;
        double after = before + f * weighted;
        double pull = before > 0 ? -f / before : 0;
        gain[j] = weighted;
        if (after > 0)
            u[j * N + j] *= before / after;
        for (int i = 0; i < j; i++)
        {
            double entry = u[i * N + j];
            u[i * N + j] = entry + pull * gain[i];
            gain[i] += entry * weighted;
        }

        return after;
    }

    private void StartRowsWithFactors()
    {
        for (int i = 0; i < N; i++)
        {
            Weights[i] = Kept[i * N + i];
            for (int k = 0; k < N; k++)
                Row(i)[k] = UnitEntry(Kept, i, k);
        }
    }

    // Puts the noise's factor after the first columns of the rows.
    private void AppendNoiseAndTriangularize(int columns)
    {
        for (int k = 0; k < _noise.Rank; k++)
        {
            Weights[columns + k] = 1;
            for (int i = 0; i < N; i++)
                Row(i)[columns + k] = _noise.Row(k)[i];
        }

        Triangularize(columns + _noise.Rank);
    }

    // Turns the weighted rows into the prepared U and D.
    private void Triangularize(int width)
    {
        for (int j = N - 1; j >= 0; j--)
            Eliminate(j, width);
    }
}
