using static System.FormattableString;

namespace KalmanGen.Numerics.Integration;

/// <summary>
/// A fixed number of classical Runge–Kutta steps, with a check of their error. The check integrates the rates along the cubic through
/// each step's ends by the four-point Lobatto rule, which is more exact than the step, and compares the two results.
/// </summary>
internal sealed class FixedSteps(OdeSystem system, RungeKutta stepper, Lookout lookout, Deviations deviations, int count)
{
    // An error is gross at these shares of a deviation. What the start carries over is given less, as errors add up within it.
    private const double CarriedTolerance = 0.1;
    private const double AddedTolerance = 0.5;

    // Where there is no deviation to compare with, an error is gross at this share of the way that the state has come.
    private const double PathTolerance = 0.01;

    // An error in F is gross at this share of the deviation. Q changes twice as fast as F, and the check overstates its error
    // several times by then, so it is gross at this multiple of the variance.
    private const double SpreadTolerance = 0.5;
    private const double NoiseTolerance = 2;

    // An error this small beside a state is rounding. A state that starts at 0 may be all rounding, and borrows the others' scale.
    private const double RoundingRatio = 1e-14;

    // The slope of F's diagonal changes by about (λ·h)² over a step, for a mode of rate λ. Below this, F has four digits unchecked.
    private const double GentleChange = 0.2;

    private const double EndWeight = 1.0 / 12;
    private const double InnerWeight = 5.0 / 12;
    private static readonly double[] InnerNodes = [0.5 - Math.Sqrt(0.05), 0.5 + Math.Sqrt(0.05)];

    private readonly int _n = system.States;
    private readonly Flow _error = new(system.States, system.Drives);
    private readonly Flow _defect = new(system.States, system.Drives);
    private readonly Flow _node = new(system.States, system.Drives);
    private readonly Flow _nodeSlope = new(system.States, system.Drives);
    private readonly double[] _path = new double[system.States];
    private bool _hasCheckedResponses;

    /// <summary>Whether the result and its estimated error are finite.</summary>
    public bool IsFinite => Dense.IndexOfNonFinite(stepper.Current.All) < 0 && Dense.IndexOfNonFinite(_error.X) < 0;

    /// <summary>Takes the steps, or returns false when a switch is in the way, which no fixed step can cross correctly.</summary>
    public bool TryRun(IRates model, double dt)
    {
        double length = dt / count;
        bool hasSwitches = system.Switches.Length > 0;
        _error.All.AsSpan().Clear();
        _path.AsSpan().Clear();
        _hasCheckedResponses = false;
        for (int i = 0; i < count; i++)
        {
            if (hasSwitches && lookout.TimeToNearest() <= length)
                return false;

            bool isLast = i + 1 == count;
            stepper.Attempt(model, Tableau.Classic, length, wholeAtEnd: !isLast);
            if (hasSwitches && lookout.Judge(model, stepper.Point, stepper.Slopes[^1].X, length, length) < 1)
                return false;

            bool whole = !IsGentle(length);
            if (whole && isLast)
                stepper.FindSlope(model, stepper.Trial, stepper.Slopes[^1], whole);
            AddError(model, length, whole);
            stepper.Accept();
            lookout.Advance();
        }

        return true;
    }

    /// <summary>What is wrong with the result, if anything.</summary>
    public string? Verdict(string[] names, double[] start)
    {
        var end = stepper.Current;
        for (int i = 0; i < _n; i++)
        {
            double carried = deviations.Carried(end, i);
            double added = deviations.Added(end, i);
            if (_error.X[i] > Allowed(i, start, deviations.HasPrior ? carried : 0, added))
                return Advice(Invariant($"{names[i]} is off by about {_error.X[i]:G2}"));
            if (_hasCheckedResponses && !HasSoundSpread(i, carried, added))
                return Advice($"the variance of {names[i]} is far off");
        }

        return null;
    }

    private string Advice(string fault) =>
        Invariant($"with Steps = {count}, {fault}, which is too much. Take shorter steps, raise Steps, or remove it to control the error");

    private double Allowed(int i, double[] start, double carried, double added)
    {
        double allowed = CarriedTolerance * Math.Sqrt(carried) + AddedTolerance * Math.Sqrt(added);
        if (!deviations.HasPrior || allowed == 0)
            allowed = Math.Max(allowed, PathTolerance * _path[i]);

        double size = Math.Abs(start[i]) + _path[i];
        for (int j = 0; start[i] == 0 && _error.X[i] > allowed && j < _n; j++)
            size = Math.Max(size, Math.Abs(start[j]));
        return allowed + RoundingRatio * size;
    }

    private bool HasSoundSpread(int i, double carried, double added)
    {
        double variance = carried + added;
        double errorOfQ = _error.Q[i * _n + i];
        bool isFSound = deviations.Carried(_error, i) <= SpreadTolerance * SpreadTolerance * variance;
        return isFSound && errorOfQ <= NoiseTolerance * variance;
    }

    // The diagonal of F has no unit, so this does not depend on the scale of the states.
    private bool IsGentle(double length)
    {
        var slopes = stepper.Slopes;
        for (int at = 0; at < _n * _n; at += _n + 1)
        {
            double change = Math.Abs(slopes[1].F[at] - slopes[0].F[at]) + Math.Abs(slopes[3].F[at] - slopes[1].F[at]);
            if (length * change > GentleChange)
                return false;
        }

        return true;
    }

    // Checks the state, and F, G and Q too when whole. The state comes first in a flow.
    private void AddError(IRates model, double length, bool whole)
    {
        _hasCheckedResponses |= whole;
        int size = whole ? _error.All.Length : _n;
        double[] from = stepper.Current.All;
        double[] to = stepper.Trial.All;
        double[] startSlope = stepper.Slopes[0].All;
        double[] endSlope = stepper.Slopes[^1].All;
        double[] defect = _defect.All;
        for (int i = 0; i < size; i++)
            defect[i] = from[i] - to[i] + EndWeight * length * (startSlope[i] + endSlope[i]);

        foreach (double t in InnerNodes)
        {
            // Cubic Hermite interpolation.
            double changeWeight = t * t * (3 - 2 * t);
            double startWeight = length * t * (1 - t) * (1 - t);
            double endWeight = -length * t * t * (1 - t);
            for (int i = 0; i < size; i++)
                _node.All[i] = from[i] + changeWeight * (to[i] - from[i]) + startWeight * startSlope[i] + endWeight * endSlope[i];

            stepper.FindSlope(model, _node, _nodeSlope, whole);
            for (int i = 0; i < size; i++)
                defect[i] += InnerWeight * length * _nodeSlope.All[i];
            for (int i = 0; i < _n; i++)
                _path[i] += length * Math.Abs(_nodeSlope.All[i]) / InnerNodes.Length;
        }

        for (int i = 0; i < size; i++)
            _error.All[i] += Math.Abs(defect[i]);
    }
}
