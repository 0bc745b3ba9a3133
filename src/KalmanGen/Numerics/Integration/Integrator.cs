namespace KalmanGen.Numerics.Integration;

/// <summary>
/// Integrates nonlinear dynamics over one prediction, giving the state with F, G and Q. The filter then forms F P Fᵀ + Q, and Q is
/// made semidefinite, so no integration error can make P indefinite.
/// </summary>
internal sealed class Integrator
{
    // Moving a state on by this share of dt changes no digit of the result, but takes it off a point that has no derivative.
    private const double NudgeShare = 1e-16;

    private readonly Switches _switches;
    private readonly RateField _field;
    private readonly RungeKutta _stepper;
    private readonly Lookout _lookout;
    private readonly Deviations _deviations;
    private readonly FixedSteps? _fixed;
    private readonly ControlledSteps _controlled;
    private readonly PivotedCholesky _cholesky;
    private readonly double[] _x;

    /// <summary>With no <paramref name="fixedSteps"/>, the error is controlled.</summary>
    public Integrator(OdeSystem system, int fixedSteps)
    {
        _switches = new(system);
        _field = new(system, _switches);
        _stepper = new(_field, system.States, system.Drives);
        _lookout = new(_switches, _field);
        _deviations = new(system);
        _fixed = fixedSteps > 0 ? new(system, _stepper, _lookout, _deviations, fixedSteps) : null;
        _controlled = new(system, _stepper, _switches, _field, _lookout, new(system, _deviations));
        _cholesky = new(system.States);
        _x = new double[system.States];
    }

    public Flow Result => _stepper.Current;

    /// <summary>Integrates over dt, and returns what went wrong, if anything.</summary>
    public string? Run(IRates model, double dt, double[] x, ICovariance? prior)
    {
        if (dt == 0)
        {
            _stepper.Begin(x);
            return null;
        }

        if (!Start(model, dt, x, out bool isRegular))
            return "the rates, or their derivatives, are not finite at this state";

        _deviations.Begin(prior, model.SampleCovariance);
        if (_fixed is null || !isRegular)
            return RunControlled(model, dt);
        if (_fixed.TryRun(model, dt))
            return JudgeFixed(_fixed, model, x);

        Start(model, dt, x, out _);
        return RunControlled(model, dt);
    }

    private string? JudgeFixed(FixedSteps steps, IRates model, double[] x)
    {
        if (!steps.IsFinite)
            return "the integration is not finite, and may need more Steps";

        MakeNoiseSemidefinite();
        string? problem = steps.Verdict(model.StateNames, x);
        model.IsInaccurate = problem is not null;
        return problem;
    }

    private string? RunControlled(IRates model, double dt)
    {
        string? problem = _controlled.Run(model, dt);
        if (problem is null)
            MakeNoiseSemidefinite();
        else
            model.IsInaccurate = _controlled.HasGivenUp;
        return problem;
    }

    private void MakeNoiseSemidefinite()
    {
        _cholesky.Factor(Result.Q);
        _cholesky.Square(Result.Q);
    }

    // Prepares the first step, and tells whether its slope is finite. A start is regular when it needed no special care.
    private bool Start(IRates model, double dt, double[] x, out bool isRegular)
    {
        _field.Reset();
        _lookout.Reset();
        _stepper.Begin(x);
        bool isFinite = Prepare(model);
        isRegular = isFinite;
        if (CatchOnSurfaces(model, dt, x))
        {
            isRegular = false;
            isFinite = Prepare(model);
        }

        var rates = _stepper.Slopes[0].X;
        if (!isFinite && Dense.IndexOfNonFinite(rates) < 0)
        {
            Dense.AddScaled(Result.X, NudgeShare * dt, rates);
            _field.IgnoresSingularities = model.IsSampling;
            isFinite = Prepare(model);
        }

        return isFinite;
    }

    private bool Prepare(IRates model)
    {
        bool isFinite = _stepper.Prepare(model);
        if (_switches.Count > 0)
            _lookout.Start(model, _stepper.Point, _stepper.Slopes[0].X);
        return isFinite;
    }

    private bool CatchOnSurfaces(IRates model, double dt, double[] x)
    {
        bool isTried = false;
        for (int k = 0; k < _switches.Count; k++)
        {
            if (!_lookout.IsOnSurface(k))
                continue;

            isTried = true;
            Result.X.CopyTo(_x);
            if (_field.TryCatch(model, k, _x, Result, dt))
                _x.CopyTo(Result.X);
        }

        // Trying a surface evaluates the model beside it, in the buffers that hold the dynamics of the start.
        if (isTried && _field.Slides.IsEmpty)
            _field.Evaluate(model, x);
        return !_field.Slides.IsEmpty;
    }
}
