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
    private readonly Queue<Step> _steps = new();
    private readonly Root _predicted = new(filter.Belief.Size);
    private readonly double[] _work = new double[filter.Belief.Size * filter.Belief.Size];
    private int _epoch = filter.Belief.Epoch;

    /// <summary>Predicts with the input in the filter's buffer, and keeps the step.</summary>
    public void Predict(double dt)
    {
        RequireUnbroken();
        var (belief, p, before) = (filter.Belief, filter.FiniteCovariance("Smoothing"), filter.Belief.Mean.ToArray());
        filter.Advance(dt);
        _epoch = belief.Epoch;

        var (singular, firm, rounding) = belief.Layout.IsSinglePrecision && !belief.KeepsSquareRoot ? (1e-6, 1e-4, 1e-6) : (1e-14, 1e-10, 1e-14);
        int firmRank = FactorPrediction(firm);
        var step = new Step(before, [.. belief.Mean], Backward(p), null, []);
        if (firmRank < _n && FactorPrediction(singular) > firmRank)
            step = step with { Whole = Backward(p), Firm = step.Whole, Faint = [.. Directions(rounding).Where(direction => direction.Rounding * firm > rounding)] };

        _steps.Enqueue(step);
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
            var (step, next, mean) = (steps[k], smoothed[k + 1], new double[n]);
            space.Subtract(next.Mean, step.Predicted, change);
            Dense.Multiply(step.Whole.C, change, mean, n);
            space.Add(step.Before, mean, mean);
            smoothed[k] = new(mean, Covariance(step, next.Covariance));
        }

        return smoothed;
    }

    // Going backward magnifies what has decayed, and its rounding with it. So the nearly exact directions of P⁻ are left out of the
    // covariance, unless later data say something of them, as they do after a very wide prior.
    private double[] Covariance(Step step, double[] next)
    {
        double[] Through(Conditional back)
        {
            double[] covariance = [.. back.D];
            Dense.AddCongruence(covariance, back.C, next, _work, _n);
            return covariance;
        }

        bool IsUntouched(Direction direction)
        {
            Dense.Multiply(next, direction.Row, _work.AsSpan(0, _n), _n);
            return Math.Abs(Dense.Dot(direction.Row, _work) - 1) <= direction.Rounding;
        }

        double[] whole = Through(step.Whole), firm = step.Firm is not null && Array.TrueForAll(step.Faint, IsUntouched) ? Through(step.Firm) : whole;
        return firm == whole || Enumerable.Range(0, _n).All(i => Math.Abs(firm[i * _n + i] - whole[i * _n + i]) <= 1e-3 * whole[i * _n + i]) ? firm : whole;
    }

    private int FactorPrediction(double tolerance)
    {
        filter.Covariance.CopyTo(_predicted.Matrix);
        _predicted.Factor(tolerance);
        return _predicted.Rank;
    }

    // C = P Fᵀ (P⁻)⁻¹ and D = (I − C F) P (I − C F)ᵀ + C Q Cᵀ. Where P⁻ is singular any solution serves, since x' never moves that way.
    private Conditional Backward(double[] p)
    {
        var (n, step) = (_n, filter.Belief.LastStep!);
        var (c, d, keep) = (new double[n * n], new double[n * n], new double[n * n]);
        Dense.Multiply(step.F, p, _work, n);
        for (int i = 0; i < n; i++)
        {
            for (int j = 0; j < n; j++)
                c[i * n + j] = _work[j * n + i];
            _predicted.Solve(c.AsSpan(i * n, n), c.AsSpan(i * n, n));
        }

        Dense.Multiply(c, step.F, keep, n, -1);
        for (int i = 0; i < n; i++)
            keep[i * n + i] += 1;
        Dense.AddCongruence(d, keep, p, _work, n);
        for (int i = 0; i < n * n; i++)
            keep[i] = step.Q[Math.Min(i / n, i % n) * n + Math.Max(i / n, i % n)];
        Dense.AddCongruence(d, c, keep, _work, n);
        return new(c, d);
    }

    private IEnumerable<Direction> Directions(double rounding) => Enumerable.Range(0, _predicted.Rank).Select(k =>
    {
        var (unit, row) = (new double[_n], new double[_n]);
        unit[k] = 1;
        _predicted.SolveRight(unit, row);
        return new Direction(row, rounding * Math.Pow(row.Select((entry, j) => Math.Abs(entry) * Math.Sqrt(filter.Belief.CovarianceAt(j, j))).Sum(), 2));
    });

    private void RequireUnbroken()
    {
        if (filter.Belief.Epoch != _epoch)
            throw new InvalidOperationException("The filter was moved or loaded behind the smoother's back. While a smoother records, call the smoother's Predict, not the filter's.");
    }

    private sealed record Conditional(double[] C, double[] D);

    /// <summary>A combination of the states whose predicted variance is 1, give or take its rounding.</summary>
    private sealed record Direction(double[] Row, double Rounding);

    /// <summary>A step. Where P⁻ is nearly exact in some faint directions, it also has a firm conditional that leaves them out.</summary>
    private sealed record Step(double[] Before, double[] Predicted, Conditional Whole, Conditional? Firm, Direction[] Faint);
}
