using KalmanGen.Numerics;
using KalmanGen.Runtime;

namespace KalmanGen.Kernels;

/// <summary>
/// Keeps P = U D Uᵀ, with U unit upper triangular and D on the diagonal of the same array. Updates are Bierman's, and predictions
/// Thornton's weighted Gram–Schmidt. Neither forms P, and D may have zeros.
/// </summary>
internal sealed class SquareRootKernel(int n) : FactoredKernel(n)
{
    private readonly Root _noise = new(n);
    private readonly double[] _rows = new double[2 * n * n];
    private readonly double[] _weights = new double[2 * n];
    private readonly double[] _weighted = new double[2 * n];
    private readonly double[] _gain = new double[n];

    public override bool Load(ReadOnlySpan<double> covariance)
    {
        for (int i = 0; i < N * N; i++)
            _noise.Matrix[i] = Entry(covariance, N, i / N, i % N);
        _noise.Factor();
        Triangularize(0);
        Commit();
        return true;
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
        for (int i = 0; i < N; i++)
        {
            _rows.AsSpan(2 * N * i, N).Clear();
            _weights[i] = Kept[i * N + i];
        }

        foreach (var (i, k) in step.Transition.Entries)
        {
            _rows[2 * N * i + k] += step.F[i * N + k];
            Dense.AddScaled(_rows.AsSpan(2 * N * i + k + 1, N - k - 1), step.F[i * N + k], Kept.AsSpan(k * N + k + 1));
        }

        return Triangularize(N);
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
            Dense.AddScaled(correction, y / s, _gain);
        }

        return PreparedIsFinite();
    }

    // Updates the prepared factors, leaves P hᵀ in the gain, and gives the innovation variance.
    private double Assimilate(ReadOnlySpan<double> h, double r)
    {
        double[] u = Prepared;
        double s = r;
        for (int j = 0; j < N; j++)
        {
            double f = h[j];
            for (int i = 0; i < j; i++)
                f += u[i * N + j] * h[i];

            double v = _gain[j] = u[j * N + j] * f, before = s, pull = before > 0 ? -f / before : 0;
            s += f * v;
            u[j * N + j] *= s > 0 ? before / s : 1;
            for (int i = 0; i < j; i++)
                (u[i * N + j], _gain[i]) = (u[i * N + j] + pull * _gain[i], _gain[i] + u[i * N + j] * v);
        }

        return s;
    }

    // Appends the noise's factor to the first columns of the rows, and makes the rows orthogonal under their weights.
    private bool Triangularize(int columns)
    {
        int width = columns + _noise.Rank;
        for (int k = 0; k < _noise.Rank; k++)
        {
            _weights[columns + k] = 1;
            for (int i = 0; i < N; i++)
                _rows[2 * N * i + columns + k] = _noise.Row(k)[i];
        }

        for (int j = N - 1; j >= 0; j--)
        {
            Span<double> row = _rows.AsSpan(2 * N * j, width), weighted = _weighted.AsSpan(0, width);
            for (int k = 0; k < width; k++)
                weighted[k] = _weights[k] * row[k];

            // Dividing first makes the projection exact where a row is a unit vector, as it is for states that stand still.
            double d = Prepared[j * N + j] = Dense.Dot(row, weighted);
            for (int k = 0; k < width; k++)
                weighted[k] = d > 0 ? weighted[k] / d : 0;
            for (int i = 0; i < j; i++)
            {
                var other = _rows.AsSpan(2 * N * i, width);
                Dense.AddScaled(other, -(Prepared[i * N + j] = Dense.Dot(other, weighted)), row);
            }
        }

        return PreparedIsFinite();
    }
}
