namespace KalmanGen.Numerics.Integration;

/// <summary>
/// Keeps steps from passing over a switch, however narrow its feature is. A step may go only as far as the tangent of each switching
/// function says that the surface is, so the steps close in on it as Newton's method would. The tangent at a step's end is checked too.
/// </summary>
internal sealed class Lookout(Switches switches, RateField field)
{
    // A state that has been moved off a surface is a few roundings away from it, and still counts as on it.
    private const double SurfaceRoundings = 4;

    // Near a root or a pole that is not at 0, the rounding of the state swamps the rates from about this many roundings away.
    private const double StallRoundings = 1e5;

    // After passing over the minimum of a parabola, the tangent reaches back twice as far as the surface is. Leaving a surface at a
    // steady speed, it reaches back exactly as far. This lies between the two.
    private const double BackwardSlack = 1.5;

    // Leaving a surface from rest looks like having passed over it, however short the step. This share of dt is then short enough.
    private const double DepartureShare = 1.0 / 16;

    // How much a step is cut after it may have passed over a feature, and the most of it that is kept after it has crossed a surface.
    private const double PassedCut = 0.25;
    private const double CrossedCut = 0.9;

    private readonly bool[] _isExcused = new bool[switches.Count];
    private Bearing[] _start = new Bearing[switches.Count];
    private Bearing[] _end = new Bearing[switches.Count];

    /// <summary>The switch that last limited a step.</summary>
    public int Nearest { get; private set; }

    /// <summary>Looks at the switches from the state at which the next step starts.</summary>
    public void Start(IRates model, double[] x, ReadOnlySpan<double> rates) => Survey(model, x, rates, _start);

    /// <summary>Takes the end of the step that was last judged as the next start.</summary>
    public void Advance()
    {
        var old = _start;
        _start = _end;
        _end = old;
        Reset();
    }

    public void Reset() => _isExcused.AsSpan().Clear();

    /// <summary>Lets the next step leave a surface that has just been dealt with, in either direction.</summary>
    public void Excuse(int k) => _isExcused[k] = true;

    public bool IsOnSurface(int k) => _start[k].IsOnSurface;

    /// <summary>
    /// Whether the state is close to a surface, but steps of this length are too short to change any digit of the distance.
    /// </summary>
    public bool IsStalled(int k, double length)
    {
        var start = _start[k];
        return length * Math.Abs(start.Speed) <= start.Rounding && Math.Abs(start.Value) <= StallRoundings * start.Rounding;
    }

    /// <summary>The time to the nearest surface or feature ahead, along the tangents.</summary>
    public double TimeToNearest()
    {
        double least = double.PositiveInfinity;
        for (int k = 0; k < _start.Length; k++)
        {
            var start = _start[k];
            if (start.Speed == 0 || field.SlidesOn(k) || (start.IsOnSurface && _isExcused[k]))
                continue;

            double time = Clearance(k, start.Value, start.Speed) / Math.Abs(start.Speed);
            if (time < least)
            {
                least = time;
                Nearest = k;
            }
        }

        return least;
    }

    /// <summary>The share of a step to try again, or 1 when it has met no switch.</summary>
    public double Judge(IRates model, double[] x, ReadOnlySpan<double> rates, double length, double dt)
    {
        Survey(model, x, rates, _end);
        double least = 1;
        for (int k = 0; k < _start.Length; k++)
        {
            double share = field.SlidesOn(k) ? 1 : Judge(k, length, dt);
            if (share < least)
            {
                least = share;
                Nearest = k;
            }
        }

        return least;
    }

    private double Judge(int k, double length, double dt)
    {
        var start = _start[k];
        var end = _end[k];
        double change = end.Value - start.Value;
        if (!double.IsFinite(change))
            return 1;

        // From a surface, a step may go to either side, and the next surface of the same switch is a whole number away.
        double clearance = Clearance(k, start.Value, change);
        if (start.IsOnSurface && (_isExcused[k] || start.Speed == 0 || start.Speed * change < 0))
            clearance = switches.Kind(k) == SwitchKind.WholeNumber ? 1 : double.PositiveInfinity;
        if (change != 0 && Math.Abs(change) >= clearance)
            return Math.Max(PassedCut, CrossedCut * clearance / Math.Abs(change));

        bool isDeparting = start.IsOnSurface && length <= DepartureShare * dt;
        bool mayHavePassed = length * Math.Abs(end.Speed) > BackwardSlack * Clearance(k, end.Value, -end.Speed);
        return mayHavePassed && !isDeparting && !end.IsOnSurface ? PassedCut : 1;
    }

    // How far g can move from a value in a direction before it is on a surface, or through a smooth feature.
    private double Clearance(int k, double value, double direction)
    {
        var kind = switches.Kind(k);
        if (kind == SwitchKind.WholeNumber)
            return direction > 0 ? Math.Ceiling(value) - value : value - Math.Floor(value);
        if (kind == SwitchKind.Smooth)
            return Math.Abs(value) <= 1 || IsTowardsZero(value, direction) ? Math.Abs(value) + 1 : double.PositiveInfinity;
        return value == 0 || IsTowardsZero(value, direction) ? Math.Abs(value) : double.PositiveInfinity;
    }

    private static bool IsTowardsZero(double value, double direction) => value > 0 ? direction < 0 : direction > 0;

    private void Survey(IRates model, double[] x, ReadOnlySpan<double> rates, Bearing[] bearings)
    {
        model.FindSwitches(x);
        for (int k = 0; k < bearings.Length; k++)
        {
            // A switch in a branch that is not taken may be undefined, and then says nothing.
            double speed = switches.Speed(k, rates);
            double rounding = SurfaceRoundings * switches.Rounding(k, x);
            bool hasSurface = switches.Kind(k) != SwitchKind.Smooth && double.IsFinite(rounding);
            bool isOnSurface = hasSurface && Math.Abs(switches.Offset(k)) <= rounding;
            bearings[k] = new(switches.Value(k), double.IsFinite(speed) ? speed : 0, rounding, isOnSurface);
        }
    }

    private readonly record struct Bearing(double Value, double Speed, double Rounding, bool IsOnSurface);
}
