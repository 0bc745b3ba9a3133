namespace KalmanGen.Numerics.Integration;

/// <summary>
/// Motion along a surface that the rates on both sides point at, as when dry friction has stopped a body or a tank has run empty.
/// It follows Filippov's rule: the rates are the mixture of the two sides that stays on the surface.
/// </summary>
internal sealed class Slide(RateField owner, Switches switches, int n, int drives)
{
    // Rates that vanish in proportion to the distance never reach the surface. With a square root the ratio is 1/2, and with a jump 0.
    private const double FiniteTimeRatio = 0.9;

    // Rounding can pass the test above at an ordinary equilibrium. A true slide also closes its gap at least this many times in a step.
    private const double LeastClosingRate = 1e3;

    // The share of a step over which the turning of the normal is measured: about the root of the precision, as for
    // any one-sided difference.
    private const double DifferenceShare = 1e-7;

    private readonly Field _above = new(n, drives);
    private readonly Field _below = new(n, drives);
    private readonly Field _mixed = new(n, drives);
    private readonly double[] _point = new double[n];
    private readonly double[] _gap = new double[n];
    private readonly double[] _turning = new double[n + drives];
    private int _coordinate;
    private double _dt;
    private double _speedAbove;
    private double _speedBelow;
    private bool _jumps;
    private bool _isEdge;
    private bool _hasSides;
    private bool _arrives;

    public int Switch { get; private set; }

    /// <summary>The projection onto the surface along the difference of the two sides, at the state last evaluated.</summary>
    public Shear Projection { get; } = new(n, drives);

    /// <summary>Whether neither side led away from the surface at the state last evaluated.</summary>
    public bool Holds => _hasSides && _speedAbove <= 0 && _speedBelow >= 0 && _speedBelow > _speedAbove;

    public void Aim(int k, int coordinate, double dt)
    {
        Switch = k;
        _coordinate = coordinate;
        _dt = dt;
    }

    /// <summary>
    /// Whether the state last evaluated is caught. A side that stands still catches it only if the model cannot be used there.
    /// </summary>
    public bool Catches(bool isSingular)
    {
        bool bothPush = _speedAbove < 0 && _speedBelow > 0;
        return Holds && _arrives && (bothPush || _isEdge || isSingular);
    }

    /// <summary>The dynamics along the surface. <paramref name="depth"/> is the number of slides that this one lies within.</summary>
    public Field Evaluate(IRates model, double[] x, int depth)
    {
        model.FindSwitches(x);
        var gradient = switches.Gradient(Switch);
        for (int j = 0; j < gradient.Length; j++)
            Projection.Normal[j] = gradient[j] / gradient[_coordinate];

        _hasSides = true;
        _arrives = false;
        _gap.AsSpan().Clear();
        bool hasAbove = EvaluateSide(model, x, depth, +1, _above);
        bool hasBelow = EvaluateSide(model, x, depth, -1, _below);
        _speedAbove = Projection.Across(_above.Rates);
        _speedBelow = Projection.Across(_below.Rates);
        _isEdge = hasAbove != hasBelow;
        if (_isEdge)
            CloseEdge(inside: hasAbove ? _above : _below, edge: hasAbove ? _below : _above);

        FindDirection();
        Mix();
        AddTurning(model, x);
        return _mixed;
    }

    /// <summary>The time in which the push of either side would double or vanish at its present rate of change.</summary>
    public double TimeScale()
    {
        if (!_jumps)
            return double.PositiveInfinity;

        return Math.Min(TimeScale(_above, _speedAbove), TimeScale(_below, _speedBelow));
    }

    /// <summary>Takes up the drift from the surface that a step leaves. On a curved surface, the best way across it changes.</summary>
    public void Hold(IRates model, double[] x)
    {
        switches.MoveOnto(model, Switch, _coordinate, x);
        if (switches.Coordinate(Switch, x) is >= 0 and var coordinate)
            _coordinate = coordinate;
    }

