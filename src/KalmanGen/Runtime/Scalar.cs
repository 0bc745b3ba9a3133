using System.ComponentModel;
using System.Runtime.CompilerServices;
using KalmanGen.Numerics;
using KalmanGen.Numerics.Simd;

namespace KalmanGen.Runtime;

/// <summary>Small operations that generated steps call.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class Scalar
{
    /// <summary>Wraps an angle to (−halfTurn, halfTurn]. An angle already there is returned bit for bit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Wrap(double angle, double halfTurn) => Angles.Wrap(angle, halfTurn);

    /// <summary>The result of an update that used, or gated, all of its components.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static UpdateResult Result(UpdateStatus status, int dimension, double nis, double determinant) =>
        new(status, dimension, nis, determinant, isLogarithm: false);

    /// <summary>The three variances that a rotation carries as its rotation vector. They may be any size.</summary>
    public static Vector3d Variances(Rotation rotation) => rotation.ToUnwrappedVector();

    /// <summary>Writes a table of constants into a matrix.</summary>
    public static void Scatter(double[] matrix, int[] indices, double[] values)
    {
        for (int i = 0; i < indices.Length; i++)
            matrix[indices[i]] = values[i];
    }

    /// <summary>matrix = start + scale·slope.</summary>
    public static void Affine(double[] matrix, double[] start, double scale, double[] slope) => Vectors.Affine(matrix, start, scale, slope);
}
