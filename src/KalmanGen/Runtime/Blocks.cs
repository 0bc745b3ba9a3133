using System.ComponentModel;
using System.Runtime.CompilerServices;

namespace KalmanGen.Runtime;

/// <summary>What generated code needs for whole vectors, rotations and 3 × 3 blocks. The library's buffers are row-major.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class Blocks
{
    /// <summary>The rotation of a quaternion of any length.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Rotation FromQuaternion(double real, Vector3d vector) => Rotation.FromQuaternion(real, vector.X, vector.Y, vector.Z);

    /// <summary>The X, Y and Z of a rotation's quaternion.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector3d VectorPart(Rotation rotation) => new(rotation.X, rotation.Y, rotation.Z);

    /// <summary>Writes three entries, each <paramref name="stride"/> after the last: part of a vector, of a row or of a column.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void SetVector(double[] buffer, int first, int stride, Vector3d value)
    {
        buffer[first + 2 * stride] = value.Z;
        buffer[first + stride] = value.Y;
        buffer[first] = value.X;
    }

    /// <summary>Writes a block into a matrix whose rows are <paramref name="stride"/> long.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void SetMatrix(double[] buffer, int first, int stride, in Matrix3 value) => value.CopyTo(buffer, first, stride);

    /// <summary>Writes a block on the diagonal of a symmetric matrix, of which only the upper triangle is kept.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void SetUpperTriangle(double[] buffer, int first, int stride, in Matrix3 value) =>
        value.CopyUpperTriangleTo(buffer, first, stride);
}
