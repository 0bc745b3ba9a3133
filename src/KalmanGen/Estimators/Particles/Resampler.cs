using KalmanGen.Modelling;

namespace KalmanGen.Estimators.Particles;

/// <summary>
/// Systematic resampling, followed by Liu and West's shrinking kernel, which parts the copies of a particle but keeps the mean and the
/// covariance. A cloud that is not Gaussian is first cut into cells, each with a kernel of its own, so peaks and curves stay sharp.
/// </summary>
internal sealed class Resampler
{
    // The share of a cell's variance that is drawn afresh. A Gaussian cloud loses nothing by that, so most of it is. Other cells
    // would lose their shape.
    private const double GaussianRenewal = 0.75;
    private const double CellRenewal = 0.25;

    // A cell needs this many particles per state for its covariance to mean something. More cells than this add only cost.
    private const int FewestPerState = 15;
    private const int MostCells = 128;

    // Cutting one stray particle after another off a cell ends here.
    private const int MaxDepth = 24;

    private readonly Manifold _manifold;
    private readonly Random _random;
    private readonly Gaussian _fit;
    private readonly Cell _cell;
    private readonly double[] _offsets;
    private readonly double[] _point;
    private readonly int[] _order;
    private double _fewest;
    private double _phase;
    private double _reached;
    private int _drawn;

    public Resampler(Manifold manifold, int count, Random random)
    {
        int n = manifold.Size;
        _manifold = manifold;
        _random = random;
        _fit = new(new double[n], new double[n * n]);
        _offsets = new double[n * count];
        _cell = new(n, _offsets);
        _point = new double[n];
        _order = new int[count];
    }

    /// <summary>Replaces the particles by equally weighted ones, and tells whether the cloud looked Gaussian.</summary>
    public bool Resample(Cloud cloud)
    {
        int n = _point.Length;
        int living = 0;
        cloud.Fit(_fit);
        for (int k = 0; k < cloud.Count; k++)
        {
            _manifold.Subtract(cloud[k], _fit.Mean, _offsets.AsSpan(k * n, n));
            if (cloud.Weights[k] > 0)
                _order[living++] = k;
        }

        _fewest = Math.Max(FewestPerState * n, cloud.EffectiveCount / MostCells);
        _phase = _random.NextDouble();
        _reached = 0;
        _drawn = 0;
        var members = _order.AsSpan(0, living);
        _cell.Measure(members, cloud.Weights);
        bool isGaussian = _cell.LooksGaussian;
        if (isGaussian)
            Draw(cloud, members, GaussianRenewal);
        else
            Divide(cloud, members, depth: 0);

        // Rounding can leave the sum of the weights just short of the last draw.
        for (; _drawn < cloud.Count; _drawn++)
            cloud[_drawn - 1].CopyTo(cloud[_drawn]);
        cloud.Weights.AsSpan().Fill(1.0 / cloud.Count);
        return isGaussian;
    }

    // The members have been measured.
    private void Divide(Cloud cloud, Span<int> members, int depth)
    {
        int below = depth < MaxDepth && _cell.FindCut(_fewest) ? Partition(members) : 0;
        if (below == 0 || below == members.Length)
        {
            Draw(cloud, members, CellRenewal);
            return;
        }

        _cell.Measure(members[..below], cloud.Weights);
        Divide(cloud, members[..below], depth + 1);
        _cell.Measure(members[below..], cloud.Weights);
        Divide(cloud, members[below..], depth + 1);
    }

    private int Partition(Span<int> members)
    {
        int below = 0;
        for (int i = 0; i < members.Length; i++)
        {
            int particle = members[i];
            if (!_cell.IsBelowCut(particle))
                continue;

            members[i] = members[below];
            members[below++] = particle;
        }

        return below;
    }

    private void Draw(Cloud cloud, ReadOnlySpan<int> members, double renewal)
    {
        int n = _point.Length;
        double kept = Math.Sqrt(1 - renewal);
        double fresh = Math.Sqrt(renewal);
        foreach (int source in members)
        {
            _reached += cloud.Weights[source];
            for (; _drawn < cloud.Count && (_drawn + _phase) / cloud.Count < _reached; _drawn++)
            {
                _point.AsSpan().Clear();
                _cell.CovarianceFactor.AddSample(_random, _point);
                for (int i = 0; i < n; i++)
                    _point[i] = _cell.Mean[i] + kept * (_offsets[source * n + i] - _cell.Mean[i]) + fresh * _point[i];
                _manifold.Add(_fit.Mean, _point, cloud[_drawn]);
            }
        }
    }
}
