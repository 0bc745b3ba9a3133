using MathNet.Numerics.Distributions;

namespace KalmanGen.Estimators.Particles;

/// <summary>The weights of particles along one axis, in standard deviations from their mean.</summary>
internal sealed class Histogram
{
    // Bins of an eighth of a deviation, out to four deviations. The outer two take all that lies beyond.
    private const int Bins = 64;
    private const double BinWidth = 0.125;

    private static readonly double[] NormalShares = [.. Enumerable.Range(0, Bins).Select(bin => Normal.CDF(0, 1, UpperEdge(bin)))];

    private readonly double[] _weights = new double[Bins];
    private readonly double[] _moments = new double[Bins];

    public static int Bin(double value) => (int)Math.Clamp(value / BinWidth + Bins / 2, 0, Bins - 1);

    public void Clear()
    {
        _weights.AsSpan().Clear();
        _moments.AsSpan().Clear();
    }

    /// <summary>Adds a particle. The weights must come to 1 in the end.</summary>
    public void Add(double value, double weight)
    {
        int bin = Bin(value);
        _weights[bin] += weight;
        _moments[bin] += weight * value;
    }

    /// <summary>The Kolmogorov–Smirnov distance from the standard normal distribution.</summary>
    public double DistanceFromNormal()
    {
        double share = 0;
        double distance = 0;
        for (int bin = 0; bin < Bins - 1; bin++)
        {
            share += _weights[bin];
            distance = Math.Max(distance, Math.Abs(share - NormalShares[bin]));
        }

        return distance;
    }

    /// <summary>Otsu's threshold: the cut that explains the largest share of the variance. It falls in the gap between two peaks.</summary>
    /// <param name="leastWeight">The weight that each side must have.</param>
    /// <param name="lastBin">The last bin below the cut.</param>
    /// <returns>That share, or 0 when there is no such cut.</returns>
    public double BestCut(double leastWeight, out int lastBin)
    {
        double weight = 0;
        double moment = 0;
        double best = 0;
        lastBin = 0;
        for (int bin = 0; bin < Bins - 1; bin++)
        {
            weight += _weights[bin];
            moment += _moments[bin];
            double explained = moment * moment / (weight * (1 - weight));
            if (Math.Min(weight, 1 - weight) >= leastWeight && explained > best)
            {
                best = explained;
                lastBin = bin;
            }
        }

        return best;
    }

    private static double UpperEdge(int bin) => (bin + 1 - Bins / 2) * BinWidth;
}
