using KalmanGen.Modelling;
using KalmanGen.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace KalmanGen.Estimators;

/// <summary>A reading as a linear equation about a state: residual = H·(x ⊖ At) + noise.</summary>
/// <param name="At">The state from which it is measured.</param>
/// <param name="H">A row for each component that is present.</param>
/// <param name="Residual">z ⊖ h(At).</param>
/// <param name="Whitener">The matrix that turns the noise into independent noise of variance 1.</param>
/// <param name="HalfTurns">Per row, π or 180 where its residual wraps, and otherwise 0.</param>
internal sealed record LinearReading(double[] At, Matrix<double> H, Vector<double> Residual, Matrix<double> Whitener, double[] HalfTurns)
{
    // A direction with less than this share of its states' information is what rounding left of none.
    private const double SingularShare = 1e-14;

    /// <summary>The reading that a filter's sensor holds, or null where it is invalid, exact or correlated with the next step.</summary>
    public static LinearReading? Of(KalmanFilter filter, int sensor)
    {
        var belief = filter.Belief;
        var matrices = belief.Observe(filter.Equations, sensor);
        var z = matrices.Scalars;
        double scale = belief.NoiseScales[sensor];
        if (!z.Gather(scale) || z.CrossCovariance.Length > 0 || z.Variances.Take(z.Count).Contains(0))
            return null;

        int n = belief.Size;
        int[] rows = z.Rows[..z.Count];
        var manifold = matrices.Layout.Reading;
        var h = Matrix<double>.Build.Dense(rows.Length, n, (i, j) => matrices.H[rows[i] * n + j]);
        var r = Matrix<double>.Build.Dense(rows.Length, rows.Length, (i, j) => scale * matrices.R[rows[i] * manifold.Size + rows[j]]);
        var residual = Vector<double>.Build.Dense(rows.Length, i => matrices.Residual[rows[i]]);
        var whitener = rows.Length == 0 ? r : r.Cholesky().Factor.Inverse();

        var reading = new LinearReading([.. belief.Mean], h, residual, whitener, Array.ConvertAll(rows, manifold.HalfTurn));
        var whitened = whitener * h;
        bool isFinite = whitened.TransposeThisAndMultiply(whitened).IsFinite() && (whitener * residual).All(double.IsFinite);
        return isFinite ? reading.AtItsAngles(belief.Layout.State, Array.ConvertAll(rows, row => manifold.Kinds[row] != '.')) : null;
    }

    /// <summary>With an information matrix factored as SᵀS, the rows of S are measurements of unit noise that say the same.</summary>
    public static LinearReading OfInformation(Matrix<double> matrix, Vector<double> vector, Vector<double> at)
    {
        int n = vector.Count;
        var root = new PivotedCholesky(n);
        root.Factor(matrix.ToRowMajorArray(), SingularShare);

        var residual = new double[root.Rank];
        root.SolveLeft([.. vector], residual);
        var h = Matrix<double>.Build.Dense(root.Rank, n, (i, j) => root.Row(i)[j]);
        var whitener = Matrix<double>.Build.Dense(root.Rank, root.Rank, (i, j) => i == j ? 1 : 0);
        return new([.. at], h, Vector<double>.Build.Dense(residual), whitener, new double[root.Rank]);
    }

    /// <summary>H and the residual against a state, both in standard deviations of independent noise.</summary>
    public (Matrix<double> H, Vector<double> Residual) Whitened(double[] state, Manifold manifold)
    {
        var shift = new double[state.Length];
        manifold.Subtract(state, At, shift);
        var residual = Residual - H * Vector<double>.Build.Dense(shift);
        residual.MapIndexedInplace((i, value) => HalfTurns[i] > 0 ? Angles.Wrap(value, HalfTurns[i]) : value, Zeros.Include);
        return (Whitener * H, Whitener * residual);
    }

    // Where a component reads one angle or one axis of a rotation, At moves there. The rest of the way to a centre's estimate is then
    // the short way round, even for someone who is sent only the information matrix and vector.
    private LinearReading AtItsAngles(Manifold manifold, bool[] wraps)
    {
        var change = new double[At.Length];
        for (int i = 0; i < H.RowCount; i++)
        {
            int[] read = [.. Enumerable.Range(0, At.Length).Where(j => manifold.Kinds[j] != '.' && IsWhole(i, j, manifold))];
            if (wraps[i] && read.Length > 0)
                change[read[0]] += (Residual[i] - H.Row(i) * Vector<double>.Build.Dense(change)) / H[i, read[0]];
        }

        var at = new double[At.Length];
        manifold.Add(At, change, at);
        return this with { At = at, Residual = Residual - H * Vector<double>.Build.Dense(change) };
    }

    // Whether a whole turn of a state is a whole turn of a component.
    private bool IsWhole(int row, int state, Manifold manifold)
    {
        const double Rounding = 1e-9;
        double ofReading = HalfTurns[row] > 0 ? HalfTurns[row] : Math.PI;
        double ofState = manifold.HalfTurn(state) > 0 ? manifold.HalfTurn(state) : Math.PI;
        return Math.Abs(Math.Abs(H[row, state]) * ofState / ofReading - 1) < Rounding;
    }
}
