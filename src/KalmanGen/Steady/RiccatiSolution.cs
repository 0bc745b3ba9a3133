using System.Numerics;

namespace KalmanGen.Steady;

/// <summary>A covariance that may solve a Riccati equation, with its gain and the checks that tell whether it does.</summary>
internal sealed class RiccatiSolution
{
    // A variance that cancels to zero keeps the rounding of its terms, so errors are measured against at least this share of them.
    private const double CancelledShare = 1e-10;

    // Variances that tend to zero are left to underflow no further than this.
    private const double SmallestVariance = 1e-250;

    // The residual that rounding the solution to doubles would leave anyway.
    private const double ResidualTolerance = 1e-14;

    // A solution that moves by this share when the model is rounded differently owes its existence to that rounding.
    private const double SensitivityLimit = 1e-3;

    private const double UnitRoundoff = 1.1e-16;

    private readonly RiccatiEquation _equation;
    private readonly double[] _deviations;

    // The rate that turns a change per unit of time into a change, or 1 in discrete time.
    private readonly double _rate;

    public RiccatiSolution(RiccatiEquation equation, PreciseMatrix predicted, PreciseMatrix gain)
    {
        _equation = equation;
        Predicted = predicted;
        Gain = gain;

        var terms =
            equation.F.Rounded().PointwiseAbs()
            + equation.PredictorGain(gain).Rounded().PointwiseAbs() * equation.H.Rounded().PointwiseAbs();
        var variances = predicted.Rounded().Diagonal().PointwiseAbs();
        _rate = equation.IsContinuous ? Spectrum.Bound(terms) : 1;
        var uncancelled = (terms * variances.PointwiseSqrt() / _rate).PointwisePower(2);
        _deviations = [.. (variances + CancelledShare * uncancelled + SmallestVariance).PointwiseSqrt()];
    }

    public PreciseMatrix Predicted { get; }

    public PreciseMatrix Gain { get; }

    public PreciseMatrix Updated => _equation.Updated(Predicted, Gain);

    /// <summary>The eigenvalues of the closed loop, slowest first.</summary>
    public List<Complex> Poles()
    {
        var loop = _equation.ClosedLoop(Gain);
        if (_equation.IsContinuous)
            return [.. Spectrum.StiffEigenvalues(loop).OrderByDescending(pole => pole.Real)];

        // Poles that crowd round 1, as they do at a small dt, are told apart in the change that a step makes.
        var change = (loop - PreciseMatrix.Identity(_equation.Size)).Rounded();
        return [.. Spectrum.Eigenvalues(change).Select(value => value + 1).OrderByDescending(pole => pole.Magnitude)];
    }

    /// <summary>The largest entry of a change in P, in units of the standard deviations of its row and column.</summary>
    public double RelativeSize(PreciseMatrix change) =>
        change.Rounded().EnumerateIndexed().Max(entry => Math.Abs(entry.Item3) / _deviations[entry.Item1] / _deviations[entry.Item2]);

    /// <summary>Whether the equation holds, every pole is stable, and the answer does not hang on the rounding of the model.</summary>
    public bool IsVerified() =>
        RelativeSize(_equation.Residual(Predicted, Gain)) <= ResidualTolerance * _rate
        && Poles().TrueForAll(pole => _equation.IsContinuous ? pole.Real < 0 : pole.Magnitude < 1)
        && SurvivesRounding();

    // The gain is optimal, so keeping it while the model changes gives the change in the solution to first order.
    private bool SurvivesRounding()
    {
        var random = new Random(1);

        // An entry of ±1 is taken as meant exactly, as that of an integrator is.
        DoubleDouble Nudged(DoubleDouble entry) =>
            Math.Abs(entry.High) == 1 ? entry : entry + entry * (UnitRoundoff * (2 * random.NextDouble() - 1));
        PreciseMatrix AllNudged(PreciseMatrix matrix) => PreciseMatrix.Create(matrix.Rows, matrix.Columns, (i, j) => Nudged(matrix[i, j]));

        var nudged = _equation with { F = AllNudged(_equation.F), H = AllNudged(_equation.H) };
        return nudged.CovarianceUnder(Gain) is { } moved && RelativeSize(moved - Predicted) <= SensitivityLimit;
    }
}
