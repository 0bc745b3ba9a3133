using KalmanGen.Estimators;
using KalmanGen.Health;
using KalmanGen.Runtime;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.RootFinding;

namespace KalmanGen;

/// <summary>Running statistics of one sensor's readings.</summary>
public sealed class SensorHealth
{
    /// <summary>Beyond five times the stated deviation, what passes a gate is spread so evenly that it tells nothing more.</summary>
    internal const double LargestGatedRatio = 25;

    // The ratio is reported with two digits, so six are plenty.
    private const double RatioAccuracy = 1e-6;

    // A gate at this NIS cuts nothing off, for a reading of any size.
    private const double OpenGate = 1e4;

    private readonly long[] _counts = new long[4];
    private readonly ComponentHealth[] _components;

    // The innovations as the update takes them, each given those before it. Their squares add up to the NIS.
    private readonly ComponentHealth[] _sequential;

    // By the number of components present: the share of the mean NIS that passes the gate, and the innovations that were counted.
    private readonly double[] _passingShare;
    private readonly long[] _innovations;
    private double _nis;

    internal SensorHealth(SensorLayout layout)
    {
        Layout = layout;
        _components = [.. layout.Reading.Names.Take(layout.Size).Select(name => new ComponentHealth(name))];
        _sequential = Array.ConvertAll(_components, component => new ComponentHealth(component.Name));
        _passingShare = [.. layout.Gates.Select((gate, dimension) => PassingShare(dimension, gate))];
        _innovations = new long[layout.Size + 1];
    }

    /// <summary>The name of the sensor's struct.</summary>
    public string Name => Layout.Name;

    /// <summary>The statistics of each measured member, over the readings that were applied.</summary>
    public IReadOnlyList<ComponentHealth> Components => _components;

    /// <summary>How many readings ended in each way.</summary>
    public IReadOnlyDictionary<UpdateStatus, long> Counts =>
        Enumerable.Range(0, _counts.Length).ToDictionary(status => (UpdateStatus)status, status => _counts[status]);

    /// <summary>The mean NIS of the readings that were applied, over what a correct model would give.</summary>
    public Consistency Nis => Consistency.Of(_nis, ExpectedNis(1), _innovations.Sum());

    /// <summary>Whether nothing speaks against the model.</summary>
    public bool IsHealthy => !Diagnosis.Faults(this).Any();

    /// <summary>What the statistics mean, in words.</summary>
    public string Verdict => Diagnosis.Verdict(this);

    internal SensorLayout Layout { get; }

    /// <summary>How many readings ended in a given way.</summary>
    public long Count(UpdateStatus status) => (uint)status < _counts.Length ? _counts[(int)status] : 0;

    /// <summary>The variance of the innovations about their means, before the gate cut them, over what the model says.</summary>
    internal double VarianceRatio()
    {
        double scatter = Scatter();
        double ungated = scatter / _innovations.Sum();
        if (Layout.GateProbability >= 1 || !(ungated > 0))
            return ungated;
        if (ExpectedNis(LargestGatedRatio) <= scatter)
            return LargestGatedRatio;

        // The gate can only have lowered the variance.
        double Excess(double logRatio) => ExpectedNis(Math.Exp(logRatio)) / scatter - 1;
        return Math.Exp(Bisection.FindRoot(Excess, Math.Log(ungated / 2), Math.Log(LargestGatedRatio), RatioAccuracy));
    }

    /// <summary>The same ratio among the innovations that passed the gate. It is <see cref="Nis"/> without what a bias adds.</summary>
    internal double PassedVarianceRatio() => Scatter() / ExpectedNis(1);

    internal void Add(ReadingRecord reading)
    {
        _counts[(int)reading.Result.Status]++;
        if (reading.Result.Status != UpdateStatus.Applied)
            return;

        _nis += reading.Result.Nis;
        int present = reading.Components.Length;
        foreach (var (member, sequential, marginal) in reading.Components)
        {
            if (double.IsNaN(sequential.Variance))
                continue;

            _sequential[member].Add(sequential.Value, sequential.Variance, 1);
            _components[member].Add(marginal.Value, marginal.Variance, _passingShare[present]);
            _innovations[present]++;
        }
    }

    internal SensorHealth Copy()
    {
        var copy = new SensorHealth(Layout) { _nis = _nis };
        _counts.CopyTo(copy._counts, 0);
        _innovations.CopyTo(copy._innovations, 0);
        for (int i = 0; i < _components.Length; i++)
        {
            copy._components[i] = _components[i].Copy();
            copy._sequential[i] = _sequential[i].Copy();
        }

        return copy;
    }

    private double Scatter() => _sequential.Where(component => component.Count > 0).Sum(component => component.Count * component.Variance);

    // A gate cuts off the tail, which lowers the mean NIS of what it accepts.
    private static double PassingShare(int dimension, double gate) =>
        gate > OpenGate ? 1 : ChiSquared.CDF(dimension + 2, gate) / ChiSquared.CDF(dimension, gate);

    // The sum of the NIS that would have been applied if the innovations had some multiple of their predicted variance.
    private double ExpectedNis(double ratio) =>
        _innovations.Select((count, dimension) => count * ratio * PassingShare(dimension, Layout.Gates[dimension] / ratio)).Sum();
}
