using KalmanGen.Filtering;
using KalmanGen.Modelling;
using KalmanGen.Numerics;

namespace KalmanGen.Estimators;

/// <summary>Draws a true state and readings of it from a model, working on the buffers of a filter.</summary>
internal sealed class Simulator
{
    private readonly KalmanFilter _filter;
    private readonly Random _random;
    private readonly PivotedCholesky _noise;
    private readonly PivotedCholesky[] _sensorNoise;
    private readonly CrossNoise? _crossNoise;

    /// <summary>Draws the first state from the filter's estimate.</summary>
    public Simulator(KalmanFilter filter, int seed)
    {
        var layout = filter.Layout;
        _filter = filter;
        _random = RandomStreams.ForSimulation(seed);
        _noise = new(layout.State.Size);
        _sensorNoise = Array.ConvertAll(layout.Sensors, sensor => new PivotedCholesky(sensor.Size));
        _crossNoise = layout.HasCrossCovariance ? new(layout) : null;
        _noise.Factor(filter.FiniteCovariance("A simulation"));
        Truth = Draw(layout.State, filter.Belief.Mean, _noise);
    }

    public double[] Truth { get; set; }

    /// <summary>Steps with the input in the buffer.</summary>
    public void Step(double dt)
    {
        var equations = _filter.Equations;
        var step = equations.PropagateSample(dt, Truth, covariance: null) ? equations.Step : null;
        if (step is not null && _crossNoise is not null)
            step = _crossNoise.Condition(step, equations);
        if (step is null || Dense.IndexOfNonFinite(step.Mean) >= 0 || Dense.IndexOfNonFinite(step.Q) >= 0)
            throw equations.StepFailure(dt);

        _noise.Factor(step.Q);
        Truth = Draw(_filter.Layout.State, step.Mean, _noise);
        _crossNoise?.Clear();
    }

    /// <summary>A reading with the known members in the sensor's buffer.</summary>
    public double[] Measure(int sensor)
    {
        var matrices = _filter.Equations.Observe(sensor, Truth);
        _sensorNoise[sensor].Factor(matrices.R);
        double[] values = Draw(matrices.Layout.Reading, matrices.Expected, _sensorNoise[sensor]);
        values.CopyTo(matrices.Reading, 0);
        if (!matrices.Scalars.Gather(1) || matrices.Scalars.Count < values.Length)
        {
            throw new InvalidOperationException(
                $"{matrices.Layout.Name} has no finite reading here, or its noise is no covariance. Check its known members."
            );
        }

        _crossNoise?.Note(matrices.Scalars, new double[Truth.Length]);
        return values;
    }

    private double[] Draw(Manifold manifold, double[] mean, PivotedCholesky noise)
    {
        var values = new double[manifold.Size];
        noise.AddSample(_random, values);
        manifold.Add(mean, values, values);
        return values;
    }
}
