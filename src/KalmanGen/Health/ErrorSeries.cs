using KalmanGen.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace KalmanGen.Health;

/// <summary>
/// Tells how many independent errors a series of true errors is worth. Along one run they are correlated, and in a state that is
/// constant they hardly change at all. A first-order vector autoregression of the whitened errors finds the directions that are slow.
/// </summary>
internal sealed class ErrorSeries(int size)
{
    // A state that keeps less than this share of its variance, given those before it, has no error of its own.
    private const double DependentShare = 1e-13;

    // Added to the mean squares, which are near 1, so that a series shorter than the state can still be regressed on.
    private const double Ridge = 1e-9;

    private readonly double[] _factor = new double[size * size];
    private readonly double[] _current = new double[size];
    private readonly double[] _previous = new double[size];
    private readonly bool[] _isUncertain = new bool[size];

    // Sums over successive pairs: of the later error's square, of the earlier one's, and of their product.
    private readonly double[] _laterSquares = new double[size * size];
    private readonly double[] _earlierSquares = new double[size * size];
    private readonly double[] _products = new double[size * size];
    private long _count;

    public void Add(ReadOnlySpan<double> error, ReadOnlySpan<double> covariance)
    {
        Whiten(error, covariance);
        if (_count > 0)
        {
            Dense.AddOuter(_laterSquares, 1, _current);
            Dense.AddOuter(_earlierSquares, 1, _previous);
            for (int i = 0; i < size; i++)
                Dense.AddScaled(_products.AsSpan(i * size, size), _current[i], _previous);
        }

        _current.CopyTo(_previous, 0);
        _count++;
    }

    /// <summary>For each principal direction of the errors, the number of independent ones that their mean square is worth.</summary>
    public double[] EffectiveCounts()
    {
        int[] uncertain = [.. Enumerable.Range(0, size).Where(i => _isUncertain[i])];
        int n = uncertain.Length;
        Matrix<double> Mean(double[] sums) =>
            Matrix<double>.Build.Dense(n, n, (i, j) => sums[uncertain[i] * size + uncertain[j]] / (_count - 1));
        double[] single = Array.ConvertAll(uncertain, _ => 1.0);
        if (_count < 2 || n == 0)
            return single;

        var later = Mean(_laterSquares);
        var earlier = Mean(_earlierSquares);
        var products = Mean(_products);
        var explained = products * (earlier + Ridge * (1 + earlier.Trace()) * Matrices.Identity(n)).Solve(products.Transpose());
        var fresh = (later - explained).Symmetrized();
        if (!fresh.IsFinite())
            return single;

        var principal = fresh.Evd(Symmetricity.Symmetric);
        return
        [
            .. principal
                .EigenVectors.EnumerateColumns()
                .Select(
                    (direction, k) =>
                    {
                        // The share that is fresh in each error is 1 − ρ². A slow error that happens to be small must not pass for a fast
                        // one, so the share is of the variance that the filter claims, or of the one seen if that is larger.
                        double share = Math.Clamp(principal.EigenValues[k].Real / Math.Max(1, direction * later * direction), 0, 1);
                        return Math.Max(1, _count * share / (2 - share));
                    }
                ),
        ];
    }

    // A Cholesky factor without pivoting changes smoothly with the covariance, so each whitened entry keeps its meaning over time.
    private void Whiten(ReadOnlySpan<double> error, ReadOnlySpan<double> covariance)
    {
        for (int i = 0; i < size; i++)
        {
            var row = _factor.AsSpan(i * size, size);
            for (int j = 0; j < i; j++)
            {
                double deviation = _factor[j * size + j];
                row[j] = deviation > 0 ? (covariance[i * size + j] - Dense.Dot(row[..j], _factor.AsSpan(j * size))) / deviation : 0;
            }

            double variance = covariance[i * size + i] - Dense.Dot(row[..i], row);
            bool isUncertain = variance > DependentShare * covariance[i * size + i];
            row[i] = isUncertain ? Math.Sqrt(variance) : 0;
            _current[i] = isUncertain ? (error[i] - Dense.Dot(row[..i], _current)) / row[i] : 0;
            _isUncertain[i] |= isUncertain;
        }
    }
}
