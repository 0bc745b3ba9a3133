namespace KalmanGen.Numerics.Integration;

/// <summary>Dormand–Prince steps whose lengths follow their estimated errors, and which stop at each switch to cross it.</summary>
internal sealed class ControlledSteps
{
    // The limit of work, in entries of a flow times steps. It keeps a failing prediction to about a second.
    private const double WorkLimit = 2e7;
    private const int FewestSteps = 5_000;
    private const int MostSteps = 500_000;

    // The fine tolerance can ask for 40 times as many steps as the coarse one. That is no sign of stiffness, so such steps count less.
    private const double FineStepWork = 1.0 / 32;

    // The usual bounds on how fast the step may change, and the usual margin below the length that the error predicts.
    private const double LeastFactor = 0.1;
    private const double MostFactor = 4;
    private const double Safety = 0.85;

    // A step may stretch by this factor to reach the end, instead of leaving a sliver.
    private const double Stretch = 1.01;

    // A step is too short to matter at this share of the fastest time scale.
    private const double TinyShare = 1e-4;

    // A step this much shorter has ten million times less truncation error per unit of time, so what is left is rounding.
    private const double ProbeShare = 1.0 / 64;

    // A step towards a surface stops this far short, so that its stages do not see the other side.
    private const double ApproachShare = 1 - 1e-5;

    // An Euler step of this share of a controlled step has a relative error of 1e-18, so the last way to a surface is hopped.
    private const double HopShare = 1e-9;

    // Towards a root, the controlled steps shrink with the way that is left, so they give up at this share of the time taken.
    private const double RootHopShare = 1e-12;

    // Where rounding stops the steps short of a surface, a hop may be this share of dt, which still keeps its error near 1e-6.
    private const double StalledHopShare = 1e-3;

    // Towards a pole, the controlled steps stay shorter than the way that is left. A divisor is crossed only if they are far longer.
    private const double DivisorHopShare = 1e-4;

    // A slide is checked at each stage, and its steps follow the forces that hold it down to this share of dt.
    private const double LeastSlideShare = 1e-3;

    private readonly RungeKutta _stepper;
    private readonly Switches _switches;
    private readonly RateField _field;
    private readonly Lookout _lookout;
    private readonly Crossing _crossing;
    private readonly FlowError _norm;
    private readonly Flow _error;
    private readonly double[] _x;
    private readonly double _maxWork;
    private double _dt;
    private double _time;
    private double _timeSinceHop;
    private double _proposed;
    private double _cap;
    private double _slipsWithin;
    private double _slideScale;
    private double _fastest;
    private double _work;
    private int _hops;
    private int _fineRejections;

    public ControlledSteps(OdeSystem system, RungeKutta stepper, Switches switches, RateField field, Lookout lookout, FlowError norm)
    {
        _stepper = stepper;
        _switches = switches;
        _field = field;
        _lookout = lookout;
        _norm = norm;
        _crossing = new(stepper, switches, field, system.States, system.Drives);
        _error = new(system.States, system.Drives);
        _x = new double[system.States];
        _maxWork = Math.Clamp(WorkLimit / _error.All.Length, FewestSteps, MostSteps);
    }

    /// <summary>Whether the last run ended at a limit of the method, although the solution may well go on.</summary>
    public bool HasGivenUp => _work > _maxWork || _field.Slides.Length > RateField.MaxSlides;

    /// <summary>Integrates from where the stepper and the lookout have been prepared, and returns what went wrong, if anything.</summary>
    public string? Run(IRates model, double dt)
    {
        Begin(model, dt);
        for (; _time < dt; _work++)
        {
            if (_field.Slides.Length > RateField.MaxSlides)
                return $"the state is held on more than {RateField.MaxSlides} surfaces at once. Smooth some of the jumps";
            if (_work > _maxWork)
                return Exhausted();
            if (_timeSinceHop + _proposed == _timeSinceHop)
                return "the solution becomes infinite or undefined within the step";

            double left = dt - _time;
            double length = Stretch * _proposed >= left ? left : _proposed;
            if (_switches.Count == 0)
                Step(model, length, isCut: false);
            else if (StepAmongSwitches(model, length) is { } problem)
                return problem;
        }

        return null;
    }

    private void Begin(IRates model, double dt)
    {
        _norm.Begin(_stepper.Current.X, dt, model.IsSinglePrecision);
        _dt = dt;
        _proposed = dt;
        _time = 0;
        _work = 0;
        _hops = 0;
        _fineRejections = 0;
        _fastest = 1 / dt;
        foreach (double rate in _stepper.Field.A)
            _fastest = Math.Max(_fastest, Math.Abs(rate));
        Restart();
    }

    private void Restart()
    {
        _timeSinceHop = 0;
        _cap = double.PositiveInfinity;
        _slipsWithin = double.PositiveInfinity;
        NoteSlideScale();
    }

    private void NoteSlideScale()
    {
        _slideScale = double.PositiveInfinity;
        foreach (var slide in _field.Slides)
            _slideScale = Math.Min(_slideScale, Math.Max(slide.TimeScale(), LeastSlideShare * _dt));
    }

