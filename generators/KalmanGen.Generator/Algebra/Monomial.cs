namespace KalmanGen.Generator.Algebra;

/// <summary>A product of atoms raised to whole powers, which may be negative. Atoms are kept in order of creation.</summary>
internal sealed class Monomial : IEquatable<Monomial>
{
    private readonly int _hash;

    private Monomial((Expr Atom, int Power)[] factors)
    {
        Factors = factors;
        foreach (var (atom, power) in factors)
            _hash = unchecked((_hash * 31 + atom.Id) * 486187739 + power);
    }

    public static Monomial One { get; } = new([]);

    public (Expr Atom, int Power)[] Factors { get; }

    public static Monomial operator *(Monomial a, Monomial b)
    {
        if (a.Factors.Length == 0)
            return b;
        return b.Factors.Length == 0 ? a : Of(a.Factors.Concat(b.Factors));
    }

    public static Monomial Of(IEnumerable<(Expr Atom, int Power)> factors)
    {
        var merged = new List<(Expr Atom, int Power)>();
        foreach (var (atom, power) in factors.OrderBy(factor => factor.Atom.Id))
        {
            if (merged.Count > 0 && merged[merged.Count - 1].Atom == atom)
                merged[merged.Count - 1] = (atom, merged[merged.Count - 1].Power + power);
            else
                merged.Add((atom, power));
        }

        merged.RemoveAll(factor => factor.Power == 0);
        return new([.. merged]);
    }

    public int PowerOf(Expr atom) => Array.Find(Factors, factor => factor.Atom == atom).Power;

    public Monomial Pow(int power) => Of(Factors.Select(factor => (factor.Atom, factor.Power * power)));

    public bool Equals(Monomial? other) => other is not null && _hash == other._hash && Factors.SequenceEqual(other.Factors);

    public override bool Equals(object? obj) => Equals(obj as Monomial);

    public override int GetHashCode() => _hash;
}
