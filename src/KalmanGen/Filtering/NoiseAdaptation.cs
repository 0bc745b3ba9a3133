using KalmanGen.Modelling;
using KalmanGen.Runtime;
using MathNet.Numerics.Distributions;

namespace KalmanGen.Filtering;

/// <summary>
/// Learns a factor on a sensor's R by recursive maximum likelihood. Each applied reading takes one Fisher scoring step on the factor,
/// from how far its normalised innovations exceed what the filter predicted.
/// </summary>
/// <remarks>
/// Three things that are not noise are kept out. A gate cuts off the tail, so what passes it is compared with a truncated chi-square.
/// One wild reading says little about the others. And errors that persist in one direction come from the estimate, not from the sensor.
/// </remarks>
internal sealed class NoiseAdaptation
{
    // Beyond this quantile of its NIS, a reading is wild.
    private const double TameShare = 0.9999;

    // Where R is a small part of the innovation variance, the data hardly determine it. Counting the window as at least this many
    // informative readings keeps the factor's own scatter under about 30%.
    private const double LeastInformation = 10;

    // The drift is a mean over about four readings. For white innovations its deviation is 0.38, so the limit is 2.6 deviations.
    private const double DriftWeight = 0.25;
    private const double LargestDrift = 1;

    // Noise that is far too large turns wild readings about at every other step. An outlier does so twice: out, and back.
    private const double ReversalDecay = 0.9;
    private const double ReversalsOfNoise = 2.5;

    // A wild reading drags the estimate off. The drift takes this many readings to show that, and meanwhile none is learned from.
    private const double ReadingsToSettle = 3;

    // An excess that the steps have left unexplained is acted on once it is this many of its own deviations.
    private const double SignificantDeviations = 4;

    // The bounds keep a stuck or a wild sensor from driving the factor to where it could never come back from.
    private const double SmallestFactor = 1e-6;
    private const double LargestFactor = 1e12;

    private readonly SensorLayout _sensor;
    private readonly Truncation[] _truncations;

    public NoiseAdaptation(SensorLayout sensor)
    {
        _sensor = sensor;
        _truncations = [.. Enumerable.Range(1, sensor.Size).Select(freedom => Truncation.Of(freedom, sensor.Gates[freedom]))];
        History = new double[3 + sensor.Size];
    }

    /// <summary>All that it keeps of past readings: the three numbers below, and each component's drift.</summary>
    public double[] History { get; }

    private ref double Unexplained => ref History[0];

    private ref double Reversals => ref History[1];

    private ref double LeftToSettle => ref History[2];

    private Span<double> Drift => History.AsSpan(3);

    /// <summary>The factor after a reading has been applied with <paramref name="factor"/>.</summary>
    public double Next(double factor, ScalarMeasurements z)
    {
        var reading = Summarize(z);
        if (reading.Count == 0 || reading.Information == 0 || reading.Nis > _sensor.Gates[reading.Count])
            return factor;

        var truncation = _truncations[reading.Count - 1];
        bool isWild = reading.Nis > truncation.Limit;
        bool reverses = isWild && reading.AlongDrift < 0;
        Reversals = ReversalDecay * Reversals + (reverses ? 1 : 0);
        NoteDrift(z, Math.Sqrt(truncation.Limit));

        bool isSettled = LeftToSettle == 0 && reading.LargestDrift <= LargestDrift;
        LeftToSettle = isWild ? ReadingsToSettle : Math.Max(0, LeftToSettle - 1);
        bool isNoise = isWild ? reverses && Reversals > ReversalsOfNoise : isSettled;
        if (!isNoise)
            return factor;

        // No reading more than doubles or halves the factor.
        double step = Math.Clamp(Step(reading, truncation), -0.5, 1);
        return Math.Clamp(factor * (1 + step), SmallestFactor, LargestFactor);
    }

    // The relative change of the factor.
    private double Step(Summary reading, Truncation truncation)
    {
        int window = _sensor.AdaptationWindow;
        double score = reading.WeightedNis - truncation.Mean * reading.Weight;
        double step = score / Math.Max(window * reading.Information, Math.Min(window, LeastInformation));

        // The excess is per component. A step of 1 would raise its prediction by the sensitivity.
        double excess = Math.Min(reading.Nis, truncation.Limit) / reading.Count - truncation.Mean;
        double sensitivity = truncation.Slope * reading.Weight / reading.Count;
        double significant = SignificantDeviations * Math.Sqrt(truncation.Slope / (window * reading.Count));
        Unexplained += (excess - Unexplained) / window - sensitivity * Math.Min(step, 1);

        double catchUp = Math.Clamp((Unexplained - significant) / sensitivity, 0, 1);
        Unexplained -= sensitivity * catchUp;
        return step + catchUp;
    }

    private Summary Summarize(ScalarMeasurements z)
    {
        Summary sum = default;
        for (int i = 0; i < z.Count; i++)
        {
            // A component about which nothing was known is no evidence.
            if (double.IsNaN(z.InnovationVariances[i]))
                continue;

            double normalized = z.Innovations[i] / Math.Sqrt(z.InnovationVariances[i]);
            double share = z.Variances[i] / z.InnovationVariances[i];
            double drift = Drift[z.Rows[i]];
            sum.Count++;
            sum.Nis += normalized * normalized;
            sum.WeightedNis += share * normalized * normalized;
            sum.Weight += share;
            sum.Information += share * share;
            sum.AlongDrift += drift * normalized;
            sum.LargestDrift = Math.Max(sum.LargestDrift, Math.Abs(drift));
        }

        return sum;
    }

    private void NoteDrift(ScalarMeasurements z, double largest)
    {
        for (int i = 0; i < z.Count; i++)
        {
            double normalized = z.Innovations[i] / Math.Sqrt(z.InnovationVariances[i]);
            if (!double.IsNaN(normalized))
                Drift[z.Rows[i]] += DriftWeight * (Math.Clamp(normalized, -largest, largest) - Drift[z.Rows[i]]);
        }
    }

    /// <summary>Sums over a reading's components. Each is weighted by the share of its innovation variance that is noise.</summary>
    private struct Summary
    {
        public int Count;
        public double Nis;
        public double WeightedNis;
        public double Weight;
        public double Information;
        public double AlongDrift;
        public double LargestDrift;
    }

    /// <summary>A chi-square distribution that is cut off at a limit.</summary>
    /// <param name="Limit">The largest NIS that counts in full.</param>
    /// <param name="Mean">Its mean per degree of freedom, which is 1 without the cut.</param>
    /// <param name="Slope">How that mean answers to a relative change of the true variance, which is 1 without the cut.</param>
    private readonly record struct Truncation(double Limit, double Mean, double Slope)
    {
        public static Truncation Of(int freedom, double gate)
        {
            double limit = Math.Min(gate, ChiSquared.InvCDF(freedom, TameShare));
            double kept = ChiSquared.CDF(freedom, limit);
            double mean = freedom * ChiSquared.CDF(freedom + 2, limit) / kept;
            double meanSquare = freedom * (freedom + 2) * ChiSquared.CDF(freedom + 4, limit) / kept;
            return new(limit, mean / freedom, (meanSquare - mean * mean) / (2 * freedom));
        }
    }
}
