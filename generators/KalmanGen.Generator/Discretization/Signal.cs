namespace KalmanGen.Generator.Discretization;

/// <summary>A function of time, as a weighted sum of basis functions.</summary>
internal sealed class Signal<TBasis>
    where TBasis : notnull
{
    /// <summary>Adds the weights of like terms, and drops those that cancel.</summary>
    public Signal(IEnumerable<(TBasis Basis, ComplexPoly Weight)> terms)
    {
        var groups = terms.GroupBy(term => term.Basis, term => term.Weight);
        var sums = groups.Select(group => (Basis: group.Key, Weight: group.Aggregate((a, b) => a + b)));
        Terms = [.. sums.Where(term => !term.Weight.IsZero)];
    }

    public static Signal<TBasis> Zero { get; } = new([]);

    public (TBasis Basis, ComplexPoly Weight)[] Terms { get; }

    public bool IsZero => Terms.Length == 0;

    public static Signal<TBasis> operator +(Signal<TBasis> a, Signal<TBasis> b)
    {
        if (a.IsZero)
            return b;
        return b.IsZero ? a : new(a.Terms.Concat(b.Terms));
    }

    public static Signal<TBasis> operator *(Signal<TBasis> a, ComplexPoly b) =>
        a.IsZero || b.IsZero ? Zero : new(a.Terms.Select(term => (term.Basis, term.Weight * b)));

    /// <summary>Extends an operation on basis functions to sums of them.</summary>
    public Signal<TBasis> Combine(Signal<TBasis> other, Func<TBasis, TBasis, IEnumerable<(TBasis Basis, ComplexPoly Weight)>> operation) =>
        IsZero || other.IsZero
            ? Zero
            : new(
                from a in Terms
                from b in other.Terms
                let weight = a.Weight * b.Weight
                from term in operation(a.Basis, b.Basis)
                select (term.Basis, term.Weight * weight)
            );
}
