using KalmanGen.Generator.Specs;

namespace KalmanGen.Generator.Units;

/// <summary>
/// What the named units mean. A scale is a product of powers of the pseudo-units two, three and five, so km and m
/// differ while kN·mm and J do not. Any other name is a base unit of the user's own.
/// </summary>
internal static class UnitCatalogue
{
    private static readonly Unit Ten = Unit.Named("#2") * Unit.Named("#5");
    private static readonly Unit Sixty = Ten * Unit.Named("#2") * Unit.Named("#3");

    private static readonly (string Prefix, int Power)[] Prefixes =
    [
        ("da", 1),
        ("h", 2),
        ("k", 3),
        ("M", 6),
        ("G", 9),
        ("T", 12),
        ("P", 15),
        ("E", 18),
        ("Z", 21),
        ("Y", 24),
        ("d", -1),
        ("c", -2),
        ("m", -3),
        ("u", -6),
        ("µ", -6),
        ("μ", -6),
        ("n", -9),
        ("p", -12),
        ("f", -15),
        ("a", -18),
        ("z", -21),
        ("y", -24),
    ];

    // Each may take a prefix, and is defined by units before it. A base unit stands for itself.
    private static readonly (string Name, string? Definition)[] Metric =
    [
        ("m", null),
        ("g", null),
        ("s", null),
        ("A", null),
        ("K", null),
        ("mol", null),
        ("cd", null),
        ("deg", null),
        ("rad", "1"),
        ("sr", "1"),
        ("Hz", "1/s"),
        ("N", "kg m/s^2"),
        ("Pa", "N/m^2"),
        ("bar", "hPa km/m"),
        ("J", "N m"),
        ("W", "J/s"),
        ("C", "A s"),
        ("V", "W/A"),
        ("F", "C/V"),
        ("ohm", "V/A"),
        ("Ohm", "ohm"),
        ("Ω", "ohm"),
        ("\u2126", "ohm"),
        ("S", "A/V"),
        ("Wb", "V s"),
        ("T", "Wb/m^2"),
        ("H", "Wb/A"),
        ("lm", "cd"),
        ("lx", "lm/m^2"),
        ("Bq", "1/s"),
        ("Gy", "J/kg"),
        ("Sv", "J/kg"),
        ("kat", "mol/s"),
        ("L", "dm^3"),
        ("l", "L"),
        ("Ah", "A h"),
        ("Wh", "W h"),
        ("Nm", "N m"),
    ];

    /// <summary>A unit in terms of base units and scale.</summary>
    public static Unit Reduce(Unit unit) => unit.Expand(Meaning);

    public static bool AreEqual(Unit a, Unit b) => Reduce(a / b).Factors.Length == 0;

    private static Unit? Meaning(string name) =>
        name switch
        {
            "min" => Sixty * Unit.Second,
            "h" => Sixty.Pow(2) * Unit.Second,
            "%" => Ten.Pow(-2),
            "°" => Unit.Degree,
            _ => MetricMeaning(name) ?? PrefixedMeaning(name),
        };

    private static Unit? PrefixedMeaning(string name)
    {
        foreach (var (prefix, power) in Prefixes)
        {
            if (name.StartsWith(prefix, StringComparison.Ordinal) && MetricMeaning(name.Substring(prefix.Length)) is { } unit)
                return Ten.Pow(power) * unit;
        }

        return null;
    }

    private static Unit? MetricMeaning(string name) =>
        Array.Find(Metric, entry => entry.Name == name) switch
        {
            (null, _) => null,
            (_, null) => Unit.Named(name),
            var (_, definition) => Reduce(UnitParser.Parse(new TextSpec(definition, 0))),
        };
}
