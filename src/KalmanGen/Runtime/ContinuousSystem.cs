using System.ComponentModel;
using KalmanGen.Numerics.Integration;

namespace KalmanGen.Runtime;

/// <summary>
/// Continuous dynamics in numbers, for models that have no closed form. Generated code fills in the matrices, row-major.
/// The drives are all that is held over a step: the inputs, then a constant 1 for the offset, then any held noise.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class ContinuousSystem
{
    private readonly OdeSystem _buffers;
    private readonly ExactStep? _exact;
    private readonly Integrator? _integrator;

    /// <summary>Makes the buffers.</summary>
    /// <param name="states">The number of states.</param>
    /// <param name="drives">The number of drives.</param>
    /// <param name="linear">Whether steps are taken by <see cref="Discretize"/> rather than by <see cref="Integrate"/>.</param>
    /// <param name="steps">The fixed number of integration steps, or 0 to control the error.</param>
    public ContinuousSystem(int states, int drives, bool linear, int steps)
        : this(states, drives, linear, steps, "", []) { }

    /// <summary>Makes the buffers for dynamics with switching functions, which mark where the rates change abruptly.</summary>
    /// <param name="states">The number of states.</param>
    /// <param name="drives">The number of drives.</param>
    /// <param name="linear">Whether steps are taken by <see cref="Discretize"/> rather than by <see cref="Integrate"/>.</param>
    /// <param name="steps">The fixed number of integration steps, or 0 to control the error.</param>
    /// <param name="switchKinds">
    /// A letter per function: z for a jump, a bend or an edge at 0, w for a jump at each whole number, d for a divisor, and s for a
    /// smooth feature within about 1 of 0.
    /// </param>
    /// <param name="switchFormulas">The functions as text, for messages.</param>
    public ContinuousSystem(int states, int drives, bool linear, int steps, string switchKinds, string[] switchFormulas)
    {
        _buffers = new(states, drives, switchKinds, switchFormulas);
        _exact = linear ? new(states, drives) : null;
        _integrator = linear ? null : new(_buffers, steps);
    }

    /// <summary>dx/dt, for dynamics that are not linear.</summary>
    public double[] Rates => _buffers.Rates;

    /// <summary>∂(dx/dt)/∂x.</summary>
    public double[] A => _buffers.A;

    /// <summary>∂(dx/dt)/∂drives.</summary>
    public double[] B => _buffers.B;

    /// <summary>The spectral density of the white noise on dx/dt.</summary>
    public double[] Density => _buffers.Density;

    /// <summary>The covariance of the drives.</summary>
    public double[] Held => _buffers.Held;

    /// <summary>The covariance added once per step.</summary>
    public double[] Added => _buffers.Added;

    /// <summary>The values of the switching functions.</summary>
    public double[] Switches => _buffers.Switches;

    /// <summary>Per switching function, its derivatives by the states and then by the drives.</summary>
    public double[] SwitchGradients => _buffers.SwitchGradients;

    private int States => _buffers.States;

    private int Drives => _buffers.Drives;

    /// <summary>Fills in the matrices of a step of linear dynamics.</summary>
    public void Discretize(double dt, StepMatrices step)
    {
        step.Require(_exact!.Compute(A, B, Density, dt), "A·dt is not finite");
        Finish(_exact.F, _exact.G, _exact.Q, step);
    }

    /// <summary>The response of one state to one drive over the last step.</summary>
    public double Response(int state, int drive) => (_exact is null ? _integrator!.Result.G : _exact.G)[state * Drives + drive];

    /// <summary>Fills a matrix, row by row, with the responses of all states to the drives from <paramref name="firstDrive"/> on.</summary>
    public void CopyResponses(int firstDrive, double[] responses)
    {
        int count = responses.Length / States;
        for (int i = 0; i < responses.Length; i++)
            responses[i] = Response(i / count, firstDrive + i % count);
    }

    /// <summary>Fills in a step of nonlinear dynamics from <paramref name="x"/>.</summary>
    public void Integrate(Equations equations, double dt, double[] x, Belief? prior)
    {
        var step = equations.Step;
        if ((step.Problem ?? _integrator!.Run(equations, dt, x, prior)) is { } problem)
        {
            step.Require(false, problem);
            return;
        }

        var result = _integrator!.Result;
        result.X.CopyTo(step.Mean);
        Finish(result.F, result.G, result.Q, step);
    }

    // Fills in a step from the responses to the state, to the drives and to the white noise.
    private void Finish(ReadOnlySpan<double> f, ReadOnlySpan<double> g, ReadOnlySpan<double> q, StepMatrices step)
    {
        int n = States;
        int drives = Drives;
        int inputs = step.G.Length / n;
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
