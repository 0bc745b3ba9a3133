using System.ComponentModel;
using KalmanGen.Numerics;

namespace KalmanGen.Runtime;

/// <summary>
/// Continuous dynamics in numbers, for models that have no closed form. Generated code fills in the matrices, row-major.
/// The drives are all that is held over a step: the inputs, then a constant 1 for the offset, then any held noise.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class ContinuousSystem
{
    private readonly ExactStep _exact;

    /// <summary>Makes the buffers.</summary>
    public ContinuousSystem(int states, int drives)
    {
        States = states;
        Drives = drives;
        A = new double[states * states];
        B = new double[states * drives];
        Density = new double[states * states];
        Held = new double[drives * drives];
        Added = new double[states * states];
        _exact = new ExactStep(states, drives);
    }

    /// <summary>∂(dx/dt)/∂x.</summary>
    public double[] A { get; }

    /// <summary>∂(dx/dt)/∂drives.</summary>
    public double[] B { get; }

    /// <summary>The spectral density of the white noise on dx/dt.</summary>
    public double[] Density { get; }

    /// <summary>The covariance of the drives.</summary>
    public double[] Held { get; }

    /// <summary>The covariance added once per step.</summary>
    public double[] Added { get; }

    internal int States { get; }

    internal int Drives { get; }

    /// <summary>Fills in the matrices of a step of linear dynamics.</summary>
    public void Discretize(double dt, StepMatrices step)
    {
        step.Require(_exact.Compute(A, B, Density, dt), "A·dt is not finite");
        Finish(_exact.F, _exact.G, _exact.Q, step);
    }

    /// <summary>Fills in a step from the responses to the state, to the drives and to the white noise.</summary>
    internal void Finish(ReadOnlySpan<double> f, ReadOnlySpan<double> g, ReadOnlySpan<double> q, StepMatrices step)
    {
        int n = States, drives = Drives, inputs = step.G.Length / n;
        f.CopyTo(step.F);
        for (int i = 0; i < n; i++)
        {
            g.Slice(i * drives, inputs).CopyTo(step.G.AsSpan(i * inputs));
            step.Offset[i] = g[i * drives + inputs];
            for (int j = i; j < n; j++)
                step.Q[i * n + j] = q[i * n + j] + Added[i * n + j];

            for (int k = 0; k < drives; k++)
            {
                double weight = 0;
                for (int l = 0; l < drives; l++)
                    weight += g[i * drives + l] * Held[l * drives + k];
                for (int j = i; weight != 0 && j < n; j++)
                    step.Q[i * n + j] += weight * g[j * drives + k];
            }
        }
    }
}
