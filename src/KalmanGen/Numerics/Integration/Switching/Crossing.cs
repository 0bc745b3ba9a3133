namespace KalmanGen.Numerics.Integration;

/// <summary>
/// Takes the state the last tiny way onto a surface and through it. A state that starts a little ahead crosses earlier, and so has
/// the new rates for longer. The saltation matrix I + (f⁺ − f⁻)·∇gᵀ/(∇g·f⁻) adds that to F, G and Q.
/// </summary>
internal sealed class Crossing(RungeKutta stepper, Switches switches, RateField field, int n, int drives)
{
    // The tangent must put the surface within this many times the longest hop. Otherwise g jumps, and its surface is somewhere else.
    private const double ReachMargin = 4;

    private readonly Field _before = new(n, drives);
    private readonly Shear _saltation = new(n, drives);
    private readonly double[] _x = new double[n];
    private readonly double[] _displacement = new double[n];

    /// <summary>Hops through switch k within the time that is left, and returns the time taken.</summary>
    public double Hop(IRates model, int k, double longest, double left, double dt)
    {
        var flow = stepper.Current;
        flow.X.CopyTo(_x);
        field.Evaluate(model, _x).CopyTo(_before);
        model.FindSwitches(_x);
        switches.Gradient(k).CopyTo(_saltation.Normal);
        double speed = switches.Speed(k, _before.Rates);
        double time = Math.Max(0, -switches.Offset(k) / speed);
        int coordinate = switches.Coordinate(k, _x);
        double reach = ReachMargin * (Math.Abs(speed) * longest + switches.Rounding(k, _x));
        bool isNear = coordinate >= 0 && Math.Abs(switches.Offset(k)) <= reach;
        bool isCrossed = isNear && speed != 0 && time <= left;

        _x.CopyTo(_displacement, 0);
        double taken = isCrossed ? time : Math.Min(longest, left);
        stepper.Drift(taken);
        flow.X.CopyTo(_x);
        if (isCrossed && field.TryCatch(model, k, _x, flow, dt))
        {
            _x.CopyTo(flow.X);
            return taken;
        }

        if (isCrossed && !switches.MoveBeside(model, k, coordinate, _x, speed / _saltation.Normal[coordinate] > 0 ? +1 : -1))
        {
            // The function only touches zero, so time has to carry the state past the place.
            double further = Math.Min(ReachMargin * longest, left - taken);
            stepper.Drift(further);
            taken += further;
            flow.X.CopyTo(_x);
        }

        // A jump can end a slide at once, and the rates after it are then the free ones.
        if (!field.Slides.IsEmpty)
            field.Release(model, _x);
        _x.CopyTo(flow.X);
        AddSaltation(model, flow, speed);
        return taken;
    }

    private void AddSaltation(IRates model, Flow flow, double speed)
    {
        for (int i = 0; i < n; i++)
            _displacement[i] = _x[i] - _displacement[i];
        if (!Field.FindJump(_before, field.Evaluate(model, _x), _displacement, _saltation.Direction))
            return;

        for (int i = 0; i < n; i++)
            _saltation.Direction[i] /= speed;
        _saltation.Apply(flow);
    }
}
