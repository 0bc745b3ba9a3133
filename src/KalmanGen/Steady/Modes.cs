using System.Numerics;
using KalmanGen.Numerics;
using Matrix = MathNet.Numerics.LinearAlgebra.Matrix<double>;
using Vector = MathNet.Numerics.LinearAlgebra.Vector<double>;

namespace KalmanGen.Steady;

/// <summary>Finds the states with a part that neither decays nor is seen, which is how detectability and, by duality, stabilisability fail.</summary>
internal static class Modes
{
    private const double Tolerance = 1e-11;

    /// <summary>The states at fault.</summary>
    /// <param name="change">A, or F − I, which has the same invariant subspaces as F and keeps its digits at a small dt.</param>
    /// <param name="rows">The directions that are seen.</param>
    /// <param name="continuous">Which of the two <paramref name="change"/> is.</param>
    public static int[] Hidden(Matrix change, IEnumerable<Vector> rows, bool continuous)
    {
        int n = change.RowCount;
        var seen = Span(change, rows);
        var unseen = Extend([.. seen], Matrices.Identity(n).EnumerateRows()).Skip(seen.Count).ToList();
        if (unseen.Count == 0)
            return [];

        // A state is at fault when its own row, followed through the unseen part of the dynamics, meets a mode that lasts.
        var basis = Matrix.Build.DenseOfColumnVectors(unseen);
        var inner = basis.TransposeThisAndMultiply(change) * basis;

        // A slow mode is judged against the unseen part, where a fast one elsewhere leaves only its rounding.
        double margin = 1e-9 * (basis.PointwiseAbs().TransposeThisAndMultiply(change.PointwiseAbs()) * basis.PointwiseAbs()).L1Norm() + 1e-14 * change.L1Norm();
        bool Lasts(Complex value) => (continuous ? value.Real : value.Real + value.Magnitude * value.Magnitude / 2) >= -margin;
        bool HasLastingMode(Matrix within) => (within * inner).TransposeAndMultiply(within).Evd().EigenValues.Any(Lasts);

        return !HasLastingMode(Matrices.Identity(unseen.Count)) ? []
            : [.. Enumerable.Range(0, n).Where(i => basis.Row(i).L2Norm() > 1e-7 && HasLastingMode(Matrix.Build.DenseOfRowVectors(Span(inner, [basis.Row(i)]))))];
    }

    // An orthonormal basis of the rows and all their products with the matrix.
    private static List<Vector> Span(Matrix matrix, IEnumerable<Vector> rows)
    {
        var basis = Extend([], rows);
        for (int k = 0; k < basis.Count && basis.Count < matrix.RowCount; k++)
            Extend(basis, [basis[k] * matrix], (basis[k].PointwiseAbs() * matrix.PointwiseAbs()).L2Norm());
        return basis;
    }

    private static List<Vector> Extend(List<Vector> basis, IEnumerable<Vector> rows, double? size = null)
    {
        foreach (var row in rows)
        {
            var rest = basis.Concat(basis).Aggregate(row, (left, known) => left - left * known * known);
            if (rest.L2Norm() > Tolerance * (size ?? row.L2Norm()) && basis.Count < row.Count)
                basis.Add(rest / rest.L2Norm());
        }

        return basis;
    }
}
