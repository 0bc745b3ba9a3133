namespace KalmanGen;

/// <summary>Moves a filter along time-stamped samples. An input holds from its time until the next, and is zero before the first.</summary>
/// <param name="filter">The filter.</param>
/// <param name="predict">Takes a step with the input in the filter's buffer.</param>
internal sealed class Playback(KalmanFilter filter, Action<double> predict)
{
    /// <summary>The time of the estimate. While it is NaN, the estimate takes the time of the first sample.</summary>
    public double Time { get; set; } = double.NaN;

    public double[] Input { get; } = new double[filter.Layout.Input.Names.Length];

    public void AdvanceTo(double time)
    {
        if (time > Time)
        {
            Input.CopyTo(filter.Sample(-1), 0);
            predict(time - Time);
        }

        Time = time;
    }

    /// <summary>Takes the values of the input, whose number is −1, or of a sensor.</summary>
    public UpdateResult Apply(double time, int sensor, ReadOnlySpan<double> values, bool gated = true)
    {
        AdvanceTo(time);
        values.CopyTo(sensor < 0 ? Input : filter.Sample(sensor));
        return sensor < 0 ? UpdateResult.Accepted : filter.Belief.Update(filter.Equations, sensor, apply: true, gated);
    }
}
