using KalmanGen.Estimators;
using KalmanGen.Numerics;

namespace KalmanGen;

/// <summary>
/// Records a filter's run, and estimates each past state from all of the data. Call <c>Predict</c> here instead of on the filter,
/// and go on calling <c>Update</c> on the filter.
/// </summary>
/// <param name="filter">The filter to record.</param>
/// <param name="lag">
/// The most steps to keep. With a lag, memory is bounded, and the first estimate of <see cref="Smooth"/> is the fixed-lag one.
/// </param>
public sealed class Smoother<TState>(KalmanFilter<TState> filter, int lag = int.MaxValue)
    where TState : struct
{
    private readonly SmoothingRecord _record = new(Guard.NotNull(filter, nameof(filter)), Guard.AtLeast(0, lag, nameof(lag)));

    /// <summary>Moves the filter forward, and records the step.</summary>
    public void Predict(double dt)
    {
        filter.RequireNoInput();
        _record.Predict(dt);
    }

    /// <summary>Moves the filter forward with an input, and records the step.</summary>
    public void Predict<TInput>(double dt, in TInput u)
        where TInput : struct
    {
        filter.PutInput(u);
        _record.Predict(dt);
    }

    /// <summary>One estimate for the moment before each recorded step, oldest first, and last the present one.</summary>
    public IReadOnlyList<Estimate<TState>> Smooth() => Array.ConvertAll(_record.Smooth(), filter.ToTyped);
}
