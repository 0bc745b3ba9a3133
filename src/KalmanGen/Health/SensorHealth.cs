using KalmanGen.Runtime;
using MathNet.Numerics.Distributions;

namespace KalmanGen;

/// <summary>Running statistics of one sensor's readings.</summary>
public sealed class SensorHealth
{
    private readonly long[] _counts = new long[4];
    private readonly ComponentHealth[] _components;
    private readonly double[] _expectedNis;
    private double _nis, _expected, _freedom;

    internal SensorHealth(SensorLayout layout)
    {
        Layout = layout;
        _components = [.. layout.Reading.Names.Take(layout.Size).Select(name => new ComponentHealth(name))];

        // A gate cuts off the tail, which lowers the mean NIS of what it accepts.
        _expectedNis = [.. layout.Gates.Select((gate, freedom) => double.IsInfinity(gate) ? freedom : freedom * ChiSquared.CDF(freedom + 2, gate) / layout.GateProbability)];
    }

    /// <summary>The name of the sensor's struct.</summary>
    public string Name => Layout.Name;

    /// <summary>The statistics of each measured member, over the readings that were applied.</summary>
    public IReadOnlyList<ComponentHealth> Components => _components;

    /// <summary>The mean NIS of the readings that were applied, over what a correct model would give.</summary>
    public Consistency Nis => Consistency.Of(_nis, _expected, _freedom);

    /// <summary>Whether nothing speaks against the model.</summary>
    public bool IsHealthy => !Diagnosis.Faults(this).Any();

    /// <summary>What the statistics mean, in words.</summary>
    public string Verdict => Diagnosis.Verdict(this);

    internal SensorLayout Layout { get; }

    /// <summary>How many readings ended in a given way.</summary>
    public long Count(UpdateStatus status) => (uint)status < _counts.Length ? _counts[(int)status] : 0;

    internal void Add(UpdateResult result, SensorMatrices? reading)
    {
        _counts[(int)result.Status]++;
        if (result.Status != UpdateStatus.Applied)
            return;

        var z = reading!.Scalars;
        for (int i = 0; i < z.Count; i++)
        {
            if (double.IsNaN(z.InnovationVariances[i]))
                continue;

            _components[z.Rows[i]].Add(z.Innovations[i] / Math.Sqrt(z.InnovationVariances[i]), reading.Residual[z.Rows[i]]);
            (_expected, _freedom) = (_expected + _expectedNis[z.Count] / z.Count, _freedom + 1);
        }

        _nis += result.Nis;
    }
}
