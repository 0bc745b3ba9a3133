using MathNet.Numerics.LinearAlgebra;

namespace KalmanGen.Steady;

/// <summary>
/// A matrix of <see cref="DoubleDouble"/>s. No operation compares one entry with another, so the digits of a result do not depend on
/// the units of the rows and columns.
/// </summary>
internal sealed class PreciseMatrix(int rows, int columns)
{
    private readonly DoubleDouble[] _entries = new DoubleDouble[rows * columns];

    public int Rows { get; } = rows;

    public int Columns { get; } = columns;

    public bool IsFinite => Array.TrueForAll(_entries, entry => double.IsFinite(entry.High));

    public double LargestMagnitude => _entries.Max(entry => Math.Abs(entry.High));

    public ref DoubleDouble this[int row, int column] => ref _entries[row * Columns + column];

    public static PreciseMatrix operator +(PreciseMatrix a, PreciseMatrix b) => Create(a.Rows, a.Columns, (i, j) => a[i, j] + b[i, j]);

    public static PreciseMatrix operator -(PreciseMatrix a, PreciseMatrix b) => Create(a.Rows, a.Columns, (i, j) => a[i, j] - b[i, j]);

    public static PreciseMatrix operator *(double factor, PreciseMatrix a) => Create(a.Rows, a.Columns, (i, j) => factor * a[i, j]);

    public static PreciseMatrix operator *(PreciseMatrix a, PreciseMatrix b)
    {
        var product = new PreciseMatrix(a.Rows, b.Columns);
        for (int i = 0; i < a.Rows; i++)
        {
            for (int k = 0; k < a.Columns; k++)
                AddScaled(product.Row(i), a[i, k], b.Row(k));
        }

        return product;
    }

    public static PreciseMatrix Of(Matrix<double> matrix) => Create(matrix.RowCount, matrix.ColumnCount, (i, j) => matrix[i, j]);

    public static PreciseMatrix Identity(int size) => Create(size, size, (i, j) => i == j ? 1 : 0);

    public static PreciseMatrix Create(int rows, int columns, Func<int, int, DoubleDouble> entry)
    {
        var matrix = new PreciseMatrix(rows, columns);
        for (int i = 0; i < rows; i++)
        {
            for (int j = 0; j < columns; j++)
                matrix[i, j] = entry(i, j);
        }

        return matrix;
    }

    /// <summary>target += factor·source.</summary>
    public static void AddScaled(Span<DoubleDouble> target, DoubleDouble factor, ReadOnlySpan<DoubleDouble> source)
    {
        if (factor.High == 0)
            return;

        for (int j = 0; j < target.Length; j++)
        {
            if (source[j].High != 0)
                target[j] += factor * source[j];
        }
    }

    public Span<DoubleDouble> Row(int row) => _entries.AsSpan(row * Columns, Columns);

    public Matrix<double> Rounded() => Matrix<double>.Build.Dense(Rows, Columns, (i, j) => this[i, j].High);

    public PreciseMatrix Transpose() => Create(Columns, Rows, (i, j) => this[j, i]);

    public PreciseMatrix Symmetrized() => 0.5 * (this + Transpose());

    /// <summary>M C Mᵀ, where M is this matrix: the covariance of M x when x has the covariance C.</summary>
    public PreciseMatrix Congruence(PreciseMatrix covariance) => (this * (this * covariance).Transpose()).Symmetrized();

    /// <summary>The inverse, which is not finite when elimination without pivoting breaks down.</summary>
    public PreciseMatrix Inverse() => Solve(Identity(Rows), out _);

    /// <summary>M⁻¹ B by Gauss–Jordan elimination without pivoting, which is stable when M is positive definite.</summary>
    /// <param name="right">B.</param>
    /// <param name="smallestPivotShare">The least share of a diagonal entry that was left of it as a pivot; 0 if M is singular.</param>
    public PreciseMatrix Solve(PreciseMatrix right, out double smallestPivotShare)
    {
        var reduced = Create(Rows, Columns, (i, j) => this[i, j]);
        var solution = Create(Rows, right.Columns, (i, j) => right[i, j]);
        smallestPivotShare = 1;
        for (int k = 0; k < Rows; k++)
        {
            var pivot = reduced[k, k];
            smallestPivotShare = pivot.High > 0 ? Math.Min(smallestPivotShare, pivot.High / this[k, k].High) : 0;
            for (int i = 0; i < Rows; i++)
            {
                if (i == k)
                    continue;

                var factor = -reduced[i, k] / pivot;
                AddScaled(reduced.Row(i)[(k + 1)..], factor, reduced.Row(k)[(k + 1)..]);
                AddScaled(solution.Row(i), factor, solution.Row(k));
            }
        }

        return Create(Rows, right.Columns, (i, j) => solution[i, j] / reduced[i, i]);
    }
}
