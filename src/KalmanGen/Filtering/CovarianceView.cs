using KalmanGen.Runtime;
using MathNet.Numerics.LinearAlgebra;

namespace KalmanGen;

/// <summary>
/// A filter's covariance P, exactly symmetric. The view follows the filter; <see cref="ToMatrix"/> and <see cref="CopyTo"/> take a copy.
/// </summary>
#if NET
[System.Text.Json.Serialization.JsonConverter(typeof(Json.CovarianceViewConverter))]
#endif
public readonly struct CovarianceView
{
    private readonly Belief _belief;

    internal CovarianceView(Belief belief) => _belief = belief;

    /// <summary>The number of rows, and of columns.</summary>
    public int Size => _belief.Size;

    /// <summary>The covariance of two states, counted from 0 in the order of the state's members.</summary>
    public double this[int row, int column] => _belief.CovarianceAt(Checked(row, nameof(row)), Checked(column, nameof(column)));

    /// <summary>Copies P into a new matrix.</summary>
    public Matrix<double> ToMatrix() => Matrix<double>.Build.Dense(Size, Size, _belief.CovarianceAt);

    /// <summary>Copies P row by row, without allocating.</summary>
    public void CopyTo(Span<double> destination)
    {
        int n = Size;
        if (destination.Length < n * n)
        {
            throw new ArgumentException(
                $"The covariance has {n * n} entries, but the destination holds {destination.Length}.",
                nameof(destination)
            );
        }

        for (int i = 0; i < n * n; i++)
            destination[i] = _belief.CovarianceAt(i / n, i % n);
    }

    /// <summary>P as a table.</summary>
    public override string ToString() => ToMatrix().ToMatrixString(provider: System.Globalization.CultureInfo.InvariantCulture);

    private int Checked(int index, string name) =>
        (uint)index < (uint)Size ? index : throw new ArgumentOutOfRangeException(name, index, $"The states are numbered 0 to {Size - 1}.");
}
