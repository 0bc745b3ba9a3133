using KalmanGen.Generator.Algebra;

namespace KalmanGen.Generator.Discretization;

/// <summary>One state, or two that feed each other, with its part of A. Its eigenvalues, the rates, are Mean ± √Discriminant.</summary>
internal sealed class Block
{
    public Block(int[] states, Matrix<Poly> a)
    {
        States = states;
        A = new(states.Length, states.Length, (i, j) => a[states[i], states[j]]);
        var first = A[0, 0];
        var last = A.Entries[A.Entries.Count - 1];
        var zero = Poly.Constant(first.Pool, 0);
        var halfDifference = (first - last) * Rational.Of(1, 2);
        Mean = (first + last) * Rational.Of(1, 2);
        Discriminant = states.Length == 1 ? zero : halfDifference * halfDifference + A[0, 1].Factored() * A[1, 0].Factored();
        Root = FindRoot(zero);
    }

    public int[] States { get; }

    public Matrix<Poly> A { get; }

    /// <summary>The mean of the eigenvalues, which is half the trace.</summary>
    public Poly Mean { get; }

    public Poly Discriminant { get; }

    /// <summary>The square root of the discriminant, where it is a simple formula.</summary>
    public ComplexPoly? Root { get; }

    /// <summary>Whether the rates are real for positive parameters, as far as signs can tell.</summary>
    public bool LooksReal
    {
        get
        {
            if (Root is not null)
                return Root.Im.IsZero;

            static bool IsPositive(Poly poly) => poly.Terms.All(term => term.Coefficient.Sign > 0);
            return IsPositive(Discriminant) || IsPositive(A[0, 1] * A[1, 0]);
        }
    }

    private ComplexPoly? FindRoot(Poly zero)
    {
        if (Discriminant.IsZero)
            return zero;
        if ((-Discriminant).SquareRoot() is { } frequency)
            return new ComplexPoly(zero, frequency);
        if (Discriminant.SquareRoot() is { } realRoot)
            return realRoot;

        // A singular block has the rates 0 and twice the mean.
        if (Discriminant.Equals(Mean * Mean))
            return Mean;
        return null;
    }
}