    /// <summary>Puts the state on the side that leads away.</summary>
    public void Release(IRates model, double[] x) => switches.MoveBeside(model, Switch, _coordinate, x, _speedAbove > 0 ? +1 : -1);

    private static void Mix(double[] target, double[] below, double[] above, double share)
    {
        for (int i = 0; i < target.Length; i++)
            target[i] = below[i] + share * (above[i] - below[i]);
    }

    // Where the model is not defined on a side, the rates on the surface itself stand in, and the result is false.
    private bool EvaluateSide(IRates model, double[] x, int depth, int side, Field target)
    {
        x.CopyTo(_point, 0);
        _hasSides &= switches.MoveBeside(model, Switch, _coordinate, _point, side);
        double distance = Math.Abs(switches.Offset(Switch) / switches.Gradient(Switch)[_coordinate]);
        _gap[_coordinate] += distance;
        owner.Evaluate(model, _point, depth).CopyTo(target);
        if (Dense.IndexOfNonFinite(target.Rates) < 0)
        {
            double speed = Math.Abs(Projection.Across(target.Rates));
            double proportional = Math.Abs(Projection.Across(target.A, _coordinate)) * distance;
            _arrives |= proportional < FiniteTimeRatio * speed && speed * _dt > LeastClosingRate * distance;
            return true;
        }

        switches.MoveOnto(model, Switch, _coordinate, _point);
        owner.Evaluate(model, _point, depth).CopyTo(target);
        return false;
    }

    private static void CloseEdge(Field inside, Field edge)
    {
        inside.A.CopyTo(edge.A, 0);
        inside.B.CopyTo(edge.B, 0);
    }

    // Without a jump the two sides differ by a root of the gap, which rounding can hide. Their steep slopes show the same direction.
    private void FindDirection()
    {
        double[] direction = Projection.Direction;
        _jumps = Field.FindJump(_below, _above, _gap, direction);
        for (int i = 0; i < n && !_jumps; i++)
            direction[i] = _above.A[i * n + _coordinate] + _below.A[i * n + _coordinate];

        double across = Projection.Across(direction);
        for (int i = 0; i < n; i++)
            direction[i] = across == 0 ? 0 : -direction[i] / across;
    }

    private void Mix()
    {
        double share = _speedBelow > _speedAbove ? Math.Clamp(_speedBelow / (_speedBelow - _speedAbove), 0, 1) : 0;
        Mix(_mixed.Rates, _below.Rates, _above.Rates, share);
        Mix(_mixed.A, _below.A, _above.A, share);
        Mix(_mixed.B, _below.B, _above.B, share);
        Mix(_mixed.Density, _below.Density, _above.Density, share);
        Projection.Apply(_mixed.Rates);
        Projection.Apply(_mixed.A);
        Projection.Apply(_mixed.B);
        Projection.ApplyToCovariance(_mixed.Density);
    }

    // On a curved surface the normal turns as the state moves, and the errors of the state have to turn with it.
    private void AddTurning(IRates model, double[] x)
    {
        double time = DifferenceShare * _dt;
        x.CopyTo(_point, 0);
        Dense.AddScaled(_point, time, _mixed.Rates);
        model.FindSwitches(_point);
        var gradient = switches.Gradient(Switch);
        for (int j = 0; j < gradient.Length; j++)
            _turning[j] = (gradient[j] / gradient[_coordinate] - Projection.Normal[j]) / time;

        Projection.AddToRows(_mixed.A, _turning.AsSpan(0, n));
        Projection.AddToRows(_mixed.B, _turning.AsSpan(n));
    }

    private double TimeScale(Field side, double speed)
    {
        double change = 0;
        for (int j = 0; j < n; j++)
            change += Projection.Across(side.A, j) * _mixed.Rates[j];
        return Math.Abs(change) > 0 ? Math.Abs(speed / change) : double.PositiveInfinity;
    }
}
