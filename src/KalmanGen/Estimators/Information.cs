using KalmanGen.Numerics;
using KalmanGen.Runtime;
using MathNet.Numerics.LinearAlgebra;

namespace KalmanGen;

/// <summary>
/// What some readings say about a state. Sensors compute these apart with <see cref="KalmanFilter.Contribution"/>, and a fusion
/// centre adds them in any order and takes the sum in with <see cref="KalmanFilter.Fuse"/>.
/// </summary>
public sealed partial class Information
{
    private readonly Space? _space;

    /// <summary>Rebuilds a contribution from the three parts that a sensor has sent.</summary>
    public Information(Matrix<double> matrix, Vector<double> vector, Vector<double> at)
        : this(Guard.NotNull(matrix, nameof(matrix)).Clone(), Guard.NotNull(vector, nameof(vector)).Clone(), Guard.NotNull(at, nameof(at)).Clone(), null)
    {
        int n = vector.Count;
        if (matrix.RowCount != n || matrix.ColumnCount != n || at.Count != n || !vector.Concat(at).All(double.IsFinite))
            throw new ArgumentException("The matrix must be square, and the vectors finite and as long as its side.", nameof(vector));
        if (Complaints.AboutCovariance(matrix.ToRowMajorArray(), n, (i, j) => $"entry ({i + 1}, {j + 1})") is { } complaint)
            throw new ArgumentException($"In the information matrix, {complaint}.", nameof(matrix));
    }

    private Information(Matrix<double> matrix, Vector<double> vector, Vector<double> at, Space? space) => (Matrix, Vector, At, _space) = (matrix, vector, at, space);

    /// <summary>Hᵀ R⁻¹ H.</summary>
    public Matrix<double> Matrix { get; }

    /// <summary>Hᵀ R⁻¹ (z − h(<see cref="At"/>)).</summary>
    public Vector<double> Vector { get; }

    /// <summary>The state from which <see cref="Vector"/> is measured.</summary>
    public Vector<double> At { get; }

    /// <summary>What both say. Rebuilt contributions do not know which states are angles, so fuse those one by one if they are far apart.</summary>
    public static Information operator +(Information a, Information b) =>
        new(Guard.NotNull(a, nameof(a)).Matrix + Guard.NotNull(b, nameof(b)).Matrix, a.Vector + b.From([.. a.At], a._space ?? b._space), a.At, a._space ?? b._space);

    internal static Information Of(KalmanFilter filter, int sensor)
    {
        var (n, z) = (filter.Belief.Size, filter.Belief.Observe(filter.Equations, sensor).Scalars);
        var (matrix, vector, usable) = (new double[n * n], new double[n], z.Gather(filter.Belief.NoiseScales[sensor]));
        for (int i = 0; usable && i < z.Count; i++)
        {
            Dense.AddOuter(matrix, 1 / z.Variances[i], z.Row(z.H, i));
            Dense.AddScaled(vector, z.Residuals[i] / z.Variances[i], z.Row(z.H, i));
        }

        return usable && Scalar.IndexOfNonFinite([.. matrix, .. vector]) < 0 && z.CrossCovariance.Length == 0
            ? new(Matrices.Symmetric(n, matrix), Vector<double>.Build.Dense(vector), Vector<double>.Build.DenseOfArray(filter.Belief.Mean), filter.Layout.State)
            : throw new ArgumentException("The reading is invalid, or its noise is zero or has a CrossCovariance, so it cannot be sent as information.");
    }

    // With the matrix factored as SᵀS, the rows of S are measurements of unit noise that say the same.
    internal UpdateResult ApplyTo(Belief belief)
    {
        int n = belief.Size;
        if (Vector.Count != n)
            throw new ArgumentException($"The information is about {Vector.Count} states, but {belief.Layout.Name} has {n}.");

        var root = new Root(n);
        root.Factor(Matrix.ToRowMajorArray(), 1e-14);
        if (root.Rank == 0)
            return UpdateResult.Missing;

        var space = new Space(new string[root.Rank], new('.', root.Rank), []);
        var rows = new SensorMatrices(new("", SensorTraits.Linear, space, ".", 1, 0), n, full: true);
        root.SolveLeft([.. From(belief.Mean, belief.Layout.State)], rows.Reading);
        for (int k = 0; k < root.Rank; k++)
        {
            root.Row(k).CopyTo(rows.H.AsSpan(k * n));
            rows.R[k * (root.Rank + 1)] = 1;
        }

        belief.Couple();
        return belief.Update(rows, 1, apply: true, gated: false);
    }

    private Vector<double> From(double[] state, Space? space)
    {
        var shift = Vector<double>.Build.DenseOfArray(state) - At;
        space?.Subtract(state, [.. At], shift.AsArray());
        return Vector - Matrix * shift;
    }
}
