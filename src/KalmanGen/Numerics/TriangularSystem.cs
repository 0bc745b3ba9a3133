using KalmanGen.Runtime;

namespace KalmanGen.Numerics;

/// <summary>
/// Reduces any number of equations row·x = value + unit noise to at most n that say the same, by Givens rotations, as a square-root
/// information filter does. The normal equations would square the condition number.
/// </summary>
internal sealed class TriangularSystem(int n)
{
    // A result that is this small a share of its terms is what rounding left of zero.
    private const double RoundingShare = 1e-14;

    // Each row is followed by its value.
    private readonly double[][] _rows = [.. Enumerable.Range(0, n).Select(_ => new double[n + 1])];

    public void Add(double[] row, double value)
    {
        double[] rest = [.. row, value];
        for (int k = 0; k < n; k++)
        {
            if (rest[k] != 0)
                Rotate(_rows[k], rest, k);
        }
    }

    /// <summary>The equations that are independent.</summary>
    public IEnumerable<(double[] Row, double Value)> Equations() => _rows.Where((row, k) => row[k] != 0).Select(row => (row[..n], row[n]));

    // Turns entry k of the second row into the first.
    private void Rotate(double[] kept, double[] rest, int k)
    {
        double length = Elementary.Hypot(kept[k], rest[k]);
        double cosine = kept[k] / length;
        double sine = rest[k] / length;
        for (int j = k; j <= n; j++)
        {
            double remainder = cosine * rest[j] - sine * kept[j];
            bool isRounding = j < n && Math.Abs(remainder) <= RoundingShare * Math.Abs(cosine * rest[j]);
            kept[j] = cosine * kept[j] + sine * rest[j];
            rest[j] = isRounding ? 0 : remainder;
        }
    }
}
