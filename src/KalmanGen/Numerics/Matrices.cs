using MathNet.Numerics.LinearAlgebra;

namespace KalmanGen.Numerics;

/// <summary>Between row-major arrays and Math.NET.</summary>
internal static class Matrices
{
    public static Matrix<double> Of(int rows, int columns, double[] entries) =>
        Matrix<double>.Build.Dense(rows, columns, (i, j) => entries[i * columns + j]);

    /// <summary>The symmetric matrix with this upper triangle.</summary>
    public static Matrix<double> Symmetric(int n, double[] upper) =>
        Matrix<double>.Build.Dense(n, n, (i, j) => upper[Math.Min(i, j) * n + Math.Max(i, j)]);

    public static Matrix<double> Symmetrized(this Matrix<double> m) => (m + m.Transpose()) / 2;

    public static Matrix<double> Identity(int n) => Matrix<double>.Build.DenseIdentity(n);

    public static bool IsFinite(this Matrix<double> m) => m.ForAll(double.IsFinite);
}
