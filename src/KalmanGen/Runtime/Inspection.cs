using System.ComponentModel;
using KalmanGen.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace KalmanGen.Runtime;

/// <summary>Copies a model's numbers into Math.NET matrices. These calls allocate, and no step uses them.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class Inspection
{
    /// <summary>The matrices of a linear step.</summary>
    public static DiscreteModel Discretize(Equations equations, double dt)
    {
        var step = Propagate(equations, dt, new double[equations.Layout.State.Size]);
        return Copy(equations, (_, _) => Vector<double>.Build.DenseOfArray(step.Offset));
    }

    /// <summary>The matrices of a step, linearised at a state.</summary>
    public static DiscreteModel Linearize(Equations equations, double[] state, double dt)
    {
        Complaints.RequireFinite(state, equations.Layout.State.Names, "The state", nameof(state));
        var step = Propagate(equations, dt, state);
        var vectors = Vector<double>.Build;
        return Copy(equations, (f, g) =>
            vectors.Dense(state.Length, i =>
                step.Mean[i] - f.Row(i) * vectors.Dense(state) - Enumerable.Range(0, g.ColumnCount).Sum(j => g[i, j] * step.Input[j])
            )
        );
    }

    /// <summary>A sensor's H at a state.</summary>
    public static Matrix<double> Jacobian(Equations equations, int sensor, double[] state)
    {
        Complaints.RequireFinite(state, equations.Layout.State.Names, "The state", nameof(state));
        var matrices = equations.Observe(sensor, state);
        int i = Scalar.IndexOfNonFinite(matrices.H);
        if (i >= 0)
        {
            throw new InvalidOperationException(
                $"{matrices.Layout.Name}.{matrices.Layout.Reading.Names[i / state.Length]} has no finite derivative with respect to "
                    + $"{equations.Layout.State.Names[i % state.Length]} for this state and reading."
            );
        }

        return Matrix<double>.Build.DenseOfRowMajor(matrices.Layout.Size, state.Length, matrices.H);
    }

    /// <summary>The residual of the reading that a sensor holds, and its covariance.</summary>
    public static Innovation Innovation(Equations equations, int sensor, Belief belief)
    {
        var matrices = belief.Observe(equations, sensor);
        int m = matrices.Layout.Size;
        var h = Matrix<double>.Build.DenseOfRowMajor(m, belief.Size, matrices.H);
        var p = belief.Covariance.ToMatrix();

        // An infinite variance counts only where H sees it.
        var s = Matrix<double>.Build.Dense(m, m, (i, j) =>
            belief.NoiseScales[sensor] * matrices.R[i * m + j]
            + p.EnumerateIndexed()
                .Where(entry => h[i, entry.Item1] != 0 && h[j, entry.Item2] != 0)
                .Sum(entry => h[i, entry.Item1] * entry.Item3 * h[j, entry.Item2])
        );
        matrices.Layout.Reading.Subtract(matrices.Reading, matrices.Expected, matrices.Residual);
        return new Innovation(Vector<double>.Build.DenseOfArray(matrices.Residual), s.Symmetrized());
    }

    private static StepMatrices Propagate(Equations equations, double dt, double[] state)
    {
        var step = equations.Step;
        if (
            !equations.Propagate(dt, state, prior: null)
            || new[] { step.F, step.G, step.Q, step.Mean }.Any(m => Scalar.IndexOfNonFinite(m) >= 0)
        )
        {
            throw equations.StepFailure(dt);
        }
        return step;
    }

    private static DiscreteModel Copy(Equations equations, Func<Matrix<double>, Matrix<double>, Vector<double>> offset)
    {
        var step = equations.Step;
        int n = step.Mean.Length,
            inputs = equations.Layout.Input.Size;
        var f = Matrix<double>.Build.DenseOfRowMajor(n, n, step.F);
        var g = Matrices.Of(n, inputs, step.G);
        return new DiscreteModel(f, g, Matrices.Symmetric(n, step.Q), offset(f, g));
    }
}
