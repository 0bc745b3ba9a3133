namespace KalmanGen.Numerics.Integration;

/// <summary>
/// The switching functions of a model at one state. Each is a function g(x) that marks a surface at which the rates may change
/// abruptly. Code from a generator that emits none has no switches.
/// </summary>
internal sealed class Switches(OdeSystem system)
{
    private const double Epsilon = 2.220446049250313e-16;

    // How far a state that is 0 is moved to get off a surface. It is too small to matter in any unit, yet a float can hold it.
    private const double LeastMove = 1e-30;

    // A condition that is computed in float flips only after 2²⁹ units in the last place of a double.
    private const int MaxDoublings = 32;

    // Newton's method lands on a flat surface at once. The rounds after the first take up rounding and curvature.
    private const int ProjectionRounds = 3;

    private readonly int _width = system.States + system.Drives;

    public int Count => system.Switches.Length;

    public SwitchKind Kind(int k) => (SwitchKind)system.SwitchKinds[k];

    public string Formula(int k) => system.SwitchFormulas[k];

    public double Value(int k) => system.Switches[k];

    /// <summary>The value of g on the nearest surface.</summary>
    public double Level(int k) => Kind(k) == SwitchKind.WholeNumber ? Math.Round(Value(k)) : 0;

    public double Offset(int k) => Value(k) - Level(k);

    /// <summary>The derivatives of g by the states, then by the drives.</summary>
    public ReadOnlySpan<double> Gradient(int k) => system.SwitchGradients.AsSpan(k * _width, _width);

    /// <summary>dg/dt.</summary>
    public double Speed(int k, ReadOnlySpan<double> rates) => Dense.Dot(rates, Gradient(k));

    /// <summary>How much of g is rounding. A state whose offset is within this is on the surface.</summary>
    public double Rounding(int k, ReadOnlySpan<double> x)
    {
        var gradient = Gradient(k);
        double rounding = Epsilon * Math.Abs(Level(k));
        for (int j = 0; j < x.Length; j++)
            rounding += Math.Abs(gradient[j]) * (Epsilon * Math.Abs(x[j]) + LeastMove);
        return rounding;
    }

    /// <summary>The state on which g depends most, which is the one to move to get across. It is −1 when g is flat or undefined.</summary>
    public int Coordinate(int k, ReadOnlySpan<double> x)
    {
        var gradient = Gradient(k);
        int coordinate = -1;
        double largest = 0;
        for (int j = 0; j < x.Length; j++)
        {
            double influence = Math.Abs(gradient[j]) * (Math.Abs(x[j]) + LeastMove);
            if (!double.IsFinite(influence))
                return -1;
            if (influence > largest)
            {
                coordinate = j;
                largest = influence;
            }
        }

        return coordinate;
    }

    /// <summary>Moves one coordinate of a state that is close to a surface onto it.</summary>
    public void MoveOnto(IRates model, int k, int coordinate, double[] x)
    {
        for (int round = 0; round < ProjectionRounds; round++)
        {
            model.FindSwitches(x);
            double move = Offset(k) / Gradient(k)[coordinate];
            if (move == 0 || !double.IsFinite(move))
                return;
            x[coordinate] -= move;
        }
    }

    /// <summary>Moves one coordinate of a state that is close to a surface to just above it (+1) or below it (−1).</summary>
    /// <returns>False when g only touches zero, so that there is no such side. The state is then unchanged.</returns>
    public bool MoveBeside(IRates model, int k, int coordinate, double[] x, int side)
    {
        double original = x[coordinate];
        model.FindSwitches(x);
        double slope = Gradient(k)[coordinate];
        double move = Rounding(k, x) / Math.Abs(slope);
        MoveOnto(model, k, coordinate, x);

        double surface = x[coordinate];
        for (int doubling = 0; doubling < MaxDoublings; doubling++)
        {
            x[coordinate] = surface + side * move;
            model.FindSwitches(x);
            if (side * Offset(k) / slope > 0)
                return true;
            move *= 2;
        }

        x[coordinate] = original;
        return false;
    }
}
