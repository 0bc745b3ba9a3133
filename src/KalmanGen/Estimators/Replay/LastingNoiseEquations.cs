using KalmanGen.Modelling;
using KalmanGen.Numerics;
using KalmanGen.Runtime;

namespace KalmanGen.Estimators;

/// <summary>
/// A model whose state is augmented by the noise that outlasts a step: that of the input sample, and Held noise. The noise w comes
/// first, and then the model's own state. Where an entry of w is new, a step draws it. Otherwise the step goes on with it.
/// </summary>
internal sealed class LastingNoiseEquations : Equations
{
    // What subtracting leaves of a variance is rounding if it is below this share of it.
    private const double RoundingShare = 1e-14;

    private readonly int _n;
    private readonly int _inputs;
    private readonly int _noises;
    private readonly double[] _x;
    private readonly double[] _error;
    private readonly double[] _covariance;
    private readonly double[] _heldGain;
    private readonly double[] _gain;
    private readonly double[] _sampleCovariance;
    private readonly KalmanFilter _filter;

    /// <summary>Follows the filter's model, also when that is set again.</summary>
    public LastingNoiseEquations(KalmanFilter filter)
        : base(Augmented(filter.Layout, filter.Equations.LastingNoiseCount))
    {
        _filter = filter;
        _n = filter.Layout.State.Size;
        _inputs = filter.Equations.InputNoiseCount;
        _noises = filter.Equations.LastingNoiseCount;
        _x = new double[_n];
        _error = new double[filter.Layout.Input.Size];
        _covariance = new double[_noises * _noises];
        _heldGain = new double[_n * (_noises - _inputs)];
        _gain = new double[_n * _noises];
        _sampleCovariance = new double[_n * _n];
        IsNew = [.. Enumerable.Repeat(true, _noises)];
    }

    /// <summary>Per entry of w, whether the next step draws it afresh. Entries that are correlated must be new together.</summary>
    public bool[] IsNew { get; }

    private int Size => _noises + _n;

    protected override void EvaluateStep(double dt, double[] x, Belief? prior)
    {
        var model = _filter.Equations;
        x.AsSpan(_noises).CopyTo(_x);
        for (int k = 0; k < _inputs; k++)
            _error[k] = IsNew[k] ? 0 : x[k];
        Step.Input.CopyTo(model.Step.Input, 0);
        model.Layout.Input.Add(Step.Input, _error, model.Step.Input);

        Step.Begin();
        var estimate = prior is null ? null : _filter.Belief;
        bool isUsable = IsSampling ? model.PropagateSample(dt, _x, CovarianceOfSample()) : model.Propagate(dt, _x, estimate);
        IsInaccurate = model.IsInaccurate;
        if (!isUsable)
        {
            Step.Require(false, "the model's own step failed");
            return;
        }

        model.DescribeLastingNoise(dt, _x, _covariance, _heldGain);
        GatherGain(model.Step);
        FillMeanAndTransition(model.Step, x);
        FillNoise(model.Step);
    }

    protected override void EvaluateSensor(int sensor, double[] x)
    {
        var model = _filter.Equations;
        var own = Sensors[sensor];
        x.AsSpan(_noises).CopyTo(_x);
        own.Reading.CopyTo(model.Sensors[sensor].Reading, 0);

        var plain = model.Observe(sensor, _x);
        plain.Expected.CopyTo(own.Expected, 0);
        plain.R.CopyTo(own.R, 0);
        PadRows(plain.H, own.H);
        PadRows(plain.CrossCovariance, own.CrossCovariance);
    }

    private static ModelLayout Augmented(ModelLayout model, int noises)
    {
        int size = noises + model.State.Size;
        string[] names = [.. Enumerable.Repeat("the noise of the input", noises), .. model.State.Names];
        bool Moves(int i, int j) => i < noises ? i == j : j < noises || model.Transition.Has(i - noises, j - noises);

        // It works in double precision, and rounds only what it hands back.
        return new(
            model.Name,
            model.Traits & (ModelTraits.Unscented | ModelTraits.LinearDynamics),
            model.Form,
            new(names, new string('.', noises) + model.State.Kinds, []),
            units: [.. Enumerable.Repeat("", noises), .. model.Units],
            blocks: new int[size],
            Space.Of(model.Input),
            parameters: [],
            transition: Sparsity.Picture(size, size, Moves),
            noise: Sparsity.Picture(size, size, (i, j) => j >= i),
            Array.ConvertAll(model.Sensors, sensor => sensor.WithStatesBefore(noises, size))
        );
    }

    private double[]? CovarianceOfSample()
    {
        if (SampleCovariance is null)
            return null;

        Block.First(_sampleCovariance, _n, _n).CopyFrom(Block.Last(SampleCovariance, Size, _n));
        return _sampleCovariance;
    }

    // ∂x'/∂w is G, and then the response to the held noise.
    private void GatherGain(StepMatrices plain)
    {
        int held = _noises - _inputs;
        for (int i = 0; i < _n; i++)
        {
            plain.G.AsSpan(i * _error.Length, _inputs).CopyTo(_gain.AsSpan(i * _noises));
            _heldGain.AsSpan(i * held, held).CopyTo(_gain.AsSpan(i * _noises + _inputs));
        }
    }

    private void FillMeanAndTransition(StepMatrices plain, double[] x)
    {
        plain.Mean.CopyTo(Step.Mean, _noises);
        Block.Last(Step.F, Size, _n).CopyFrom(plain.F);
        for (int k = 0; k < _noises; k++)
        {
            Step.Mean[k] = IsNew[k] ? 0 : x[k];
            Step.F[k * (Size + 1)] = IsNew[k] ? 0 : 1;
            for (int i = 0; i < _n; i++)
            {
                double gain = IsNew[k] ? 0 : _gain[i * _noises + k];
                Step.F[(_noises + i) * Size + k] = gain;

                // The input's error has gone through the model itself.
                if (k >= _inputs)
                    Step.Mean[_noises + i] += gain * x[k];
            }
        }
    }

    // The model's Q counts all of w as new. What goes on from the last step is taken out, since it comes in through F.
    private void FillNoise(StepMatrices plain)
    {
        Step.Q.AsSpan().Clear();
        var ofState = Block.Last(Step.Q, Size, _n);
        ofState.CopyFrom(plain.Q);
        for (int k = 0; k < _noises; k++)
        {
            var covariances = _covariance.AsSpan(k * _noises, _noises);
            if (IsNew[k])
                covariances[k..].CopyTo(Step.Q.AsSpan(k * (Size + 1)));
            for (int i = 0; i < _n; i++)
            {
                double shared = Dense.Dot(covariances, _gain.AsSpan(i * _noises));
                if (IsNew[k])
                    Step.Q[k * Size + _noises + i] = shared;
                for (int j = i; !IsNew[k] && j < _n; j++)
                    ofState[i, j] -= shared * _gain[j * _noises + k];
            }
        }

        for (int i = 0; i < _n; i++)
        {
            bool isRounding = ofState[i, i] <= RoundingShare * plain.Q[i * (_n + 1)];
            for (int j = 0; isRounding && j < _n; j++)
                ofState[i, j] = ofState[j, i] = 0;
        }
    }

    private void PadRows(double[] rows, double[] padded)
    {
        for (int i = 0; i < rows.Length / _n; i++)
            rows.AsSpan(i * _n, _n).CopyTo(padded.AsSpan(i * Size + _noises));
    }
}
