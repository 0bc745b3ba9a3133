using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Diagnostics;
using KalmanGen.Generator.Specs;

namespace KalmanGen.Generator.Units;

/// <summary>
/// Checks equations between units, and infers the unit of each name that has none from its first uses.
/// A null unit fits anything; a model without annotations has only those.
/// </summary>
internal sealed class UnitSolver(bool isEnabled, Findings findings)
{
    private readonly Dictionary<string, Unit> _inferred = [];
    private readonly AngleConversions _conversions = new();
    private readonly List<(Place Place, Unit Ratio)> _mismatches = [];
    private int _unknowns;

    /// <summary>A fixed unit, when units are checked.</summary>
    public Unit? Exactly(Unit unit) => isEnabled ? unit : null;

    /// <summary>The unit of a number, which is dimensionless.</summary>
    public Unit? OfNumber(double number, Place place) => isEnabled ? _conversions.UnitOf(number, place) : null;

    /// <summary>The unit that an annotation names, or one to be inferred.</summary>
    public Unit? Declared(TextSpec? annotation)
    {
        var named = annotation is null ? null : findings.Try(() => UnitParser.Parse(annotation));
        return named ?? Exactly(Unit.Named("?" + Invariant.Text(_unknowns++)));
    }

    /// <summary>Requires two units to be the same. The message is given both, as text.</summary>
    /// <returns>Whether they are.</returns>
    public bool Require(Unit? found, Unit? expected, Place place, Func<string, string, string> message)
    {
        if (found is null || expected is null || found == expected)
            return true;

        found = Resolve(found);
        expected = Resolve(expected);
        var ratio = found / expected;
        var (unknown, power) = Array.Find(ratio.Factors, factor => IsUnknown(factor.Name));
        if (unknown is not null)
        {
            var others = ratio / Unit.Named(unknown).Pow(power);
            Infer(unknown, others.Pow(-1 / power));
            return true;
        }

        var difference = UnitCatalogue.Reduce(AngleConversions.WithoutMarks(ratio));
        if (difference.Factors.Length == 0)
            return true;

        if (!FollowsFromEarlierMismatch(place, difference))
            Report(found, expected, place, message);
        _mismatches.Add((place, difference));
        return false;
    }

    /// <summary>A unit as far as it has been inferred, or null while part of it is still open.</summary>
    public Unit? Settled(Unit? unit)
    {
        var resolved = unit is null ? null : AngleConversions.WithoutMarks(Resolve(unit));
        return resolved is null || resolved.Factors.Any(factor => IsUnknown(factor.Name)) ? null : resolved;
    }

    private static bool IsUnknown(string name) => name[0] == '?';

    // Unknowns that both sides of a mismatch share have cancelled, and are left out of its message.
    private static string Show(Unit unit)
    {
        var known = AngleConversions.WithoutMarks(unit).Expand(name => IsUnknown(name) ? Unit.One : null);
        return known.Factors.Length == 0 ? "'1' (dimensionless)" : $"'{known}'";
    }

    private static bool IsPowerOf(Unit unit, Unit root)
    {
        var (name, power) = root.Factors[0];
        var raised = Array.Find(unit.Factors, factor => factor.Name == name).Power;
        return raised is not null && (unit / root.Pow(raised / power)).Factors.Length == 0;
    }

    // One wrong unit shows wherever the value is used, each time as a power of the same ratio.
    private bool FollowsFromEarlierMismatch(Place place, Unit ratio) =>
        _mismatches.Exists(earlier => earlier.Place == place || IsPowerOf(ratio, earlier.Ratio));

    // This is a step of Gaussian elimination on the exponents: the unknown is replaced in all that was inferred before.
    private void Infer(string unknown, Unit value)
    {
        var dependents = _inferred.Where(pair => pair.Value.Factors.Any(factor => factor.Name == unknown)).ToList();
        foreach (var dependent in dependents)
            _inferred[dependent.Key] = dependent.Value.Expand(name => name == unknown ? value : null);
        _inferred[unknown] = value;
    }

    private void Report(Unit found, Unit expected, Place place, Func<string, string, string> message)
    {
        if (_conversions.Blame(found, expected) is { } conversion)
            findings.Add(Rule.UnitMismatch, conversion, AngleConversions.Advice);
        else
            findings.Add(Rule.UnitMismatch, place, message(Show(found), Show(expected)));
    }

    private Unit Resolve(Unit unit) => unit.Expand(name => _inferred.TryGetValue(name, out var value) ? value : null);
}
