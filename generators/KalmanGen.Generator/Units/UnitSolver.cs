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
    private int _unknowns;

    /// <summary>A fixed unit, when units are checked.</summary>
    public Unit? Exactly(Unit unit) => isEnabled ? unit : null;

    /// <summary>The unit that an annotation names, or one to be inferred.</summary>
    public Unit? Declared(TextSpec? annotation) =>
        (annotation is null ? null : findings.Try(() => UnitParser.Parse(annotation))) ?? Exactly(Unit.Named("?" + Invariant.Text(_unknowns++)));

    /// <summary>Requires two units to be the same. The message is given both, as text.</summary>
    public void Require(Unit? found, Unit? expected, Place place, Func<string, string, string> message)
    {
        if (found is null || expected is null || found == expected)
            return;

        (found, expected) = (Resolve(found), Resolve(expected));
        var ratio = found / expected;
        if (Array.Find(ratio.Factors, factor => IsUnknown(factor.Name)) is ({ } unknown, var power))
        {
            var value = (ratio / Unit.Named(unknown).Pow(power)).Pow(-1 / power);
            foreach (string name in _inferred.Where(pair => pair.Value.Factors.Any(factor => factor.Name == unknown)).Select(pair => pair.Key).ToList())
                _inferred[name] = _inferred[name].Expand(factor => factor == unknown ? value : null);
            _inferred[unknown] = value;
        }
        else if (!UnitCatalogue.AreEqual(found, expected))
        {
            // Unknowns that both sides share have cancelled, and are left out of the message.
            string Show(Unit unit) => unit.Expand(name => IsUnknown(name) ? Unit.One : null) is { Factors: not [] } known ? $"'{known}'" : "'1' (dimensionless)";
            findings.Add(Rule.UnitMismatch, place, message(Show(found), Show(expected)));
        }
    }

    /// <summary>A unit as far as it has been inferred, or null while part of it is still open.</summary>
    public Unit? Settled(Unit? unit) => unit is not null && Resolve(unit) is var resolved && !resolved.Factors.Any(factor => IsUnknown(factor.Name)) ? resolved : null;

    private static bool IsUnknown(string name) => name[0] == '?';

    private Unit Resolve(Unit unit) => unit.Expand(name => _inferred.TryGetValue(name, out var value) ? value : null);
}
