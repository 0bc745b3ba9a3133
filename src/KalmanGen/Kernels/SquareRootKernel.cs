using KalmanGen.Numerics;
using KalmanGen.Runtime;

namespace KalmanGen.Kernels;

/// <summary>
/// Keeps P = U D Uᵀ, with U unit upper triangular and D on the diagonal of the same array. Updates are Bierman's, and predictions
/// Thornton's weighted Gram–Schmidt. Neither forms P, and D may have zeros. The factors are doubles even where the state is not.
/// </summary>
internal class SquareRootKernel(int n) : CovarianceKernel
{
    private readonly Root _noise = new(n);
    private readonly double[] _rows = new double[2 * n * n];
    private readonly double[] _weighted = new double[2 * n];

    public override Array Storage => Kept;

    protected int N { get; } = n;

    protected double[] Kept { get; private set; } = new double[n * n];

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
        for (int i = 0; i < N * N; i++)
            _noise.Matrix[i] = Entry(covariance, N, i / N, i % N);
        _noise.Factor();
        Triangularize(0);
        Commit();
    }

    public override double Upper(int row, int column)
    {
        double sum = 0;
        for (int k = column; k < N; k++)
            sum += (k == row ? 1 : Kept[row * N + k]) * Kept[k * N + k] * (k == column ? 1 : Kept[column * N + k]);
        return sum;
    }

    public override bool Predict(StepMatrices step)
    {
        // Factoring would drop what is not finite.
        if (Scalar.IndexOfNonFinite(step.Q) >= 0)
            return false;

        _noise.Factor(step.Q);
        Transform(step);
        Triangularize(N);
        return Scalar.IndexOfNonFinite(Prepared) < 0 && Scalar.IndexOfNonFinite(step.F) < 0;
    }

    public override bool Update(ScalarMeasurements z, double[] correction)
    {
        Kept.CopyTo(Prepared.AsSpan());
        correction.AsSpan().Clear();
        for (int i = 0; i < z.Count; i++)
        {
            var h = z.Row(z.H, i);
            double y = z.Residuals[i] - Dense.Dot(h, correction), s = Assimilate(h, z.Variances[i]);
            (z.Innovations[i], z.InnovationVariances[i]) = (y, s);
            Dense.AddScaled(correction, double.IsNaN(s) ? y : y / s, Gain);
        }

        return Scalar.IndexOfNonFinite(Prepared) < 0;
    }

    protected Span<double> Row(int i) => _rows.AsSpan(2 * N * i, 2 * N);

    /// <summary>Starts the rows with F U, weighted by D.</summary>
    protected virtual void Transform(StepMatrices step)
    {
        for (int i = 0; i < N; i++)
        {
            Row(i)[..N].Clear();
            Weights[i] = Kept[i * N + i];
        }

        foreach (var (i, k) in step.Transition.Entries)
        {
            Row(i)[k] += step.F[i * N + k];
            Dense.AddScaled(Row(i)[(k + 1)..N], step.F[i * N + k], Kept.AsSpan(k * N + k + 1));
        }
    }

    /// <summary>Makes the rows above row j orthogonal to it under the weights, which gives column j of the prepared factors.</summary>
    protected virtual void Eliminate(int j, int width)
    {
        Span<double> row = Row(j)[..width], weighted = _weighted.AsSpan(0, width);
        for (int k = 0; k < width; k++)
            weighted[k] = Weights[k] * row[k];

        // Dividing first makes the projection exact where a row is a unit vector, as it is for states that stand still.
        double d = Prepared[j * N + j] = Dense.Dot(row, weighted);
        for (int k = 0; k < width; k++)
            weighted[k] = d > 0 ? weighted[k] / d : 0;
        for (int i = 0; i < j; i++)
        {
            var other = Row(i)[..width];
            Dense.AddScaled(other, -(Prepared[i * N + j] = Dense.Dot(other, weighted)), row);
        }
    }

    /// <summary>Updates the prepared factors, sets <see cref="Gain"/>, and gives the innovation variance.</summary>
    protected virtual double Assimilate(ReadOnlySpan<double> h, double r)
    {
        for (int j = 0; j < N; j++)
            r = Absorb(j, Along(h, j), r);
        return r;
    }

    /// <summary>h times a column of the prepared U.</summary>
    protected double Along(ReadOnlySpan<double> h, int column)
    {
        double f = h[column];
        for (int i = 0; i < column; i++)
            f += Prepared[i * N + column] * h[i];
        return f;
    }

    /// <summary>Updates column j, of which the measurement sees f, and adds its share to the innovation variance so far.</summary>
    protected double Absorb(int j, double f, double before)
    {
        double[] u = Prepared, gain = Gain;
        double v = gain[j] = u[j * N + j] * f, s = before + f * v, pull = before > 0 ? -f / before : 0;
        u[j * N + j] *= s > 0 ? before / s : 1;
        for (int i = 0; i < j; i++)
            (u[i * N + j], gain[i]) = (u[i * N + j] + pull * gain[i], gain[i] + u[i * N + j] * v);
        return s;
    }

    // Appends the noise's factor to the first columns of the rows, and turns them all into U and D.
    private void Triangularize(int columns)
    {
        for (int k = 0; k < _noise.Rank; k++)
        {
            Weights[columns + k] = 1;
            for (int i = 0; i < N; i++)
                Row(i)[columns + k] = _noise.Row(k)[i];
        }

        for (int j = N - 1; j >= 0; j--)
            Eliminate(j, columns + _noise.Rank);
    }
}
