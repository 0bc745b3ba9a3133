using KalmanGen.Numerics;

namespace KalmanGen.Estimators.Particles;

/// <summary>The mean, the spread and the shape of some of the particles of a cloud.</summary>
/// <param name="n">The number of states.</param>
/// <param name="offsets">Each particle's offset from the mean of the cloud.</param>
internal sealed class Cell(int n, double[] offsets)
{
    // A direction with this share of its variance left is an exact relation between the states, to within rounding.
    private const double RankTolerance = 1e-13;

    // Sampling alone gives a Kolmogorov–Smirnov distance above 1.6/√N once in a hundred times, and earlier draws leave theirs behind.
    // Past the second limit a shape is not taken as Gaussian, however few the particles.
    private const double SamplingDistance = 2.5;
    private const double MostDistance = 0.06;

    // The best cut explains 64% of the variance of a Gaussian and 75% of a uniform spread. Above this share it goes through a gap.
    private const double GapShare = 0.85;

    // Each side of a gap needs only enough particles to have a spread.
    private const double FewestBesideGap = 2;

    // The axes are the states, then the whitened coordinates, then the distance from the mean.
    private readonly Histogram[] _axes = [.. Enumerable.Range(0, 2 * n + 1).Select(_ => new Histogram())];
    private readonly double[] _deviations = new double[n];
    private readonly double[] _centred = new double[n];
    private readonly double[] _whitening = new double[n * n];
    private readonly double[] _unit = new double[n];
    private int _cutAxis;
    private int _cutBin;

    public double[] Mean { get; } = new double[n];

    public PivotedCholesky CovarianceFactor { get; } = new(n);

    public double Weight { get; private set; }

    public double EffectiveCount { get; private set; }

    /// <summary>Whether no axis, nor the distance from the mean, tells the particles from a Gaussian sample.</summary>
    public bool LooksGaussian
    {
        get
        {
            double limit = Math.Min(MostDistance, SamplingDistance / Math.Sqrt(EffectiveCount));
            for (int axis = 0; axis < _axes.Length; axis++)
            {
                if (IsUsed(axis) && _axes[axis].DistanceFromNormal() > limit)
                    return false;
            }

            return true;
        }
    }

    public void Measure(ReadOnlySpan<int> members, double[] weights)
    {
        FindMoments(members, weights);
        foreach (var axis in _axes)
            axis.Clear();
        foreach (int k in members)
        {
            Centre(k);
            double weight = weights[k] / Weight;
            double squaredDistance = 0;
            for (int axis = 0; axis < n + CovarianceFactor.Rank; axis++)
            {
                double value = Coordinate(axis);
                _axes[axis].Add(value, weight);
                squaredDistance += axis < n ? 0 : value * value;
            }

            if (IsUsed(2 * n))
                _axes[2 * n].Add(WilsonHilferty(squaredDistance, CovarianceFactor.Rank), weight);
        }
    }

    /// <summary>Chooses where to cut: through a gap if there is one, or else so as to leave this many particles on each side.</summary>
    public bool FindCut(double fewest) => BestCut(FewestBesideGap) > GapShare || BestCut(fewest) > 0;

    public bool IsBelowCut(int particle)
    {
        Centre(particle);
        return Histogram.Bin(Coordinate(_cutAxis)) <= _cutBin;
    }

    // Takes a chi-squared value to a standard normal one, to within 0.01 in probability from two degrees of freedom on.
    private static double WilsonHilferty(double chiSquared, int freedom)
    {
        double variance = 2.0 / (9 * freedom);
        return (Math.Cbrt(chiSquared / freedom) - 1 + variance) / Math.Sqrt(variance);
    }

    private bool IsUsed(int axis)
    {
        if (axis < n)
            return _deviations[axis] > 0;
        return axis < 2 * n ? axis - n < CovarianceFactor.Rank : CovarianceFactor.Rank > 1;
    }

    private double BestCut(double fewest)
    {
        double best = 0;
        for (int axis = 0; axis < n + CovarianceFactor.Rank; axis++)
        {
            double explained = _axes[axis].BestCut(fewest / EffectiveCount, out int bin);
            if (explained > best)
            {
                best = explained;
                _cutAxis = axis;
                _cutBin = bin;
            }
        }

        return best;
    }

    private void Centre(int particle)
    {
        for (int i = 0; i < n; i++)
            _centred[i] = offsets[particle * n + i] - Mean[i];
    }

    private double Coordinate(int axis)
    {
        if (axis < n)
            return _deviations[axis] > 0 ? _centred[axis] / _deviations[axis] : 0;

        double sum = 0;
        for (int i = 0; i < n; i++)
            sum += _whitening[(axis - n) * n + i] * _centred[i];
        return sum;
    }

    // The mean is summed as a difference from one member, so that a state on which all agree has no spread at all.
    private void FindMoments(ReadOnlySpan<int> members, double[] weights)
    {
        Weight = 0;
        foreach (int k in members)
            Weight += weights[k];

        double squares = 0;
        var first = offsets.AsSpan(members[0] * n, n);
        Mean.AsSpan().Clear();
        foreach (int k in members)
        {
            double weight = weights[k] / Weight;
            squares += weight * weight;
            for (int i = 0; i < n; i++)
                Mean[i] += weight * (offsets[k * n + i] - first[i]);
        }

        EffectiveCount = 1 / squares;
        Dense.AddScaled(Mean, 1, first);
        FindSpread(members, weights);
    }

    private void FindSpread(ReadOnlySpan<int> members, double[] weights)
    {
        double[] covariance = CovarianceFactor.Matrix;
        covariance.AsSpan().Clear();
        foreach (int k in members)
        {
            Centre(k);
            for (int i = 0; i < n; i++)
            {
                double weighted = weights[k] / Weight * _centred[i];
                for (int j = i; j < n; j++)
                    covariance[i * n + j] += weighted * _centred[j];
            }
        }

        for (int i = 0; i < n; i++)
            _deviations[i] = Math.Sqrt(covariance[i * n + i]);
        CovarianceFactor.Factor(RankTolerance);
        for (int row = 0; row < CovarianceFactor.Rank; row++)
        {
            _unit[row] = 1;
            CovarianceFactor.SolveRight(_unit, _whitening.AsSpan(row * n, n));
            _unit[row] = 0;
        }
    }
}
