using KalmanGen.Numerics.Switching;
using KalmanGen.Runtime;

namespace KalmanGen.Numerics;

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
    private readonly Root _root;
    private readonly double[] _x;

    /// <summary>With no <paramref name="fixedSteps"/>, the error is controlled.</summary>
    public Integrator(ContinuousSystem system, int fixedSteps)
    {
        _switches = new(system);
        _field = new(system, _switches);
        _stepper = new(_field, system.States, system.Drives);
        _lookout = new(_switches, _field);
        _deviations = new(system);
        _fixed = fixedSteps > 0 ? new(system, _stepper, _lookout, _deviations, fixedSteps) : null;
        _controlled = new(system, _stepper, _switches, _field, _lookout, new(system, _deviations));
        _root = new(system.States);
        _x = new double[system.States];
    }

    public Flow Result => _stepper.Current;

    /// <summary>Integrates over dt, and returns what went wrong, if anything.</summary>
    public string? Run(Equations equations, double dt, double[] x, Belief? prior)
    {
        if (dt == 0)
        {
            _stepper.Begin(x);
            return null;
        }

        if (!Start(equations, dt, x, out bool isRegular))
            return "the rates, or their derivatives, are not finite at this state";

        _deviations.Begin(prior, equations.SampleCovariance);
        if (_fixed is null || !isRegular)
            return RunControlled(equations, dt);
        if (_fixed.TryRun(equations, dt))
            return JudgeFixed(_fixed, equations, x);

        Start(equations, dt, x, out _);
        return RunControlled(equations, dt);
    }

    private string? JudgeFixed(FixedSteps steps, Equations equations, double[] x)
    {
        if (!steps.IsFinite)
            return "the integration is not finite, and may need more Steps";

        MakeNoiseSemidefinite();
        string? problem = steps.Verdict(equations.Layout.State.Names, x);
        equations.IsInaccurate = problem is not null;
        return problem;
    }

    private string? RunControlled(Equations equations, double dt)
    {
        string? problem = _controlled.Run(equations, dt);
        if (problem is null)
            MakeNoiseSemidefinite();
        else
            equations.IsInaccurate = _controlled.HasGivenUp;
        return problem;
    }

    private void MakeNoiseSemidefinite()
    {
        _root.Factor(Result.Q);
        _root.Square(Result.Q);
    }

    // Prepares the first step, and tells whether its slope is finite. A start is regular when it needed no special care.
    private bool Start(Equations equations, double dt, double[] x, out bool isRegular)
    {
        _field.Reset();
        _lookout.Reset();
        _stepper.Begin(x);
        bool isFinite = Prepare(equations);
        isRegular = isFinite;
        if (CatchOnSurfaces(equations, dt, x))
        {
            isRegular = false;
            isFinite = Prepare(equations);
        }

        var rates = _stepper.Slopes[0].X;
        if (!isFinite && Scalar.IndexOfNonFinite(rates) < 0)
        {
            Dense.AddScaled(Result.X, NudgeShare * dt, rates);
            _field.IgnoresSingularities = equations.IsSampling;
            isFinite = Prepare(equations);
        }

        return isFinite;
    }

    private bool Prepare(Equations equations)
    {
        bool isFinite = _stepper.Prepare(equations);
        if (_switches.Count > 0)
            _lookout.Start(equations, _stepper.Point, _stepper.Slopes[0].X);
        return isFinite;
    }

    private bool CatchOnSurfaces(Equations equations, double dt, double[] x)
    {
        bool isTried = false;
        for (int k = 0; k < _switches.Count; k++)
        {
            if (!_lookout.IsOnSurface(k))
                continue;

            isTried = true;
            Result.X.CopyTo(_x);
            if (_field.TryCatch(equations, k, _x, Result, dt))
                _x.CopyTo(Result.X);
        }

        // Trying a surface evaluates the model beside it, in the buffers that hold the dynamics of the start.
        if (isTried && _field.Slides.IsEmpty)
            _field.Evaluate(equations, x);
        return !_field.Slides.IsEmpty;
    }
}
