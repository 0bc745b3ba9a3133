using MathNet.Numerics.Distributions;
using static KalmanGen.Tests.Crossing.Scenario;

namespace KalmanGen.Tests.Crossing;

/// <summary>What a scenario's readings say, from the joint distribution of the whole run.</summary>
internal sealed class Oracle
{
    private readonly JointGaussian _joint = new();
    private readonly List<int[]> _states = [];

    /// <param name="scenario">The scenario.</param>
    /// <param name="noise">The factor on the sensor's standard deviations.</param>
    /// <param name="learns">
    /// Whether a sensor that adapts goes on learning. How it learns is tested elsewhere, and is taken as given.
    /// </param>
    /// <param name="gate">The share of genuine readings that a gate accepts, where the sensor has one.</param>
    /// <param name="stepsPerInput">How many steps share one sample of the input, and so its noise.</param>
    public Oracle(Scenario scenario, double noise = 1, bool learns = true, double gate = Gate, int stepsPerInput = 1)
    {
        var scales = NoiseScales(scenario, noise, learns, stepsPerInput);
        _states.Add(_joint.Draw(scenario.Prior.Mean, scenario.Prior.P));
        int[] input = [];
        int[] disturbance = _joint.Draw(Q());
        foreach (var (k, z) in scenario.Readings.Index())
        {
            if (k % stepsPerInput == 0)
                input = _joint.Draw(Input, scenario.InputVariance);
            _states.Add(_joint.Combine(V(0, 0, 0, 0), (F, _states[^1]), (G, input), (Eye(4), disturbance)));

            var cross = noise * scenario.Cross;
            int[] noises = _joint.Draw((scales[k] * scenario.R(noise)).Append(cross.Transpose()).Stack(cross.Append(Q())));
            int[] reading = _joint.Combine(V(0, 0, 0, 0), (Eye(4), _states[^1]), (Eye(4), noises[..4]));
            disturbance = noises[4..];

            var (dimension, nis) = Score(_joint.Marginal(reading), z);
            var status = Judge(dimension, nis, scenario.Feature.HasGate ? gate : 1);
            if (status == UpdateStatus.Applied)
                _joint.Observe(reading, z);
            Results.Add((status, dimension, nis));
            Filtered.Add(_joint.Marginal(_states[^1]));
        }
    }

    public List<(UpdateStatus Status, int Dimension, double Nis)> Results { get; } = [];

    public List<Moments> Filtered { get; } = [];

    /// <summary>Before each step, and then at the end.</summary>
    public List<Moments> Smoothed => _states.ConvertAll(_joint.Marginal);

    public double LogLikelihood => _joint.LogLikelihood;

    public static UpdateStatus Judge(int dimension, double nis, double gate)
    {
        if (dimension == 0)
            return UpdateStatus.Missing;
        return gate < 1 && nis > ChiSquared.InvCDF(dimension, gate) ? UpdateStatus.Rejected : UpdateStatus.Applied;
    }

    private static (int Dimension, double Nis) Score(Moments predicted, Vec z)
    {
        var (dimension, nis, _) = new PlainFilter(predicted.Mean, predicted.P).Update(z - predicted.Mean, Eye(4), 0 * Eye(4));
        return (dimension, nis);
    }

    private static List<double> NoiseScales(Scenario scenario, double noise, bool learns, int stepsPerInput)
    {
        var filter = scenario.Start(noise);
        var timeline = new Timeline((KalmanFilter)filter.Instance, time: 0, capacity: 1);
        var scales = new List<double>();
        foreach (var (k, z) in scenario.Readings.Index())
        {
            scales.Add(scenario.NoiseScale(filter));
            if (!learns || !scenario.Feature.Adapts)
                continue;

            if (k % stepsPerInput == 0)
                timeline.Call("Add", k * Dt, scenario.InputSample());
            timeline.Call("Add", (k + 1) * Dt, scenario.Sample(z));
        }

        return scales;
    }
}
