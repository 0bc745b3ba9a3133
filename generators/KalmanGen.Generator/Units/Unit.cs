using KalmanGen.Generator.Algebra;

namespace KalmanGen.Generator.Units;

/// <summary>
/// A product of powers of named units, as the user wrote them: km/h stays km/h. A name that starts with '?' is a unit
/// still to be inferred.
/// </summary>
internal sealed class Unit
{
    private Unit((string Name, Rational Power)[] factors) => Factors = factors;

    public static Unit One { get; } = new([]);

    public static Unit Second { get; } = Named("s");

    public static Unit Degree { get; } = Named("deg");

    public (string Name, Rational Power)[] Factors { get; }

    public static Unit operator *(Unit a, Unit b)
    {
        if (a.Factors.Length == 0)
            return b;
        if (b.Factors.Length == 0)
            return a;

        var powersByName = a.Factors.Concat(b.Factors).GroupBy(factor => factor.Name, factor => factor.Power);
        var factors = powersByName.Select(powers => (Name: powers.Key, Power: powers.Aggregate((x, y) => x + y)));
        return new([.. factors.Where(factor => !factor.Power.IsZero)]);
    }

    public static Unit operator /(Unit a, Unit b) => a * b.Pow(-1);

    public static Unit Named(string name) => new([(name, 1)]);

    public Unit Pow(Rational power) => power.IsZero ? One : new(Array.ConvertAll(Factors, factor => (factor.Name, factor.Power * power)));

    /// <summary>Replaces each name for which <paramref name="meaning"/> gives a unit.</summary>
    public Unit Expand(Func<string, Unit?> meaning) =>
        Factors.Aggregate(One, (product, f) => product * (meaning(f.Name) ?? Named(f.Name)).Pow(f.Power));

    public override string ToString()
    {
        static string Print((string Name, Rational Power) factor) =>
            factor.Power.Abs() switch
            {
                { IsOne: true } => factor.Name,
                { AsInteger: not null } power => $"{factor.Name}^{power}",
                var power => $"{factor.Name}^({power})",
            };

        var above = Factors.Where(factor => factor.Power.Sign > 0).Select(Print).DefaultIfEmpty("1");
        var below = Factors.Where(factor => factor.Power.Sign < 0).Select(Print).ToList();
        string numerator = string.Join("*", above);
        return below.Count switch
        {
            0 => numerator,
            1 => $"{numerator}/{below[0]}",
            _ => $"{numerator}/({string.Join("*", below)})",
        };
    }
}
