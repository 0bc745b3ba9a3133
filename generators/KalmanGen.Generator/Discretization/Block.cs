using KalmanGen.Generator.Algebra;

namespace KalmanGen.Generator.Discretization;

/// <summary>One state, or two that feed each other, with its part of A. Its rates are Mean ± √Discriminant.</summary>
internal sealed class Block
{
    public Block(int[] states, Matrix<Poly> a)
    {
        States = states;
        A = new(states.Length, states.Length, (i, j) => a[states[i], states[j]]);
        var first = A[0, 0];
        var last = A.Entries[A.Entries.Count - 1];
        var zero = Poly.Constant(first.Pool, 0);
        var half = (first - last) * Rational.Of(1, 2);
        Mean = (first + last) * Rational.Of(1, 2);
        Discriminant = states.Length == 1 ? zero : half * half + A[0, 1].Factored() * A[1, 0].Factored();
        Root =
            Discriminant.IsZero ? zero
            : (-Discriminant).SquareRoot() is { } frequency ? new ComplexPoly(zero, frequency)
            : Discriminant.SquareRoot() is { } spread ? spread
            : Discriminant.Equals(Mean * Mean) ? Mean
            : (ComplexPoly?)null;
    }

    public int[] States { get; }

    public Matrix<Poly> A { get; }

    public Poly Mean { get; }

    public Poly Discriminant { get; }

    /// <summary>The square root of the discriminant, where it is a simple formula.</summary>
    public ComplexPoly? Root { get; }

    /// <summary>Whether the rates are real for positive parameters, as far as signs can tell.</summary>
    public bool LooksReal =>
        Root is null
            ? Discriminant.Terms.All(term => term.Coefficient.Sign > 0) || (A[0, 1] * A[1, 0]).Terms.All(term => term.Coefficient.Sign > 0)
            : Root.Im.IsZero;
}
