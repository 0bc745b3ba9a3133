using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Diagnostics;

namespace KalmanGen.Generator.Units;

/// <summary>
/// Traces a mismatch of degrees and radians back to a number such as π/180 that was meant to convert them. Such a number is
/// dimensionless, but its unit carries a mark, which travels with every unit computed from it and counts for nothing in comparisons.
/// </summary>
internal sealed class AngleConversions
{
    public const string Advice =
        "A plain number does not change a unit, so this does not convert between degrees and radians. "
        + "In a method write double.DegreesToRadians(x) or double.RadiansToDegrees(x), and in matrix text deg2rad(x) or rad2deg(x). "
        + "A constant marked [Unit(\"rad/deg\")] or [Unit(\"deg/rad\")] converts too.";

    private const char MarkPrefix = '!';

    // People write these factors with as few as three digits: 3.14, 57.3 and 0.0175.
    private const double RelativeTolerance = 3e-3;

    private static readonly double[] Factors = [Math.PI, Math.PI / 180, 180 / Math.PI];

    // A factor may be merged with the 1/2 of a half angle, or with the 2 of a whole turn.
    private static readonly double[] Multiples = [0.5, 1, 2];

    private readonly List<Place> _places = [];

    public static Unit WithoutMarks(Unit unit) =>
        unit.Factors.Any(factor => IsMark(factor.Name)) ? unit.Expand(name => IsMark(name) ? Unit.One : null) : unit;

    /// <summary>The unit of a number.</summary>
    public Unit UnitOf(double number, Place place)
    {
        bool IsNear(double factor) => Math.Abs(Math.Abs(number) / factor - 1) < RelativeTolerance;

        if (!Factors.Any(factor => Multiples.Any(multiple => IsNear(factor * multiple))))
            return Unit.One;

        if (!_places.Contains(place))
            _places.Add(place);
        return Unit.Named(MarkPrefix + Invariant.Text(_places.IndexOf(place)));
    }

    /// <summary>
    /// The number that is to blame when two units differ, if they differ only by degrees and one of them was computed from it.
    /// </summary>
    public Place? Blame(Unit found, Unit expected)
    {
        if (UnitCatalogue.Reduce(WithoutMarks(found / expected)).Factors is not [("deg", _)])
            return null;

        string? mark = found.Factors.Concat(expected.Factors).Select(factor => factor.Name).FirstOrDefault(IsMark);
        return mark is null ? null : _places[int.Parse(mark.Substring(1), System.Globalization.CultureInfo.InvariantCulture)];
    }

    private static bool IsMark(string name) => name[0] == MarkPrefix;
}
