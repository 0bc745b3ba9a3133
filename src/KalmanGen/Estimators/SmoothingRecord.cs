using KalmanGen.Numerics;
using KalmanGen.Runtime;

namespace KalmanGen;

/// <summary>
/// Rauch–Tung–Striebel smoothing. Each step is kept as the distribution of the state before it given the state after it:
/// x ⊕ C·(x' ⊖ predicted), with covariance D. Smoothing only ever adds covariances, so it stays semidefinite.
/// </summary>
internal sealed class SmoothingRecord(KalmanFilter filter, int lag)
{
    private readonly int _n = filter.Belief.Size;
    private readonly Queue<double[]> _steps = new();
    private readonly Root _predicted = new(filter.Belief.Size);
    private readonly double[] _work = new double[filter.Belief.Size * filter.Belief.Size];
    private int _epoch = filter.Belief.Epoch;

    /// <summary>Predicts with the input in the filter's buffer, and keeps the step.</summary>
    public void Predict(double dt)
    {
        RequireUnbroken();
        var (n, belief, p) = (_n, filter.Belief, filter.FiniteCovariance("Smoothing"));
        var record = new double[2 * n * (1 + n)];
        belief.Mean.CopyTo(record, 0);
        filter.Advance(dt);
        belief.Mean.CopyTo(record, n);
        _epoch = belief.Epoch;

        // C = P Fᵀ (P⁻)⁻¹. Where P⁻ is singular any solution serves, since x' never moves that way.
        var step = belief.LastStep!;
        Span<double> c = record.AsSpan(2 * n, n * n), d = record.AsSpan(2 * n + n * n), keep = new double[n * n];
        belief.Covariance.CopyTo(_predicted.Matrix);
        _predicted.Factor(belief.Layout.IsSinglePrecision && !belief.KeepsSquareRoot ? 1e-6 : 1e-14);
        Dense.Multiply(step.F, p, _work, n);
        for (int i = 0; i < n; i++)
        {
            for (int j = 0; j < n; j++)
                c[i * n + j] = _work[j * n + i];
            _predicted.Solve(c.Slice(i * n, n), c.Slice(i * n, n));
        }

        // D = (I − C F) P (I − C F)ᵀ + C Q Cᵀ.
        Dense.Multiply(c, step.F, keep, n, -1);
        for (int i = 0; i < n; i++)
            keep[i * n + i] += 1;
        Dense.AddCongruence(d, keep, p, _work, n);
        for (int i = 0; i < n * n; i++)
            p[i] = step.Q[Math.Min(i / n, i % n) * n + Math.Max(i / n, i % n)];
        Dense.AddCongruence(d, c, p, _work, n);

        _steps.Enqueue(record);
        if (_steps.Count > lag)
            _steps.Dequeue();
    }

    /// <summary>The estimate before each kept step and then the present one, given all data so far.</summary>
    public Gaussian[] Smooth()
    {
        RequireUnbroken();
        var (n, space, steps) = (_n, filter.Layout.State, _steps.ToArray());
        var (smoothed, change) = (new Gaussian[steps.Length + 1], new double[n]);
        smoothed[^1] = Gaussian.Of(filter.Belief);
        for (int k = steps.Length - 1; k >= 0; k--)
        {
            var (record, next) = (steps[k], smoothed[k + 1]);
            var estimate = smoothed[k] = new(new double[n], record[(2 * n + n * n)..]);
            var c = record.AsSpan(2 * n, n * n);
            space.Subtract(next.Mean, record.AsSpan(n), change);
            Dense.Multiply(c, change, estimate.Mean, n);
            space.Add(record, estimate.Mean, estimate.Mean);
            Dense.AddCongruence(estimate.Covariance, c, next.Covariance, _work, n);
        }

        return smoothed;
    }

    private void RequireUnbroken()
    {
        if (filter.Belief.Epoch != _epoch)
            throw new InvalidOperationException("The filter was moved or loaded behind the smoother's back. While a smoother records, call the smoother's Predict, not the filter's.");
    }
}
