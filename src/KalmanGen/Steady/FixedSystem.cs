using KalmanGen.Filtering;
using KalmanGen.Numerics;
using KalmanGen.Runtime;
using MathNet.Numerics.LinearAlgebra;

namespace KalmanGen.Steady;

/// <summary>A time-invariant model with all of its sensors stacked, and the reasons why it may have no steady state.</summary>
internal sealed class FixedSystem(ModelLayout layout, RiccatiEquation equation)
{
    // A noise that keeps less than this share of its variance, given the others, is made of them.
    private const double DependentNoiseShare = 1e-13;

    public RiccatiEquation Equation { get; } = equation;

    /// <summary>One step of dt, with each sensor read once. A cross-covariance is folded into F and Q.</summary>
    public static FixedSystem Discrete(KalmanFilter filter, double dt)
    {
        RequireFixed(filter);
        filter.Sample(-1).AsSpan().Clear();
        var step = ModelMatrices.Discretize(filter.Equations, dt);
        return WithSensors(filter, step.F, step.Q, continuous: false);
    }

    public static FixedSystem Continuous(KalmanFilter filter)
    {
        RequireFixed(filter);
        int n = filter.Belief.Size;
        var a = new double[n * n];
        var density = new double[n * n];
        if (!filter.Equations.TryGetContinuous(a, density))
        {
            throw new InvalidOperationException(
                "The Kalman–Bucy filter needs continuous dynamics driven only by a noise Density, "
                    + $"which {filter.Layout.Name} does not have."
            );
        }

        return WithSensors(filter, Matrices.Of(n, n, a), Matrices.Symmetric(n, density), continuous: true);
    }

    /// <summary>The stabilising solution of the Riccati equation. Without one it throws, and names the states at fault.</summary>
    public RiccatiSolution Solve()
    {
        // Without noise, the gain on a mode that neither grows nor decays tends to zero, and the filter ends up not stable.
        // This is tested first, because rounding in Q could stand in for the noise that is missing.
        var f = Equation.F.Rounded();
        int[] undriven = Modes.Hidden(f.Transpose(), NoiseDirections(), Equation.IsContinuous, growing: false);
        bool singular = false;
        if (undriven.Length == 0 && Riccati.Solve(Equation, out singular) is { } solution)
            return solution;

        int[] unseen = Modes.Hidden(f, Equation.H.Rounded(), Equation.IsContinuous, growing: true);
        if (unseen.Length > 0)
            throw NoSteadyState($"it is not detectable: no sensor observes {Names(unseen)}, where errors do not die away");
        if (undriven.Length > 0)
            throw NoSteadyState($"it is not stabilisable: no process noise reaches {Names(undriven)}, where errors do not die away");
        if (singular)
            throw NoSteadyState("a reading without noise comes to be predicted exactly, so its innovation covariance is singular");
        throw NoSteadyState("no gain that is both optimal and stable could be verified: it has none, or is within rounding of having none");
    }

    private static void RequireFixed(KalmanFilter filter)
    {
        var layout = Guard.NotNull(filter, nameof(filter)).Layout;
        if (!layout.Has(ModelTraits.TimeInvariant) || layout.Sensors.Length == 0 || layout.State.Rotations.Length > 0)
        {
            throw new InvalidOperationException(
                "A steady state needs a linear model with a sensor, no Rotation in its state, and matrices that use no [Known] members. "
                    + $"{layout.Name} is not one."
            );
        }
    }

    private static FixedSystem WithSensors(KalmanFilter filter, Matrix<double> f, Matrix<double> q, bool continuous)
    {
        int n = f.RowCount;
        string name = filter.Layout.Name;
        var sensors = filter.Layout.Sensors.Select((_, i) => filter.Equations.Observe(i, filter.Belief.Mean)).ToList();
        Matrix<double> Stacked(Func<SensorMatrices, double[]> rows) =>
            sensors.Select(sensor => Matrices.Of(sensor.Layout.Size, n, rows(sensor))).Aggregate((a, b) => a.Stack(b));

        var h = Stacked(sensor => sensor.H);
        var cross = Stacked(sensor => sensor.CrossCovariance.Length > 0 ? sensor.CrossCovariance : new double[sensor.H.Length]);
        var r = sensors
            .Select((sensor, i) => filter.Belief.NoiseScales[i] * Matrices.Symmetric(sensor.Layout.Size, sensor.R))
            .Aggregate((a, b) => a.DiagonalStack(b));
        if (!f.IsFinite() || !q.IsFinite() || !h.IsFinite() || !r.IsFinite() || !cross.IsFinite())
            throw new InvalidOperationException($"A steady state needs finite matrices, which {name} does not have.");

        var noise = new PivotedCholesky(r.RowCount);
        noise.Factor(r.ToRowMajorArray(), DependentNoiseShare);
        if (continuous && noise.Rank < r.RowCount)
            throw new InvalidOperationException($"The Kalman–Bucy filter needs noise on every reading, but the R of {name} is singular.");

        var explains = Regression(cross, noise);
        var rest = explains is null ? null : (q - CrossNoise.ExplainedShare * explains * cross).Symmetrized();
        if (
            rest is null
            || CovarianceTest.Run(rest.ToRowMajorArray(), n, new double[n * n], CrossNoise.CorrelationTolerance).Fault
                != CovarianceFault.None
        )
        {
            throw new InvalidOperationException($"The CrossCovariance of {name} is more than its Q and R allow.");
        }

        var dynamics = PreciseMatrix.Of(f - explains * h);
        return new(filter.Layout, new(dynamics, PreciseMatrix.Of(rest), PreciseMatrix.Of(h), PreciseMatrix.Of(r), continuous));
    }

    // How much of each state's process noise a unit of each reading's noise explains, or null if a noise of zero is to explain some.
    private static Matrix<double>? Regression(Matrix<double> cross, PivotedCholesky noise)
    {
        var explains = Matrix<double>.Build.Dense(cross.ColumnCount, cross.RowCount);
        var whitened = new double[cross.RowCount];
        var weights = new double[cross.RowCount];
        for (int state = 0; state < cross.ColumnCount; state++)
        {
            if (!noise.SolveLeft(cross.Column(state).ToArray(), whitened))
                return null;

            noise.SolveRight(whitened, weights);
            explains.SetRow(state, weights);
        }

        return explains;
    }

    // A row for each independent process noise, padded with zeros.
    private Matrix<double> NoiseDirections()
    {
        // Factoring the correlations keeps the choice of pivots apart from the units.
        var q = Equation.Q.Rounded();
        var deviations = q.Diagonal().PointwiseSqrt();
        var correlations = q.MapIndexed((i, j, entry) => entry == 0 ? 0 : entry / deviations[i] / deviations[j]);
        var factor = new PivotedCholesky(Equation.Size);
        factor.Factor(correlations.ToRowMajorArray(), DependentNoiseShare);
        return Matrix<double>.Build.Dense(Equation.Size, Equation.Size, (k, j) => k < factor.Rank ? factor.Row(k)[j] * deviations[j] : 0);
    }

    private string Names(int[] states) => string.Join(", ", states.Select(i => layout.State.Names[i]));

    private InvalidOperationException NoSteadyState(string reason) => new($"{layout.Name} has no steady state, because {reason}.");
}
