using KalmanGen.Modelling;
using KalmanGen.Numerics;
using KalmanGen.Runtime;

namespace KalmanGen.Estimators;

/// <summary>Stands in for a filter while some of its noise outlasts a step, and hands each estimate back to it.</summary>
internal sealed class LastingNoiseFilter : KalmanFilter
{
    private readonly KalmanFilter _filter;
    private readonly int _inputs;
    private readonly double[] _source;
    private readonly double[] _target;

    public LastingNoiseFilter(KalmanFilter filter)
        : this(filter, new LastingNoiseEquations(filter)) { }

    private LastingNoiseFilter(KalmanFilter filter, LastingNoiseEquations equations)
        : base(equations, AtZero(equations))
    {
        _filter = filter;
        _inputs = filter.Equations.InputNoiseCount;
        _source = new double[Belief.Size * Belief.Size];
        _target = new double[Belief.Size * Belief.Size];
        IsNew = equations.IsNew;
    }

    /// <summary>Per noise of an input member, and then per held noise, whether the next step draws it afresh.</summary>
    public bool[] IsNew { get; }

    /// <summary>Whether the filter's own estimate says all there is to know.</summary>
    public bool IsAllNew => Array.IndexOf(IsNew, false) < 0;

    public void TakeEstimate() => Belief.CopyLastStatesFrom(_filter.Belief, _source, _target);

    public void GiveEstimate() => _filter.Belief.CopyLastStatesFrom(Belief, _source, _target);

    /// <summary>Notes a new sample of one member of the input.</summary>
    public void RenewInput(int member)
    {
        if (member < _inputs)
            IsNew[member] = true;
    }

    public void RenewHeld() => IsNew.AsSpan(_inputs).Fill(true);

    /// <summary>The model's own part of an estimate of this filter.</summary>
    public Gaussian WithoutNoise(Gaussian estimate)
    {
        int n = _filter.Belief.Size;
        return new(estimate.Mean[^n..], Block.Last(estimate.Covariance, Belief.Size, n).ToArray());
    }

    internal override Exception StepFailure(double dt)
    {
        _filter.Equations.Refusal ??= Equations.Refusal;
        return _filter.Equations.StepFailure(dt);
    }

    private static Belief AtZero(Equations equations)
    {
        int size = equations.Layout.State.Size;
        return new(equations, new double[size], new double[size * size], "filter", stride: 0);
    }
}
