using KalmanGen.Estimators.Particles;
using KalmanGen.Modelling;
using KalmanGen.Numerics;
using KalmanGen.Runtime;

namespace KalmanGen;

/// <summary>
/// A regularised particle filter for the same model, for posteriors that are far from Gaussian. It resamples once half of the
/// particles carry no weight, and then parts the copies again, so it needs no process noise. One seed always gives one run.
/// </summary>
public sealed class ParticleFilter<TState>
    where TState : struct
{
    // The particles are resampled when their effective count has fallen to this share.
    private const double ResamplingShare = 0.5;

    private readonly KalmanFilter<TState> _filter;
    private readonly Random _random;
    private readonly Resampler _resampler;
    private readonly Correction _correction;
    private readonly Likelihoods[] _likelihoods;
    private readonly Gaussian _fit;
    private readonly PivotedCholesky _noise;
    private readonly double[] _factoredNoise;
    private readonly double[] _x;
    private Cloud _cloud;
    private Cloud _next;

    /// <summary>
    /// Draws the particles from the estimate of <paramref name="filter"/>, which supplies the model and is not changed.
    /// The noise scales that it has learned so far are taken over, and stay as they are from here on.
    /// </summary>
    public ParticleFilter(KalmanFilter<TState> filter, int count, int seed)
    {
        _filter = Guard.NotNull(filter, nameof(filter));
        var layout = filter.Layout;
        if (layout.HasCrossCovariance)
            throw new ArgumentException("A particle filter needs sensors without a CrossCovariance.", nameof(filter));

        int n = layout.State.Size;
        _random = RandomStreams.ForParticles(seed);
        _cloud = new(layout.State, Guard.AtLeast(2, count, nameof(count)));
        _next = new(layout.State, count);
        _resampler = new(layout.State, count, _random);
        _correction = new(_resampler, count);
        _likelihoods = [.. filter.Belief.NoiseScales.Select((scale, sensor) => new Likelihoods(layout, sensor, count, scale))];
        _fit = new(new double[n], new double[n * n]);
        _x = new double[n];
        _noise = new(n);
        _factoredNoise = filter.FiniteCovariance("A particle filter");
        _noise.Factor(_factoredNoise);
        _cloud.Weights.AsSpan().Fill(1.0 / count);
        for (int k = 0; k < count; k++)
            _cloud.Draw(k, filter.Belief.Mean, _noise, _random);
    }

    /// <summary>The weighted mean and covariance of the particles. Reading it takes a pass over them.</summary>
    public Estimate<TState> Estimate
    {
        get
        {
            var fit = new Gaussian(new double[_x.Length], new double[_x.Length * _x.Length]);
            _cloud.Fit(fit);
            return _filter.ToTyped(fit);
        }
    }

    /// <summary>A copy of the particles, with weights that sum to 1.</summary>
    public IReadOnlyList<(TState State, double Weight)> Particles =>
        [.. _cloud.Weights.Select((weight, k) => (_filter.ToTyped(_cloud[k].ToArray()), weight))];

    /// <summary>How many equally weighted particles these are worth.</summary>
    public double EffectiveCount => _cloud.EffectiveCount;

    /// <summary>The factor on a sensor's R: the one that the Kalman filter had learned when the particles were drawn.</summary>
    public double NoiseScale<TReading>()
        where TReading : struct => _likelihoods[_filter.PutReading(default(TReading))].NoiseScale;

    /// <summary>Moves each particle, with its own draw of the process noise.</summary>
    public void Predict(double dt)
    {
        _filter.RequireNoInput();
        Move(dt);
    }

    /// <summary>Moves each particle with an input.</summary>
    public void Predict<TInput>(double dt, in TInput u)
        where TInput : struct
    {
        _filter.PutInput(u);
        Move(dt);
    }

    /// <summary>
    /// Weighs the particles by a reading. The NIS, and so the gate, use the mean and the spread of the predicted readings.
    /// A reading too far out for the particles to follow is rejected even without a gate.
    /// </summary>
    /// <exception cref="InvalidOperationException">A component of the reading has no noise. The particles are unchanged.</exception>
    public UpdateResult Update<TReading>(in TReading z)
        where TReading : struct
    {
        int sensor = _filter.PutReading(z);
        var equations = _filter.Equations;
        var matrices = equations.Sensors[sensor];
        if (matrices.IsMissing)
            return UpdateResult.Missing;

        var likelihoods = _likelihoods[sensor];
        bool isExplained = likelihoods.Evaluate(equations, _cloud);
        int dimension = matrices.Scalars.Count;
        if (!isExplained)
            return UpdateResult.Invalid(dimension);

        double nis = likelihoods.Nis(matrices);
        _cloud.CopyTo(_next);
        if (nis <= matrices.Layout.Gates[dimension] && _correction.TryApply(equations, _next, likelihoods, nis, dimension))
        {
            Commit();
            return UpdateResult.WithLikelihood(UpdateStatus.Applied, dimension, nis, _correction.LogLikelihood);
        }

        likelihoods.Evaluate(equations, _cloud);
        _correction.Score(_cloud, likelihoods);
        return UpdateResult.WithLikelihood(UpdateStatus.Rejected, dimension, nis, _correction.LogLikelihood);
    }

    // A particle that leaves the model's domain loses its weight. Only if nearly all do is the step refused.
    private void Move(double dt)
    {
        _cloud.CopyTo(_next);
        if (_next.EffectiveCount < ResamplingShare * _next.Count)
            _resampler.Resample(_next);

        // The spread of the particles tells an integrator which errors matter.
        if (!_filter.Layout.Has(ModelTraits.LinearDynamics))
            _next.Fit(_fit);

        int lost = -1;
        for (int k = 0; k < _next.Count; k++)
        {
            if (_next.Weights[k] > 0 && !TryMove(k, dt))
            {
                if (_filter.Equations.IsInaccurate)
                    throw _filter.Equations.StepFailure(dt);
                _next.Weights[k] = 0;
                lost = k;
            }
        }

        bool hasWeight = _next.Normalize() > 0;
        if (lost >= 0 && (!hasWeight || _next.IsCollapsed))
        {
            // The equations explain the last step that they evaluated.
            TryMove(lost, dt);
            throw _filter.Equations.StepFailure(dt);
        }

        Commit();
    }

    private bool TryMove(int particle, double dt)
    {
        var step = _filter.Equations.Step;
        _next[particle].CopyTo(_x);
        if (!_filter.Equations.PropagateSample(dt, _x, _fit.Covariance) || Dense.IndexOfNonFinite(step.Q) >= 0)
            return false;

        if (!step.Q.AsSpan().SequenceEqual(_factoredNoise))
        {
            step.Q.CopyTo(_factoredNoise, 0);
            _noise.Factor(_factoredNoise);
        }

        _next.Draw(particle, step.Mean, _noise, _random);
        return true;
    }

    private void Commit()
    {
        var old = _cloud;
        _cloud = _next;
        _next = old;
    }
}
