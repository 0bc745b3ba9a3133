using KalmanGen.Modelling;
using KalmanGen.Numerics;
using KalmanGen.Runtime;

namespace KalmanGen.Estimators;

/// <summary>
/// A step of the Rauch–Tung–Striebel smoother. Given the state x' after it, the state before it is x + C·(x' − predicted), with
/// covariance D. Smoothing only ever adds covariances, so it stays semidefinite.
/// </summary>
internal sealed class RauchStep : IBackwardStep
{
    /// <summary>A direction of P⁻ with less than this share of its states' variance is rounding. The state never moves that way.</summary>
    public const double SingularShare = 1e-14;

    // An entry of I − C F below this, in standard deviations, is rounding. Its square would outweigh Q beside a very wide P.
    private const double NegligibleShare = 1e-10;

    private readonly double[] _before;
    private readonly double[] _predicted;
    private readonly double[] _gain;
    private readonly double[] _covariance;

    /// <param name="before">The filtered estimate before the step.</param>
    /// <param name="step">F and Q.</param>
    /// <param name="predicted">The mean after the step.</param>
    /// <param name="factor">The factor of P⁻.</param>
    public RauchStep(Gaussian before, StepMatrices step, double[] predicted, PivotedCholesky factor)
    {
        int n = predicted.Length;
        _before = before.Mean;
        _predicted = predicted;
        _gain = new double[n * n];
        _covariance = new double[n * n];

        // C = P Fᵀ (P⁻)⁻¹.
        var work = new double[n * n];
        Dense.Multiply(step.F, before.Covariance, work, n);
        for (int i = 0; i < n; i++)
        {
            var row = _gain.AsSpan(i * n, n);
            for (int j = 0; j < n; j++)
                row[j] = work[j * n + i];
            factor.Solve(row, row);
        }

        // D = (I − C F) P (I − C F)ᵀ + C Q Cᵀ.
        var matrix = new double[n * n];
        Dense.Multiply(_gain, step.F, matrix, n, -1);
        for (int i = 0; i < n; i++)
        {
            matrix[i * n + i] += 1;
            for (int j = 0; j < n; j++)
            {
                if (Math.Abs(matrix[i * n + j]) * before.Deviation(j) <= NegligibleShare * before.Deviation(i))
                    matrix[i * n + j] = 0;
            }
        }

        Dense.AddCongruence(_covariance, matrix, before.Covariance, work, n);
        Dense.Symmetrize(step.Q, matrix, n);
        Dense.AddCongruence(_covariance, _gain, matrix, work, n);
    }

    public Smoothed Back(Smoothed next, BackwardWork work)
    {
        int n = work.Size;
        var manifold = work.Filter.Layout.State;
        var change = work.Matrix.AsSpan(0, n);
        var mean = new double[n];
        manifold.Subtract(next.Moments.Mean, _predicted, change);
        Dense.Multiply(_gain, change, mean, n);
        manifold.Add(_before, mean, mean);

        double[] covariance = [.. _covariance];
        Dense.AddCongruence(covariance, _gain, next.Moments.Covariance, work.Matrix, n);
        return new(new(mean, covariance), Coordinates: null);
    }
}
