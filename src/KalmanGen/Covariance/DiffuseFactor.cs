using KalmanGen.Numerics;
using KalmanGen.Runtime;

namespace KalmanGen.Covariances;

/// <summary>
/// The infinite part of a covariance κ·P∞ + P, as a factor A with P∞ = AᵀA. Only the exact diffuse likelihood of Durbin and Koopman
/// needs it: a reading of something unknown adds −½ ln F∞, where F∞ = h P∞ hᵀ. P∞ starts with a 1 for each unknown state.
/// </summary>
internal sealed class DiffuseFactor(int n)
{
    private readonly double[] _prepared = new double[n * n];

    /// <summary>A, row by row. Each row that is not zero is an unknown direction.</summary>
    public double[] Kept { get; } = new double[n * n];

    public void Commit() => _prepared.CopyTo(Kept, 0);

    /// <summary>Prepares F P∞ Fᵀ. A direction that has outgrown the range of a double stays as it was.</summary>
    public void Predict(double[] f)
    {
        for (int k = 0; k < n; k++)
        {
            var direction = Kept.AsSpan(k * n, n);
            var moved = _prepared.AsSpan(k * n, n);
            for (int i = 0; i < n; i++)
                moved[i] = Dense.Dot(direction, f.AsSpan(i * n));
            if (Dense.IndexOfNonFinite(moved) >= 0)
                direction.CopyTo(moved);
        }
    }

    public void BeginUpdate() => Kept.CopyTo(_prepared, 0);

    /// <summary>Takes the direction that h measures out of the prepared P∞, and gives F∞.</summary>
    public double Resolve(ReadOnlySpan<double> h)
    {
        // Givens rotations gather all that h sees in the first row, which is then dropped.
        var gathered = _prepared.AsSpan(0, n);
        double total = Dense.Dot(gathered, h);
        for (int k = 1; k < n; k++)
        {
            var other = _prepared.AsSpan(k * n, n);
            double seen = Dense.Dot(other, h);
            if (seen == 0)
                continue;

            double length = Elementary.Hypot(total, seen);
            Rotate(gathered, other, total / length, seen / length);
            total = length;
        }

        gathered.Clear();
        return total * total is > 0 and <= double.MaxValue ? total * total : 1;
    }

    private static void Rotate(Span<double> a, Span<double> b, double cosine, double sine)
    {
        for (int i = 0; i < a.Length; i++)
        {
            double first = a[i];
            a[i] = cosine * first + sine * b[i];
            b[i] = cosine * b[i] - sine * first;
        }
    }
}
