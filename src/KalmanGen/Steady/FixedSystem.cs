using KalmanGen.Numerics;
using KalmanGen.Runtime;
using MathNet.Numerics.LinearAlgebra;

namespace KalmanGen.Steady;

/// <summary>The matrices of a time-invariant model with all of its sensors stacked: F and Q of a step, or A and the noise density.</summary>
internal sealed record FixedSystem(ModelLayout Layout, Matrix<double> F, Matrix<double> Q, Matrix<double> H, Matrix<double> R)
{
    /// <summary>Hᵀ R⁻¹.</summary>
    public Matrix<double> Weighted => R.Cholesky().Solve(H).Transpose();

    /// <summary>One step of dt, with each sensor read once. A cross-covariance is folded into F and Q.</summary>
    public static FixedSystem Discrete(KalmanFilter filter, double dt)
    {
        RequireFixed(filter);
        filter.Sample(-1).AsSpan().Clear();
        var step = Inspection.Discretize(filter.Equations, dt);
        return WithSensors(filter, step.F, step.Q);
    }

    public static FixedSystem Continuous(KalmanFilter filter)
    {
        RequireFixed(filter);
        int n = filter.Belief.Size;
        var (a, density) = (new double[n * n], new double[n * n]);
        return filter.Equations.TryGetContinuous(a, density)
            ? WithSensors(filter, Matrices.Of(n, n, a), Matrices.Symmetric(n, density))
            : throw new InvalidOperationException($"The Kalman–Bucy filter needs continuous dynamics driven only by a noise Density, which {filter.Layout.Name} does not have.");
    }

    /// <summary>Throws, naming the states at fault, unless the model is detectable and stabilisable.</summary>
    public void RequireSteadyState(bool continuous)
    {
        var change = continuous ? F : F - Matrices.Identity(F.RowCount);
        var noise = new Root(F.RowCount);
        noise.Factor(Q.ToRowMajorArray(), 1e-13);
        string Names(int[] states) => string.Join(", ", states.Select(i => Layout.State.Names[i]));

        if (Modes.Hidden(change, H.EnumerateRows(), continuous) is [_, ..] unseen)
            throw new InvalidOperationException($"{Layout.Name} has no steady state, because it is not detectable: no sensor observes {Names(unseen)}, where errors do not die away.");
        if (Modes.Hidden(change.Transpose(), Enumerable.Range(0, noise.Rank).Select(k => Vector<double>.Build.Dense([.. noise.Row(k)])), continuous) is [_, ..] undriven)
            throw new InvalidOperationException($"{Layout.Name} has no steady state, because it is not stabilisable: no process noise reaches {Names(undriven)}, where errors do not die away.");
    }

    /// <summary>The gain for a predicted covariance, and the covariance after the update.</summary>
    public (Matrix<double> Gain, Matrix<double> Covariance) Update(Matrix<double> predicted)
    {
        var gain = ((H * predicted).TransposeAndMultiply(H) + R).Solve(H * predicted).Transpose();
        var keep = Matrices.Identity(F.RowCount) - gain * H;
        return (gain, ((keep * predicted).TransposeAndMultiply(keep) + (gain * R).TransposeAndMultiply(gain)).Symmetrized());
    }

    private static void RequireFixed(KalmanFilter filter)
    {
        var layout = Guard.NotNull(filter, nameof(filter)).Layout;
        if (!layout.Has(ModelTraits.TimeInvariant) || layout.Sensors.Length == 0)
            throw new InvalidOperationException($"A steady state needs a linear model with a sensor, and matrices that use no [Known] members. {layout.Name} is not one.");
    }

    private static FixedSystem WithSensors(KalmanFilter filter, Matrix<double> f, Matrix<double> q)
    {
        int n = f.RowCount;
        var sensors = filter.Layout.Sensors.Select((_, i) => filter.Equations.Observe(i, filter.Belief.Mean)).ToList();
        Matrix<double> Stacked(Func<SensorMatrices, double[]> rows) => sensors.Select(sensor => Matrices.Of(sensor.Layout.Size, n, rows(sensor))).Aggregate((a, b) => a.Stack(b));

        var h = Stacked(sensor => sensor.H);
        var cross = Stacked(sensor => sensor.CrossCovariance.Length > 0 ? sensor.CrossCovariance : new double[sensor.H.Length]);
        var r = sensors.Select((sensor, i) => filter.Belief.NoiseScales[i] * Matrices.Symmetric(sensor.Layout.Size, sensor.R)).Aggregate((a, b) => a.DiagonalStack(b));
        var root = new Root(r.RowCount);
        root.Factor(r.ToRowMajorArray(), 1e-14);
        if (root.Rank < r.RowCount)
            throw new InvalidOperationException($"A steady state needs noise on every reading, but the R of {filter.Layout.Name} is singular.");

        var explains = r.Solve(cross).Transpose();
        var rest = (q - (1 - 1e-13) * explains * cross).Symmetrized();
        return CovarianceTest.Run(rest.ToRowMajorArray(), n, new double[n * n], 1e-2).Fault == CovarianceFault.None
            ? new(filter.Layout, f - explains * h, rest, h, r)
            : throw new InvalidOperationException($"The CrossCovariance of {filter.Layout.Name} is more than its Q and R allow.");
    }
}
