using System.Diagnostics;
using KalmanGen.Generator.Specs;
using MathNet.Numerics.Distributions;

namespace KalmanGen.Cli.Hosting;

/// <summary>
/// Holds the generated f and h to the user's compiled methods: at points around the prior when the model is loaded, and at some of the
/// points that a run meets. A difference stops the tool.
/// </summary>
internal sealed class MethodCheck
{
    private const int PointsPerMethod = 48;

    // A comparison costs as much as some hundred steps, so after the first calls of a run only a few are compared.
    private const int FirstCalls = 32;
    private const int CallsPerComparison = 256;

    // A wider prior says nothing of where the state will be.
    private const double WidestDeviation = 1e3;

    // The sizes of the samples, and of the steps away from the prior mean in standard deviations.
    private static readonly double[] Scales = [1, 0.1, 3, 0.01, 30];

    private readonly KalmanFilter _filter;

    // The dynamics, then each sensor. An entry is null where the model has matrices.
    private readonly MethodComparison?[] _comparisons;
    private readonly long[] _calls;

    /// <summary>Prepares the check with a filter at the prior, which serves nothing else.</summary>
    public MethodCheck(BuiltModel built, KalmanFilter filter)
    {
        var spec = built.Plan.Model.Spec;
        var methods = spec.Sensors.Select(sensor => sensor.Method).Prepend(spec.Dynamics.Method);
        _filter = filter;
        _comparisons = [.. methods.Select((method, i) => method is null ? null : new MethodComparison(built, filter, sensor: i - 1))];
        _calls = new long[_comparisons.Length];

        // The default listener ends the process when a Debug.Assert of the user's fails, as one may at an arbitrary point.
        Trace.Listeners.Remove("Default");
    }

    public void AroundPrior()
    {
        var random = new Random(1);
        var belief = _filter.Belief;
        foreach (var comparison in _comparisons.OfType<MethodComparison>())
        {
            for (int point = 0; point < PointsPerMethod; point++)
            {
                // Half of the points have only positive offsets, to be inside the domain of roots and logarithms.
                bool isPositive = point % 2 == 0;
                double scale = Scales[point % Scales.Length];
                double Offset() => scale * (isPositive ? Math.Abs(Normal.Sample(random, 0, 1)) : Normal.Sample(random, 0, 1));
                double Deviation(int i) => belief.StdDev(i) is > 0 and <= WidestDeviation ? belief.StdDev(i) : 1;
                double Value(MemberSpec member) =>
                    member.Type switch
                    {
                        ScalarType.Double or ScalarType.Single => Offset(),
                        ScalarType.Boolean => random.Next(2),
                        _ => random.Next(4),
                    };

                double[] state = [.. Enumerable.Range(0, belief.Size).Select(i => belief.Mean[i] + Deviation(i) * Offset())];
                comparison.Require(state, [.. (comparison.Sample?.Entries ?? []).Select(Value)], dt: random.NextDouble());
            }
        }
    }

    /// <summary>Notes that a filter is about to predict with the input in its buffer.</summary>
    public void BeforePredict(KalmanFilter filter, double dt) => Meet(filter, sensor: -1, dt);

    /// <summary>Notes that a filter is about to take the reading in a sensor's buffer.</summary>
    public void BeforeUpdate(KalmanFilter filter, int sensor) => Meet(filter, sensor, dt: 0);

    private void Meet(KalmanFilter filter, int sensor, double dt)
    {
        long call = _calls[sensor + 1]++;
        if (_comparisons[sensor + 1] is not { } comparison || (call >= FirstCalls && call % CallsPerComparison != 0))
            return;

        // A missing member is NaN, which no method was written for.
        double[] sample = Array.ConvertAll(filter.Sample(sensor), value => double.IsFinite(value) ? value : 0);
        if (dt is >= 0 and <= float.MaxValue)
            comparison.Require(filter.Belief.Mean, sample, dt);
    }
}
