using KalmanGen.Estimators;
using KalmanGen.Numerics;
using KalmanGen.Runtime;

namespace KalmanGen;

/// <summary>A true state that moves as a model says, and noisy readings of it. One seed always gives one run.</summary>
/// <param name="filter">A filter of the model, which is not changed. The first state is drawn from its estimate.</param>
/// <param name="seed">The seed of the noise.</param>
public sealed class Simulation<TState>(KalmanFilter<TState> filter, int seed)
    where TState : struct
{
    private readonly Simulator _simulator = new(Guard.NotNull(filter, nameof(filter)), seed);

    /// <summary>The true state.</summary>
    public TState State
    {
        get => filter.ToTyped(_simulator.Truth);
        set => _simulator.Truth = filter.ToNumbers(value);
    }

    /// <summary>Moves the true state forward, with process noise.</summary>
    public void Step(double dt)
    {
        filter.RequireNoInput();
        _simulator.Step(dt);
    }

    /// <summary>
    /// Moves the true state forward. Where the input is noisy, u is the sample that was read, and the truth departs from it.
    /// </summary>
    public void Step<TInput>(double dt, in TInput u)
        where TInput : struct
    {
        filter.PutInput(u);
        _simulator.Step(dt);
    }

    /// <summary>A noisy reading of the true state, with the known members of <paramref name="known"/>.</summary>
    public TReading Measure<TReading>(in TReading known = default)
        where TReading : struct
    {
        double[] values = _simulator.Measure(filter.PutReading(known));
        return ((IReading<TReading>)filter).Create(values, known);
    }
}
