using System.Numerics;
using KalmanGen.Numerics;
using Matrix = MathNet.Numerics.LinearAlgebra.Matrix<double>;
using Vector = MathNet.Numerics.LinearAlgebra.Vector<double>;
using Zeros = MathNet.Numerics.LinearAlgebra.Zeros;

namespace KalmanGen.Steady;

/// <summary>Finds the states with a part that no sensor sees or, by duality, that no noise drives.</summary>
internal static class Modes
{
    // A new direction that is this small a share of its terms is what rounding left of zero.
    private const double Tolerance = 1e-11;

    // A state with less than this part in a hidden direction has it from rounding.
    private const double LeastPart = 1e-7;

    // A mode that takes 1e9 radians to grow or decay is taken as doing neither.
    private const double LeastDamping = 1e-9;

    // What rounding adds to an eigenvalue, as a share of the size of the matrix.
    private const double EigenvalueRounding = 1e-15;

    /// <summary>The states with a hidden part that does not decay.</summary>
    /// <param name="dynamics">F, or A.</param>
    /// <param name="rows">The directions that are seen.</param>
    /// <param name="continuous">Which of the two <paramref name="dynamics"/> is.</param>
    /// <param name="growing">Whether to count modes that grow, besides those that neither grow nor decay.</param>
    public static int[] Hidden(Matrix dynamics, Matrix rows, bool continuous, bool growing)
    {
        // F − I has the same invariant subspaces as F, and keeps its digits at a small dt.
        int n = dynamics.RowCount;
        var change = continuous ? dynamics : dynamics - Matrices.Identity(n);

        // In units that make every state equally visible, the user's own units play no part in the rank decisions.
        var units = Visibility(change, rows).Map(visibility => visibility > 0 ? visibility : 1, Zeros.Include);
        var scaled = change.MapIndexed((i, j, entry) => entry * units[i] / units[j]);
        var seen = Span(scaled, rows.MapIndexed((_, j, entry) => entry / units[j]).EnumerateRows());
        var unseen = Extend([.. seen], Matrices.Identity(n).EnumerateRows()).Skip(seen.Count).ToList();
        if (unseen.Count == 0)
            return [];

        double rounding = EigenvalueRounding * Spectrum.Bound(dynamics);
        bool Lasts(Complex value)
        {
            double growth = continuous ? value.Real : value.Real + value.Magnitude * value.Magnitude / 2;
            double margin = LeastDamping * value.Magnitude + rounding;
            return growth >= -margin && (growing || growth <= margin);
        }

        var basis = Matrix.Build.DenseOfColumnVectors(unseen);
        var inner = basis.TransposeThisAndMultiply(scaled) * basis;
        if (!Spectrum.Eigenvalues(inner).Exists(Lasts))
            return [];

        // A state is at fault when its own row, followed through the unseen part of the dynamics, meets a mode that lasts.
        bool IsAtFault(int state)
        {
            var within = Matrix.Build.DenseOfRowVectors(Span(inner, [basis.Row(state)]));
            return Spectrum.Eigenvalues((within * inner).TransposeAndMultiply(within)).Exists(Lasts);
        }

        int[] hidden = [.. Enumerable.Range(0, n).Where(state => basis.Row(state).L2Norm() > LeastPart)];
        int[] atFault = Array.FindAll(hidden, IsAtFault);
        return atFault.Length > 0 ? atFault : hidden;
    }

    /// <summary>How fast the dynamics are, or 1 for a chain of integrators, which has no rate of its own.</summary>
    public static double Rate(Matrix dynamics) => Spectrum.Bound(dynamics) is > 0 and var bound ? bound : 1;

    /// <summary>How much one unit of each state shows in the rows, along all paths through the dynamics; 0 without a path.</summary>
    public static Vector Visibility(Matrix dynamics, Matrix rows)
    {
        var step = dynamics.PointwiseAbs() / Rate(dynamics);
        var direct = rows.ColumnAbsoluteSums();
        var visibility = direct;
        for (int length = 1; length < dynamics.RowCount; length++)
            visibility = direct + visibility * step;
        return visibility;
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
