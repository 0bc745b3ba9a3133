using KalmanGen.Covariances;
using KalmanGen.Modelling;
using KalmanGen.Numerics;
using KalmanGen.Runtime;

namespace KalmanGen.Estimators;

/// <summary>
/// Records a filter's steps, each as the distribution of the state before it given the state after it, and runs through them backward.
/// A step is a <see cref="RauchStep"/> where P is well conditioned. Otherwise it is a <see cref="FactoredStep"/>, which costs more.
/// </summary>
internal sealed class SmoothingRecord
{
    // A Rauch step inverts P⁻. It is taken while each state keeps this share of its variance given the others.
    private const double SoundShareInDouble = 1e-5;
    private const double SoundShareInSingle = 1e-2;

    // Below these, a variance is close to underflow.
    private const double LeastVarianceInDouble = 1e-250;
    private const double LeastVarianceInSingle = 1e-30;

    private readonly KalmanFilter _filter;
    private readonly Belief _belief;
    private readonly int _lag;
    private readonly int _n;
    private readonly Queue<IBackwardStep> _steps = new();
    private readonly PivotedCholesky _cholesky;
    private readonly SquareRootKernel _factorsBefore;
    private JointFilter? _joint;
    private bool _isJointOpen;
    private int _epoch;

    /// <param name="filter">The filter.</param>
    /// <param name="lag">The most steps to keep.</param>
    public SmoothingRecord(KalmanFilter filter, int lag)
    {
        _filter = filter;
        _belief = filter.Belief;
        _lag = lag;
        _n = _belief.Size;
        _cholesky = new(_n);
        _factorsBefore = new(_n);
        _epoch = _belief.Epoch;
    }

    private double SoundShare => _belief.Layout.IsSinglePrecision ? SoundShareInSingle : SoundShareInDouble;

    /// <summary>Predicts with the input in the filter's buffer, and keeps the step.</summary>
    public void Predict(double dt)
    {
        RequireUnbroken();
        var before = _belief.Snapshot();
        bool wasFactored = _belief.KeepsSquareRoot;
        if (wasFactored)
            _belief.Store.CopyTo(_factorsBefore);
        var step = _filter.AdvanceAndLinearize(dt, before.Mean);
        _epoch = _belief.Epoch;

        var predicted = _belief.Snapshot();
        if (!_belief.Store.CanPin || SuitsRauch(before, step, predicted))
        {
            RecordRauch(before, step, predicted);
        }
        else
        {
            if (!wasFactored && !_isJointOpen)
                _factorsBefore.Load(before.Covariance);
            RecordFactored(before, step);
        }

        while (_steps.Count > 0 && _steps.Count + (_isJointOpen ? 1 : 0) > _lag)
            _steps.Dequeue();
    }

    /// <summary>The estimate before each kept step and then the present one, given all data so far.</summary>
    public Gaussian[] Smooth()
    {
        RequireUnbroken();
        List<IBackwardStep> steps = [.. _steps];
        if (_isJointOpen && _lag > 0)
            steps.Add(_joint!.Step());

        var next = new Smoothed(_belief.Snapshot(), _isJointOpen ? _joint!.Coordinates() : null);
        var work = new BackwardWork(_filter);
        var smoothed = new Gaussian[steps.Count + 1];
        smoothed[^1] = next.Moments;
        for (int k = steps.Count - 1; k >= 0; k--)
        {
            next = steps[k].Back(next, work);
            smoothed[k] = next.Moments;
        }

        return smoothed;
    }

    private void RecordRauch(Gaussian before, StepMatrices step, Gaussian predicted)
    {
        if (_isJointOpen)
            _steps.Enqueue(_joint!.LastStep(before.Mean));
        _isJointOpen = false;
        _cholesky.Factor(predicted.Covariance, RauchStep.SingularShare);
        _steps.Enqueue(new RauchStep(before, step, predicted.Mean, _cholesky));
    }

    private void RecordFactored(Gaussian before, StepMatrices step)
    {
        _joint ??= new(_n);
        if (_isJointOpen)
            _steps.Enqueue(_joint.Step());
        else
            _joint.Start(_factorsBefore);
        _isJointOpen = true;
        _joint.Predict(before.Mean, step);
        _belief.Listener = _joint;
    }

    // The mean of an angle or a rotation does not tell how far an update has turned it, so those always need the updates themselves.
    private bool SuitsRauch(Gaussian before, StepMatrices step, Gaussian predicted) =>
        _belief.Layout.State.IsFlat
        && !DecaysWithoutNoise(step, predicted)
        && IsSound(before.Covariance)
        && IsSound(predicted.Covariance)
        && (!_isJointOpen || _joint!.HasVariancesOf(before));

    // Going backward magnifies what has decayed, and its rounding with it.
    private bool DecaysWithoutNoise(StepMatrices step, Gaussian predicted)
    {
        for (int diagonal = 0; diagonal < _n * _n; diagonal += _n + 1)
        {
            if (Math.Abs(step.F[diagonal]) < 1 && step.Q[diagonal] < SoundShareInDouble * predicted.Covariance[diagonal])
                return true;
        }

        return false;
    }

    private bool IsSound(double[] covariance)
    {
        double least = _belief.Layout.IsSinglePrecision ? LeastVarianceInSingle : LeastVarianceInDouble;
        int uncertain = 0;
        for (int i = 0; i < _n; i++)
        {
            double variance = covariance[i * (_n + 1)];
            if (variance == 0)
                continue;
            if (variance < least || double.IsInfinity(variance))
                return false;
            uncertain++;
        }

        _cholesky.Factor(covariance, SoundShare);
        return _cholesky.Rank == uncertain;
    }

    private void RequireUnbroken()
    {
        if (_belief.Epoch != _epoch)
        {
            throw new InvalidOperationException(
                "The filter was moved or loaded behind the smoother's back. "
                    + "While a smoother records, call the smoother's Predict, not the filter's."
            );
        }
    }
}
