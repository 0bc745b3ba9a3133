using MathNet.Numerics.LinearAlgebra;

namespace KalmanGen.Steady;

/// <summary>
/// Finds the stabilising solution of a Riccati equation by Newton's method (Hewer's in discrete time, Kleinman's in continuous): it
/// takes the covariance under a gain, then the best gain for that covariance, and so on. That converges from any stabilising gain,
/// and never inverts R in discrete time.
/// </summary>
internal static class Riccati
{
    // Far from the solution a step halves the error, so this many cover a start that is off by a factor of 1e90.
    private const int MaxNewtonSteps = 300;

    // A step this small, beside the standard deviations, no longer changes a double.
    private const double Converged = 1e-18;

    // Steps below this size that have stopped shrinking are rounding, in an ill-conditioned equation.
    private const double Stalled = 1e-11;

    /// <summary>The verified solution, or null.</summary>
    /// <param name="equation">The equation.</param>
    /// <param name="singular">Whether the search met a covariance that predicts some reading exactly.</param>
    public static RiccatiSolution? Solve(RiccatiEquation equation, out bool singular)
    {
        singular = false;
        foreach (var start in StartingEquations(equation))
        {
            if (start.CovarianceFromZero() is not { } covariance || start.Gain(covariance) is not { } gain)
                continue;

            if (Refine(equation, covariance, gain, out singular) is { } solution && solution.IsVerified())
                return solution;
        }

        return null;
    }

    // The equation itself gives the best start. With noise added everywhere, it gives one whenever the model is detectable.
    private static IEnumerable<RiccatiEquation> StartingEquations(RiccatiEquation equation)
    {
        yield return equation;

        var h = equation.H.Rounded();
        var variances = equation.InnovationCovariance(equation.Q).Rounded().Diagonal();
        var whitened = h.MapIndexed((i, _, entry) => variances[i] > 0 ? entry / Math.Sqrt(variances[i]) : entry);
        var dynamics = equation.F.Rounded();
        double rate = equation.IsContinuous ? Modes.Rate(dynamics) : 1;
        var added = Modes.Visibility(dynamics, whitened).Map(visibility => visibility > 0 ? Math.Pow(rate / visibility, 2) : 0);
        var q = equation.Q + Diagonal(added);
        var r = equation.IsContinuous ? equation.R : equation.R + Diagonal(h.PointwisePower(2) * q.Rounded().Diagonal());
        yield return equation with
        {
            Q = q,
            R = r,
        };
    }

    private static RiccatiSolution? Refine(RiccatiEquation equation, PreciseMatrix covariance, PreciseMatrix gain, out bool singular)
    {
        singular = false;
        double lastChange = double.PositiveInfinity;
        for (int step = 0; step < MaxNewtonSteps && equation.CovarianceUnder(gain) is { } next; step++)
        {
            if (equation.Gain(next) is not { } nextGain)
            {
                singular = true;
                return null;
            }

            var solution = new RiccatiSolution(equation, next, nextGain);
            double change = solution.RelativeSize(next - covariance);
            if (change <= Converged || (change <= Stalled && change >= lastChange))
                return solution;

            covariance = next;
            gain = nextGain;
            lastChange = change;
        }

        return null;
    }

    private static PreciseMatrix Diagonal(Vector<double> entries) => PreciseMatrix.Of(Matrix<double>.Build.DenseOfDiagonalVector(entries));
}
