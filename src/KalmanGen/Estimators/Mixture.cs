using KalmanGen.Covariances;
using KalmanGen.Modelling;
using KalmanGen.Numerics;
using KalmanGen.Runtime;

namespace KalmanGen.Estimators;

/// <summary>The mean and the covariance of a weighted mixture of the estimates of some filters.</summary>
internal sealed class Mixture
{
    private readonly KalmanFilter[] _filters;
    private readonly Manifold _manifold;
    private readonly int _n;
    private readonly double[] _means;
    private readonly double[] _covariances;
    private readonly double[] _work;
    private readonly Gaussian _mixed;

    // The factors of each filter, of one term, and of the sum.
    private readonly SquareRootKernel[] _factors;
    private readonly SquareRootKernel _term;
    private readonly SquareRootKernel _sum;
    private bool _isFactored;

    public Mixture(KalmanFilter[] filters)
    {
        _filters = filters;
        _manifold = filters[0].Layout.State;
        _n = _manifold.Size;
        _means = new double[filters.Length * _n];
        _covariances = new double[filters.Length * _n * _n];
        _work = new double[_n];
        _mixed = new(new double[_n], new double[_n * _n]);
        _factors = Array.ConvertAll(filters, _ => new SquareRootKernel(_n));
        _term = new(_n);
        _sum = new(_n);
    }

    /// <summary>
    /// Copies the estimates, so that the filters may then change. Factors are mixed as factors, which keeps their digits.
    /// </summary>
    public void Gather()
    {
        _isFactored = _manifold.Rotations.Length > 0 || Array.Exists(_filters, filter => filter.Belief.KeepsSquareRoot);
        for (int i = 0; i < _filters.Length; i++)
        {
            var belief = _filters[i].Belief;
            belief.Mean.CopyTo(_means, i * _n);
            if (_isFactored)
                belief.Store.CopyTo(_factors[i]);
            else
                belief.Covariance.CopyTo(_covariances.AsSpan(i * _n * _n));
        }
    }

    /// <summary>Gives a belief the mixture as its estimate.</summary>
    public void MixInto(Belief belief, double[] weights)
    {
        Mix(weights);
        belief.SetMean(_mixed.Mean);
        if (_isFactored)
            belief.LoadCovariance(_sum);
        else
            belief.LoadCovariance(_mixed.Covariance);
    }

    public Gaussian Moments(double[] weights)
    {
        Mix(weights);
        for (int i = 0; _isFactored && i < _n * _n; i++)
            _mixed.Covariance[i] = _sum.Upper(Math.Min(i / _n, i % _n), Math.Max(i / _n, i % _n));
        return new([.. _mixed.Mean], [.. _mixed.Covariance]);
    }

    private void Mix(double[] weights)
    {
        _mixed.Fit(_manifold, _means, weights, _work);
        _sum.Kept.AsSpan().Clear();
        for (int i = 0; i < _filters.Length; i++)
        {
            if (_isFactored)
                AddFactors(i, weights[i]);
            else
                Dense.AddScaled(_mixed.Covariance, weights[i], _covariances.AsSpan(i * _n * _n));
        }
    }

    // The error of a rotation is about the filter's own mean, and has to be carried to the mixture's.
    private void AddFactors(int i, double weight)
    {
        var filter = _filters[i];
        _manifold.Subtract(_mixed.Mean, _means.AsSpan(i * _n, _n), _work);
        _term.Import(_factors[i].Kept);
        if (filter.Belief.Transport(filter.Equations, _work) is { } transport && _term.Predict(transport))
            _term.Commit();

        _sum.Add(weight, _term);
        _sum.AddOuter(weight, _work);
    }
}
