using MathNet.Numerics;
#if NET
using System.Text.Json.Serialization;
#endif

namespace KalmanGen;

/// <summary>
/// Running statistics of one measured member's innovations, each divided by the standard deviation predicted for those that pass the gate.
/// </summary>
#if NET
[JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals | JsonNumberHandling.AllowReadingFromString)]
#endif
public sealed class ComponentHealth
{
    internal const int Lags = 10;

    // The values and their sums are taken from the first innovation, so that a large bias costs no digits.
    private double[] _earliest = new double[Lags];
    private double[] _recent = new double[Lags];
    private double[] _products = new double[Lags];
    private double _origin;
    private double _sum;
    private double _squares;
    private double _weightedResiduals;
    private double _weights;

    internal ComponentHealth(string name) => Name = name;

    /// <summary>The member's name.</summary>
    public string Name { get; }

    /// <summary>The number of innovations.</summary>
    public long Count { get; private set; }

    /// <summary>Their mean, which is near 0 for a correct model.</summary>
    public double Mean => _origin + Centre;

    /// <summary>Their variance about that mean, which is near 1 for a correct model.</summary>
    public double Variance => _squares / Count - Centre * Centre;

    /// <summary>
    /// The mean of z − h(x), in the member's own unit. Each is weighted by the reciprocal of its predicted variance, so the first
    /// readings after a wide prior or a long gap, which say little about the sensor, count for little.
    /// </summary>
    public double MeanResidual => _weightedResiduals / _weights;

    /// <summary>The autocorrelation at lags 1 to 10, which is near 0 for a correct model.</summary>
    public IReadOnlyList<double> Autocorrelation =>
        [.. Enumerable.Range(1, Lags).Select(lag => Count > lag && Variance > 0 ? Autocovariance(lag) / Variance : 0)];

    /// <summary>The p-value of the Ljung–Box test: the chance of this much autocorrelation in white noise.</summary>
    public double Whiteness =>
        Count <= Lags
            ? 1
            : SpecialFunctions.GammaUpperRegularized(
                Lags / 2.0,
                Count * (Count + 2.0) * Autocorrelation.Select((r, k) => r * r / (Count - k - 1)).Sum() / 2
            );

    private double Centre => _sum / Count;

    /// <summary>Counts a residual, given its predicted variance and the share of that which a gate lets through.</summary>
    internal void Add(double residual, double variance, double passingShare)
    {
        double normalised = residual / Math.Sqrt(variance * passingShare);
        if (Count == 0)
            _origin = normalised;

        double value = normalised - _origin;
        if (Count < Lags)
            _earliest[Count] = value;

        for (int k = Lags - 1; k >= 0; k--)
        {
            _products[k] += value * _recent[k];
            _recent[k] = k > 0 ? _recent[k - 1] : value;
        }

        Count++;
        _sum += value;
        _squares += value * value;
        _weightedResiduals += residual / variance;
        _weights += 1 / variance;
    }

    internal ComponentHealth Copy()
    {
        var copy = (ComponentHealth)MemberwiseClone();
        copy._earliest = [.. _earliest];
        copy._recent = [.. _recent];
        copy._products = [.. _products];
        return copy;
    }

    // The values at either end of the series stand in one product only, where the others stand in two.
    private double Autocovariance(int lag) =>
        (_products[lag - 1] + Centre * (_earliest.Take(lag).Sum() + _recent.Take(lag).Sum() - (Count + lag) * Centre)) / Count;
}
