using KalmanGen.Numerics;
using KalmanGen.Runtime;

namespace KalmanGen;

/// <summary>
/// A bootstrap particle filter for the same model, for posteriors that are far from Gaussian. It resamples systematically once
/// half of the particles carry no weight. One seed always gives one run.
/// </summary>
public sealed class ParticleFilter<TState>
    where TState : struct
{
    private readonly KalmanFilter<TState> _filter;
    private readonly Space _space;
    private readonly Random _random;
    private readonly Root _noise;
    private readonly double[] _x;
    private double[] _particles, _moved, _weights, _newWeights;

    /// <summary>Draws the particles from the estimate of <paramref name="filter"/>, which supplies the model and is not changed.</summary>
    public ParticleFilter(KalmanFilter<TState> filter, int count, int seed)
    {
        (_filter, _space, _random) = (Guard.NotNull(filter, nameof(filter)), filter.Layout.State, RandomStreams.ForParticles(seed));
        if (filter.Layout.HasCrossCovariance)
            throw new ArgumentException("A particle filter needs sensors without a CrossCovariance.", nameof(filter));

        int n = _space.Size, length = checked(n * Guard.AtLeast(2, count, nameof(count)));
        (_noise, _x, _particles, _moved, _newWeights) = (new(n), new double[n], new double[length], new double[length], new double[count]);
        _weights = [.. Enumerable.Repeat(1.0 / count, count)];
        _noise.Factor(filter.FiniteCovariance("A particle filter"));
        for (int k = 0; k < count; k++)
            Draw(filter.Belief.Mean, _particles, k);
    }

    /// <summary>The weighted mean and covariance of the particles. Reading it takes a pass over them.</summary>
    public Estimate<TState> Estimate
    {
        get
        {
            var fit = new Gaussian(new double[_x.Length], new double[_x.Length * _x.Length]);
            fit.Fit(_space, _particles, _weights, _x);
            return _filter.Pack(fit);
        }
    }

    /// <summary>A copy of the particles, with weights that sum to 1.</summary>
    public IReadOnlyList<(TState State, double Weight)> Particles => [.. _weights.Select((weight, k) => (_filter.Pack([.. Particle(_particles, k)]), weight))];

    /// <summary>How many equally weighted particles these are worth.</summary>
    public double EffectiveCount => 1 / Dense.Dot(_weights, _weights);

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

    /// <summary>Weighs the particles by a reading. The NIS, and so the gate, use the mean and the spread of the predicted readings.</summary>
    public UpdateResult Update<TReading>(in TReading z)
        where TReading : struct
    {
        int sensor = _filter.PutReading(z);
        var matrices = _filter.Equations.Sensors[sensor];
        if (matrices.IsMissing)
            return UpdateResult.Missing;

        var (scalars, m, best) = (matrices.Scalars, matrices.Layout.Size, double.NegativeInfinity);
        var (mean, spread, white, valid) = (new double[m], new double[m * m], new double[m], 0.0);
        double logDeterminant = 0;
        for (int k = 0; k < _weights.Length; k++)
        {
            Particle(_particles, k).CopyTo(_x);
            _filter.Equations.Observe(sensor, _x);
            bool usable = scalars.Gather(1);
            for (int i = 0; i < scalars.Count; i++)
                white[i] = scalars.Residuals[i] / Math.Sqrt(scalars.Variances[i]);

            double distance = Dense.Dot(white, white);
            _newWeights[k] = usable && double.IsFinite(distance) ? Math.Log(_weights[k]) - distance / 2 : double.NegativeInfinity;
            if (double.IsInfinity(_newWeights[k]))
                continue;

            if (valid == 0)
                logDeterminant = scalars.Variances.Take(scalars.Count).Sum(variance => Math.Log(variance));
            (best, valid) = (Math.Max(best, _newWeights[k]), valid + _weights[k]);
            Dense.AddScaled(mean, _weights[k], white);
            Dense.AddOuter(spread, _weights[k], white);
        }

        if (valid == 0)
            return UpdateResult.Invalid(scalars.Count);

        double total = 0, nis = Nis(mean, spread, valid);
        for (int k = 0; k < _weights.Length; k++)
            total += _newWeights[k] = Math.Exp(_newWeights[k] - best);

        var status = nis > matrices.Layout.Gates[scalars.Count] ? UpdateStatus.Rejected : UpdateStatus.Applied;
        if (status == UpdateStatus.Applied)
            Adopt(total);
        return UpdateResult.WithLikelihood(status, scalars.Count, nis, best + Math.Log(total) - (logDeterminant + scalars.Count * Math.Log(2 * Math.PI)) / 2);
    }

    private static double Nis(double[] sum, double[] squares, double weight)
    {
        var mean = MathNet.Numerics.LinearAlgebra.Vector<double>.Build.Dense(sum) / weight;
        return mean * (Matrices.Symmetric(sum.Length, squares) / weight - mean.OuterProduct(mean) + Matrices.Identity(sum.Length)).Solve(mean);
    }

    private Span<double> Particle(double[] all, int k) => all.AsSpan(k * _x.Length, _x.Length);

    private void Draw(double[] mean, double[] all, int k)
    {
        var particle = Particle(all, k);
        particle.Clear();
        _noise.AddSample(_random, particle);
        _space.Add(mean, particle, particle);
    }

    // A particle that leaves the model's domain loses its weight. Only if all do is the step refused.
    private void Move(double dt)
    {
        if (EffectiveCount < _weights.Length / 2.0)
            Resample();

        var (equations, total) = (_filter.Equations, 0.0);
        for (int k = 0; k < _weights.Length; k++)
        {
            Particle(_particles, k).CopyTo(_x);
            bool moved = equations.Propagate(dt, _x, _filter.Belief) && Scalar.IndexOfNonFinite(equations.Step.Mean) < 0 && Scalar.IndexOfNonFinite(equations.Step.Q) < 0;
            if (moved && (total == 0 || !_filter.Layout.Has(ModelTraits.LinearDynamics)))
                _noise.Factor(equations.Step.Q);
            Draw(moved ? equations.Step.Mean : _x, _moved, k);
            total += _newWeights[k] = moved ? _weights[k] : 0;
        }

        if (total == 0)
            throw equations.StepFailure(dt);
        (_particles, _moved) = (_moved, _particles);
        Adopt(total);
    }

    private void Adopt(double total)
    {
        (_weights, _newWeights) = (_newWeights, _weights);
        for (int k = 0; k < _weights.Length; k++)
            _weights[k] /= total;
    }

    private void Resample()
    {
        int count = _weights.Length, source = 0;
        double offset = _random.NextDouble(), reached = _weights[0];
        for (int k = 0; k < count; k++)
        {
            while (reached <= (k + offset) / count && source < count - 1)
                reached += _weights[++source];
            Particle(_particles, source).CopyTo(Particle(_moved, k));
        }

        (_particles, _moved) = (_moved, _particles);
        _weights.AsSpan().Fill(1.0 / count);
    }
}
