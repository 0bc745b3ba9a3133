using System.ComponentModel;
using KalmanGen.Modelling;
using KalmanGen.Numerics;
using KalmanGen.Runtime;

namespace KalmanGen;

/// <summary>A generated filter whose state is <typeparamref name="TState"/>.</summary>
public abstract class KalmanFilter<TState> : KalmanFilter
    where TState : struct
{
    /// <summary>For generated code.</summary>
    [EditorBrowsable(EditorBrowsableState.Never)]
    protected KalmanFilter(Equations equations, Belief belief)
        : base(equations, belief) { }

    /// <summary>The estimate of the state.</summary>
    public abstract TState State { get; }

    /// <summary>
    /// The standard deviation of each member of <see cref="State"/>. For a rotation, they are the entries of its rotation vector.
    /// </summary>
    public abstract TState StdDev { get; }

    /// <summary>The estimates after each of some steps, without changing the filter.</summary>
    public IReadOnlyList<Estimate<TState>> Forecast(double dt, int steps)
    {
        RequireNoInput();
        return LookAhead(dt, steps);
    }

    /// <summary>The estimates after each of some steps with one input, without changing the filter.</summary>
    public IReadOnlyList<Estimate<TState>> Forecast<TInput>(double dt, in TInput u, int steps)
        where TInput : struct
    {
        PutInput(u);
        return LookAhead(dt, steps);
    }

    internal TState ToTyped(double[] values) => ToState(values);

    internal double[] ToNumbers(in TState state) => ToValues(state);

    internal Estimate<TState> ToTyped(Gaussian estimate) =>
        new(ToState(estimate.Mean), ToState(estimate.Deviations(Layout.State)), estimate);

    /// <summary>For generated code.</summary>
    [EditorBrowsable(EditorBrowsableState.Never)]
    protected abstract TState ToState(double[] values);

    /// <summary>For generated code.</summary>
    [EditorBrowsable(EditorBrowsableState.Never)]
    protected abstract double[] ToValues(in TState state);

    private List<Estimate<TState>> LookAhead(double dt, int steps)
    {
        var saved = new double[Belief.ExportLength];
        var epoch = Belief.Epoch;
        var forecast = new List<Estimate<TState>>(Guard.AtLeast(0, steps, nameof(steps)));
        var listener = Belief.Listener;
        Belief.Export(saved);
        try
        {
            for (int i = 0; i < steps; i++)
            {
                Advance(dt);
                forecast.Add(ToTyped(Belief.Snapshot()));
            }

            return forecast;
        }
        finally
        {
            Belief.Import(saved);
            Belief.Epoch = epoch;
            Belief.Listener = listener;
        }
    }
}
