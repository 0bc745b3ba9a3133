using KalmanGen.Runtime;

namespace KalmanGen.Health;

/// <summary>What a monitor needs to know of one update. It is a copy, so it can be counted after later updates.</summary>
/// <param name="size">The most components that a reading may have.</param>
internal sealed class ReadingRecord(int size)
{
    private readonly double[] _marginalVariances = new double[size];
    private readonly Component[] _components = new Component[size];
    private int _count;

    /// <summary>The number of the sensor, or −1 while there is no reading.</summary>
    public int Sensor { get; set; } = -1;

    public UpdateResult Result { get; private set; }

    /// <summary>The components that were applied, in order.</summary>
    public ReadOnlySpan<Component> Components => _components.AsSpan(0, _count);

    public static ReadingRecord For(ModelLayout layout) => new(layout.Sensors.Select(sensor => sensor.Size).DefaultIfEmpty().Max());

    /// <summary>Comes before the update, with the reading in the sensor's buffer.</summary>
    public void Begin(KalmanFilter filter, int sensor)
    {
        Sensor = sensor;
        if (filter.Layout.Sensors[sensor].Size is > 1 and var components)
            MarginalVariances.Compute(filter, sensor, _marginalVariances.AsSpan(0, components));
    }

    /// <summary>Comes after the update.</summary>
    public void End(UpdateResult result, SensorMatrices? reading)
    {
        Result = result;
        _count = result.Status == UpdateStatus.Applied ? reading!.Scalars.Count : 0;
        for (int i = 0; i < _count; i++)
        {
            var z = reading!.Scalars;
            int member = z.Rows[i];
            var sequential = new Residual(z.Innovations[i], z.InnovationVariances[i]);
            bool hasMarginal = i > 0 && !double.IsNaN(_marginalVariances[member]);
            _components[i] = new(member, sequential, hasMarginal ? new(reading.Residual[member], _marginalVariances[member]) : sequential);
        }
    }

    /// <summary>A difference from a prediction, with its predicted variance.</summary>
    public readonly record struct Residual(double Value, double Variance);

    /// <summary>One component of a reading.</summary>
    /// <param name="Member">Its place among the sensor's members.</param>
    /// <param name="Sequential">Its innovation given the components before it. The variance is NaN where nothing was known.</param>
    /// <param name="Marginal">Its innovation on its own.</param>
    public readonly record struct Component(int Member, Residual Sequential, Residual Marginal);
}
