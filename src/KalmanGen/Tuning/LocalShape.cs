using MathNet.Numerics.LinearAlgebra;

namespace KalmanGen.Fitting;

/// <summary>The gradient and the Hessian of the cost at a point, by central differences along a basis of steps.</summary>
internal sealed class LocalShape
{
    // Steps whose correlation is below this are as good as independent, and their Hessian loses no digits when it is inverted.
    private const double Independent = 0.1;

    // A direction counts as curved when the parabola explains this share of the rise that a step is sized for.
    private const double CurvedShare = 0.2;

    // A curvature below this share may be nothing but the error of the differences.
    private const double LevelShare = 0.01;

    // One turn of the basis lengthens a step by at most the root of the reciprocal of this, since differences have few digits.
    private const double FlattestShare = 1e-6;

    // A parameter takes part in a level direction when that moves it this many times further than the curved ones do.
    private const double TakesPart = 3;

    // Without curvature to go by, a move is at most this many steps.
    private const double LongestLevelMove = 4;

    private readonly Landscape _landscape;
    private readonly Matrix<double> _steps;
    private readonly Vector<double> _gradient;
    private readonly Matrix<double> _hessian;

    public LocalShape(Landscape landscape, Point centre, Probe[] probes)
    {
        int n = probes.Length;
        double RiseAt(Vector<double> step) => landscape.Evaluate(centre.At + step).Cost - centre.Cost;

        _landscape = landscape;
        _steps = Matrix<double>.Build.DenseOfColumnVectors(probes.Select(probe => probe.Step));
        _gradient = Vector<double>.Build.Dense(n);
        _hessian = Matrix<double>.Build.Dense(n, n);
        for (int i = 0; i < n; i++)
        {
            // Richardson's extrapolation takes out the cubic and quartic terms. A straight step along a bent ridge has only those.
            double halfAhead = RiseAt(probes[i].Step / 2);
            double halfBehind = RiseAt(-probes[i].Step / 2);
            _gradient[i] = (8 * (halfAhead - halfBehind) - (probes[i].Ahead.Cost - probes[i].Behind.Cost)) / 6;
            _hessian[i, i] = (16 * (halfAhead + halfBehind) - probes[i].Rise) / 3;
            for (int j = 0; j < i; j++)
            {
                var sum = (probes[i].Step + probes[j].Step) / 2;
                var difference = (probes[i].Step - probes[j].Step) / 2;
                _hessian[i, j] = RiseAt(sum) + RiseAt(-sum) - RiseAt(difference) - RiseAt(-difference);
                _hessian[j, i] = _hessian[i, j];
            }
        }
    }

    public bool IsFinite => _gradient.ForAll(double.IsFinite) && _hessian.ForAll(double.IsFinite);

    /// <summary>Whether the steps are the principal axes of the cost, near enough.</summary>
    public bool IsAligned =>
        _hessian.EnumerateIndexed().All(entry => entry.Item1 == entry.Item2 || Math.Abs(entry.Item3) < Independent * _landscape.Rise);

    /// <summary>Newton's step, with each curvature taken as positive so that it leads downhill.</summary>
    /// <param name="tolerance">A slope of less than this per step is left alone where there is no curvature to go by.</param>
    public Vector<double> NewtonStep(double tolerance)
    {
        var principal = _hessian.Evd(Symmetricity.Symmetric);
        var slopes = _gradient * principal.EigenVectors;
        var moves = Vector<double>.Build.Dense(slopes.Count);
        var curvatures = principal.EigenValues.Map(value => Math.Abs(value.Real));
        bool IsCurved(int k) => curvatures[k] >= CurvedShare * _landscape.Rise;

        // A little of the slope of the curved directions leaks into a level one, and must not send the search off along it.
        double leak = Independent * slopes.Where((_, k) => IsCurved(k)).Sum(Math.Abs);
        for (int k = 0; k < slopes.Count; k++)
        {
            if (IsCurved(k))
                moves[k] = -slopes[k] / curvatures[k];
            else if (IsAligned && Math.Abs(slopes[k]) > tolerance + leak)
                moves[k] = Math.Clamp(-slopes[k] / curvatures[k], -LongestLevelMove, LongestLevelMove);
        }

        return _steps * (principal.EigenVectors * moves);
    }

    /// <summary>Steps along the principal axes, each sized for the same rise.</summary>
    /// <param name="strides">The scale of each parameter by itself.</param>
    public Vector<double>[] PrincipalSteps(Vector<double> strides)
    {
        var principal = _hessian.Evd(Symmetricity.Symmetric);
        var turned = _steps * principal.EigenVectors;
        var level = new List<Vector<double>>();
        var steps = new List<Vector<double>>();
        foreach (int k in Enumerable.Range(0, turned.ColumnCount).OrderBy(k => Math.Abs(principal.EigenValues[k].Real)))
        {
            // A level direction grows very long. Any part of it in another step costs nothing, and would soon make the two parallel.
            var step = turned.Column(k).PointwiseDivide(strides);
            foreach (var direction in level)
                step -= step * direction * direction;

            double share = Math.Abs(principal.EigenValues[k].Real) / _landscape.Rise;
            if (share < LevelShare)
                level.Add(step.Normalize(2));
            steps.Add(step.PointwiseMultiply(strides) / Math.Sqrt(Math.Max(share, FlattestShare)));
        }

        return [.. steps];
    }

    /// <summary>The standard error of each coordinate. It is infinite for one that takes part in a level direction, or in none.</summary>
    public double[] StandardErrors()
    {
        var principal = _hessian.Evd(Symmetricity.Symmetric);
        var steps = _steps * principal.EigenVectors;
        var variances = Vector<double>.Build.Dense(steps.RowCount);
        var levelReach = Vector<double>.Build.Dense(steps.RowCount);
        for (int k = 0; k < steps.ColumnCount; k++)
        {
            double curvature = principal.EigenValues[k].Real;
            if (curvature >= CurvedShare * _landscape.Rise)
                variances += steps.Column(k).PointwisePower(2) / curvature;
            else
                levelReach = levelReach.PointwiseMaximum(steps.Column(k).PointwiseAbs());
        }

        bool IsDetermined(int i) => levelReach[i] < TakesPart * Math.Sqrt(variances[i] * _landscape.Rise);
        return [.. variances.Select((variance, i) => IsDetermined(i) ? Math.Sqrt(variance) : double.PositiveInfinity)];
    }
}
