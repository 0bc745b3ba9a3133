using MathNet.Numerics;

namespace KalmanGen;

/// <summary>Running statistics of one measured member's innovations, each divided by its predicted standard deviation.</summary>
public sealed class ComponentHealth
{
    internal const int Lags = 10;

    private readonly double[] _recent = new double[Lags];
    private readonly double[] _products = new double[Lags];
    private double _sum, _squares, _residuals;

    internal ComponentHealth(string name) => Name = name;

    /// <summary>The member's name.</summary>
    public string Name { get; }

    /// <summary>The number of innovations.</summary>
    public long Count { get; private set; }

    /// <summary>Their mean, which is near 0 for a correct model.</summary>
    public double Mean => _sum / Count;

    /// <summary>Their variance about that mean, which is near 1 for a correct model.</summary>
    public double Variance => _squares / Count - Mean * Mean;

    /// <summary>The mean of z − h(x), in the member's own unit.</summary>
    public double MeanResidual => _residuals / Count;

    /// <summary>The autocorrelation at lags 1 to 10, which is near 0 for a correct model.</summary>
    public IReadOnlyList<double> Autocorrelation =>
        [.. _products.Select((sum, k) => Count > k + 1 && Variance > 0 ? (sum - (Count - k - 1) * Mean * Mean) / (Count * Variance) : 0)];

    /// <summary>The p-value of the Ljung–Box test: the chance of this much autocorrelation in white noise.</summary>
    public double Whiteness =>
        Count <= Lags ? 1 : SpecialFunctions.GammaUpperRegularized(Lags / 2.0, Count * (Count + 2.0) * Autocorrelation.Select((r, k) => r * r / (Count - k - 1)).Sum() / 2);

    internal void Add(double normalised, double residual)
    {
        for (int k = Lags - 1; k >= 0; k--)
        {
            _products[k] += normalised * _recent[k];
            _recent[k] = k > 0 ? _recent[k - 1] : normalised;
        }

        (Count, _sum, _squares, _residuals) = (Count + 1, _sum + normalised, _squares + normalised * normalised, _residuals + residual);
    }
}
