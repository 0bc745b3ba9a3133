using KalmanGen.Modelling;
using KalmanGen.Numerics;
using KalmanGen.Runtime;
using MathNet.Numerics.LinearAlgebra;

namespace KalmanGen.Filtering;

/// <summary>Copies a model's numbers into Math.NET matrices. These calls allocate, and no step uses them.</summary>
internal static class ModelMatrices
{
    /// <summary>The matrices of a linear step.</summary>
    public static DiscreteModel Discretize(Equations equations, double dt)
    {
        var (f, g, q) = Propagate(equations, dt, new double[equations.Layout.State.Size]);
        return new(f, g, q, Vector<double>.Build.DenseOfArray(equations.Step.Offset));
    }

    /// <summary>The matrices of a step, linearised at a state.</summary>
    public static DiscreteModel Linearize(Equations equations, double[] state, double dt)
    {
        Complaints.RequireFinite(state, equations.Layout.State.Names, "The state", nameof(state));
        var (f, g, q) = Propagate(equations, dt, state);
        var step = equations.Step;
        int inputs = g.ColumnCount;
        var offset = Vector<double>.Build.Dense(state.Length);
        for (int i = 0; i < state.Length; i++)
        {
            double fromState = f.Row(i) * Vector<double>.Build.Dense(state);
            double fromInput = Dense.Dot(step.G.AsSpan(i * inputs, inputs), step.Input);
            offset[i] = step.Mean[i] - fromState - fromInput;
        }

        return new(f, g, q, offset);
    }

    /// <summary>A sensor's H at a state.</summary>
    public static Matrix<double> Jacobian(Equations equations, int sensor, double[] state)
    {
        Complaints.RequireFinite(state, equations.Layout.State.Names, "The state", nameof(state));
        var matrices = equations.Observe(sensor, state);
        int bad = Dense.IndexOfNonFinite(matrices.H);
        if (bad < 0)
            return Matrices.Of(matrices.Layout.Size, state.Length, matrices.H);

        string component = $"{matrices.Layout.Name}.{matrices.Layout.Reading.Names[bad / state.Length]}";
        string member = equations.Layout.State.Names[bad % state.Length];
        throw new InvalidOperationException($"{component} has no finite derivative with respect to {member} for this state and reading.");
    }

    /// <summary>The residual of the reading that a sensor holds, and its covariance.</summary>
    public static Innovation Innovation(Equations equations, int sensor, Belief belief)
    {
        var matrices = belief.Observe(equations, sensor);
        int m = matrices.Layout.Size;
        int n = belief.Size;
        double Entry(int i, int j) =>
            belief.Store.Between(matrices.H.AsSpan(i * n, n), matrices.H.AsSpan(j * n, n))
            + belief.NoiseScales[sensor] * matrices.R[i * m + j];

        matrices.Layout.Reading.Subtract(matrices.Reading, matrices.Expected, matrices.Residual);
        return new(Vector<double>.Build.DenseOfArray(matrices.Residual), Matrix<double>.Build.Dense(m, m, Entry).Symmetrized());
    }

    private static (Matrix<double> F, Matrix<double> G, Matrix<double> Q) Propagate(Equations equations, double dt, double[] state)
    {
        var step = equations.Step;
        double[][] results = [step.F, step.G, step.Q, step.Mean];
        if (!equations.Propagate(dt, state, prior: null) || Array.Exists(results, result => Dense.IndexOfNonFinite(result) >= 0))
            throw equations.StepFailure(dt);

        int n = state.Length;
        return (Matrices.Of(n, n, step.F), Matrices.Of(n, equations.Layout.Input.Size, step.G), Matrices.Symmetric(n, step.Q));
    }
}