    private string Exhausted()
    {
        // Closing in on a surface takes a handful of steps, so with this many hops they are what has used up the work.
        const int StepsPerHop = 200;
        return _hops * StepsPerHop > _work
            ? $"the integration reached its limit of work, as the rates keep switching at {_switches.Formula(_lookout.Nearest)}. "
                + "Take shorter steps, or smooth that jump"
            : "the integration reached its limit of work. The dynamics are too stiff or too abrupt for this dt: "
                + "take shorter steps, or smooth any jumps";
    }

    private string? StepAmongSwitches(IRates model, double length)
    {
        double longestHop = Math.Max(HopShare * _proposed, RootHopShare * _time);
        if (_slipsWithin <= longestHop)
            return Release(model);

        int culprit = _lookout.Nearest;
        double ahead = _lookout.TimeToNearest();
        if (ahead <= _cap)
            culprit = _lookout.Nearest;

        double reach = Math.Min(ahead, _cap);
        bool isOnSurface = ahead <= Math.Min(length, _cap) && _lookout.IsOnSurface(culprit);
        if (ahead <= Math.Min(StalledHopShare * _dt, _cap) && _proposed < ahead && _lookout.IsStalled(culprit, _proposed))
        {
            isOnSurface = _switches.Kind(culprit) != SwitchKind.Smooth;
            longestHop = ahead;
        }

        if ((isOnSurface || reach <= longestHop) && MayHop(culprit, reach))
            return Hop(model, culprit, longestHop);
        if (isOnSurface)
            return $"the solution becomes infinite or undefined within the step, where {_switches.Formula(culprit)} is 0";

        // The end of a slide is found by bisection.
        double limit = Math.Min(ApproachShare * reach, Math.Min(_slideScale, _slipsWithin / 2));
        Step(model, Math.Min(length, limit), isCut: limit < length);
        return null;
    }

    private bool MayHop(int k, double reach) =>
        _switches.Kind(k) switch
        {
            SwitchKind.Smooth => false,
            SwitchKind.Divisor => reach <= DivisorHopShare * _proposed,
            _ => true,
        };

    private string? Hop(IRates model, int k, double longest)
    {
        _hops++;
        Pass(_crossing.Hop(model, k, longest, _dt - _time, _dt));
        _lookout.Excuse(k);
        return Resume(model) ? null : $"the rates, or their derivatives, are not finite once {_switches.Formula(k)} is crossed";
    }

    private string? Release(IRates model)
    {
        double time = Math.Min(2 * _slipsWithin, _dt - _time);
        _stepper.Drift(time);
        Pass(time);
        _stepper.Current.X.CopyTo(_x);
        _field.Release(model, _x);
        _x.CopyTo(_stepper.Current.X);
        return Resume(model) ? null : "the rates, or their derivatives, are not finite where the state leaves a surface";
    }

    private bool Resume(IRates model)
    {
        if (!_stepper.Prepare(model))
            return false;

        _lookout.Start(model, _stepper.Point, _stepper.Slopes[0].X);
        Restart();
        return true;
    }

    // A step that was cut short for a switch says nothing of how long the steps could be.
    private void Step(IRates model, double length, bool isCut)
    {
        _field.HasSlipped = false;
        Attempt(model, length);
        double share = _switches.Count == 0 ? 1 : _lookout.Judge(model, _stepper.Point, _stepper.Slopes[^1].X, length, _dt);
        if (share < 1)
        {
            _cap = share * length;
            return;
        }

        _norm.Measure(_stepper, _error, length, isTiny: length * _fastest < TinyShare);
        double excess = Math.Max(_norm.CoarseExcess, _norm.FineExcess);
        if (_field.HasSlipped && double.IsFinite(excess))
        {
            _slipsWithin = length;
            return;
        }

        if (_norm.FineExcess > _norm.CoarseExcess && _norm.CoarseExcess <= 1)
            _work -= 1 - FineStepWork;
        if (excess > 1 || !isCut)
            _proposed = length * Math.Clamp(Safety / Math.Sqrt(Math.Sqrt(excess)), LeastFactor, MostFactor);

        if (excess <= 1)
            Accept(model, length);
        else if (_norm.CoarseExcess <= 1 && ++_fineRejections > 1)
            ProbeRounding(model, ProbeShare * length);
    }

    private void Attempt(IRates model, double length)
    {
        _stepper.Attempt(model, Tableau.DormandPrince, length);
        _error.All.AsSpan().Clear();
        _stepper.AddSlopes(_error, Tableau.DormandPrince.Error, length);
    }

    private void ProbeRounding(IRates model, double length)
    {
        Attempt(model, length);
        _norm.NoteRounding(_error, length);
    }

    private void Accept(IRates model, double length)
    {
        _stepper.Accept();
        _lookout.Advance();
        Pass(length);
        _timeSinceHop += length;
        _slipsWithin -= length;
        _cap = double.PositiveInfinity;
        if (_field.Slides.IsEmpty)
            return;

        NoteSlideScale();
        _stepper.Current.X.CopyTo(_x);
        foreach (var slide in _field.Slides)
            slide.Hold(model, _x);
        _x.CopyTo(_stepper.Current.X);
    }

    private void Pass(double time) => _time = time >= _dt - _time ? _dt : _time + time;
}
