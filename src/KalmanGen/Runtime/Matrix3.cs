using System.ComponentModel;
using System.Runtime.CompilerServices;

namespace KalmanGen.Runtime;

/// <summary>A 3 × 3 block of a Jacobian or a covariance, as generated code computes it.</summary>
/// <remarks>The members are inlined, so that the JIT can keep the nine numbers in registers instead of copying them.</remarks>
[EditorBrowsable(EditorBrowsableState.Never)]
public readonly struct Matrix3
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    // The entries, named by row and then column.
    private readonly double _xx;
    private readonly double _xy;
    private readonly double _xz;
    private readonly double _yx;
    private readonly double _yy;
    private readonly double _yz;
    private readonly double _zx;
    private readonly double _zy;
    private readonly double _zz;

    [MethodImpl(Inline)]
    private Matrix3(double xx, double xy, double xz, double yx, double yy, double yz, double zx, double zy, double zz)
    {
        _xx = xx;
        _xy = xy;
        _xz = xz;
        _yx = yx;
        _yy = yy;
        _yz = yz;
        _zx = zx;
        _zy = zy;
        _zz = zz;
    }

    /// <summary>The sum.</summary>
    [MethodImpl(Inline)]
    public static Matrix3 operator +(in Matrix3 a, in Matrix3 b) =>
        new(
            a._xx + b._xx,
            a._xy + b._xy,
            a._xz + b._xz,
            a._yx + b._yx,
            a._yy + b._yy,
            a._yz + b._yz,
            a._zx + b._zx,
            a._zy + b._zy,
            a._zz + b._zz
        );

    /// <summary>The difference.</summary>
    [MethodImpl(Inline)]
    public static Matrix3 operator -(in Matrix3 a, in Matrix3 b) => a + -b;

    /// <summary>The opposite.</summary>
    [MethodImpl(Inline)]
    public static Matrix3 operator -(in Matrix3 a) => new(-a._xx, -a._xy, -a._xz, -a._yx, -a._yy, -a._yz, -a._zx, -a._zy, -a._zz);

    /// <summary>A multiple.</summary>
    [MethodImpl(Inline)]
    public static Matrix3 operator *(double s, in Matrix3 a) =>
        new(s * a._xx, s * a._xy, s * a._xz, s * a._yx, s * a._yy, s * a._yz, s * a._zx, s * a._zy, s * a._zz);

    /// <summary>The product with a column.</summary>
    [MethodImpl(Inline)]
    public static Vector3d operator *(in Matrix3 a, Vector3d v) =>
        new(a._xx * v.X + a._xy * v.Y + a._xz * v.Z, a._yx * v.X + a._yy * v.Y + a._yz * v.Z, a._zx * v.X + a._zy * v.Y + a._zz * v.Z);

    /// <summary>The product.</summary>
    [MethodImpl(Inline)]
    public static Matrix3 operator *(in Matrix3 a, in Matrix3 b) =>
        new(
            a._xx * b._xx + a._xy * b._yx + a._xz * b._zx,
            a._xx * b._xy + a._xy * b._yy + a._xz * b._zy,
            a._xx * b._xz + a._xy * b._yz + a._xz * b._zz,
            a._yx * b._xx + a._yy * b._yx + a._yz * b._zx,
            a._yx * b._xy + a._yy * b._yy + a._yz * b._zy,
            a._yx * b._xz + a._yy * b._yz + a._yz * b._zz,
            a._zx * b._xx + a._zy * b._yx + a._zz * b._zx,
            a._zx * b._xy + a._zy * b._yy + a._zz * b._zy,
            a._zx * b._xz + a._zy * b._yz + a._zz * b._zz
        );

    /// <summary>A number times the identity.</summary>
    [MethodImpl(Inline)]
    public static Matrix3 Isotropic(double s) => new(s, 0, 0, 0, s, 0, 0, 0, s);

    /// <summary>The matrix with a vector on its diagonal.</summary>
    [MethodImpl(Inline)]
    public static Matrix3 Diagonal(Vector3d v) => new(v.X, 0, 0, 0, v.Y, 0, 0, 0, v.Z);

    /// <summary>The matrix with these rows.</summary>
    [MethodImpl(Inline)]
    public static Matrix3 Rows(Vector3d x, Vector3d y, Vector3d z) => new(x.X, x.Y, x.Z, y.X, y.Y, y.Z, z.X, z.Y, z.Z);

    /// <summary>A column times a row.</summary>
    [MethodImpl(Inline)]
    public static Matrix3 Outer(Vector3d column, Vector3d row) => Rows(column.X * row, column.Y * row, column.Z * row);

    /// <summary>The matrix that takes w to v × w.</summary>
    [MethodImpl(Inline)]
    public static Matrix3 Skew(Vector3d v) => new(0, -v.Z, v.Y, v.Z, 0, -v.X, -v.Y, v.X, 0);

    /// <summary>The matrix that rotates vectors as a rotation does.</summary>
    [MethodImpl(Inline)]
    public static Matrix3 Of(Rotation rotation) => QuadraticInSkew(new(rotation.X, rotation.Y, rotation.Z), 2 * rotation.W, 2);

    /// <summary>The right Jacobian of SO(3), for which Exp(v + d) ≈ Exp(v) Exp(Jr(v) d).</summary>
    [MethodImpl(Inline)]
    public static Matrix3 RightJacobian(Vector3d v)
    {
        // The coefficients are −(1 − cos θ)/θ² and (θ − sin θ)/θ³, written in functions of half the angle so that nothing cancels.
        double squaredHalfAngle = v.LengthSquared() / 4;
        double sinc = Elementary.SincRoot(squaredHalfAngle);
        double cosineTimesSlope = Elementary.CosRoot(squaredHalfAngle) * Elementary.SincRootSlope(squaredHalfAngle);
        return QuadraticInSkew(v, -sinc * sinc / 2, sinc * sinc / 4 + cosineTimesSlope / 2);
    }

    /// <summary>The inverse of <see cref="RightJacobian"/>, for a vector shorter than a full turn.</summary>
    [MethodImpl(Inline)]
    public static Matrix3 InverseRightJacobian(Vector3d v)
    {
        // The second coefficient is (1 − (θ/2) cot(θ/2))/θ².
        double squaredHalfAngle = v.LengthSquared() / 4;
        return QuadraticInSkew(v, 0.5, -Elementary.SincRootSlope(squaredHalfAngle) / (2 * Elementary.SincRoot(squaredHalfAngle)));
    }

    /// <summary>The transpose.</summary>
    [MethodImpl(Inline)]
    public Matrix3 Transpose() => new(_xx, _yx, _zx, _xy, _yy, _zy, _xz, _yz, _zz);

    /// <summary>Writes this block into a row-major matrix.</summary>
    [MethodImpl(Inline)]
    internal void CopyTo(double[] matrix, int first, int columns)
    {
        CopyUpperTriangleTo(matrix, first, columns);
        matrix[first + columns] = _yx;
        matrix[first + 2 * columns] = _zx;
        matrix[first + 2 * columns + 1] = _zy;
    }

    [MethodImpl(Inline)]
    internal void CopyUpperTriangleTo(double[] matrix, int first, int columns)
    {
        matrix[first + 2 * columns + 2] = _zz;
        matrix[first] = _xx;
        matrix[first + 1] = _xy;
        matrix[first + 2] = _xz;
        matrix[first + columns + 1] = _yy;
        matrix[first + columns + 2] = _yz;
    }

    // I + linear·skew(v) + quadratic·skew(v)², which is the form of a rotation matrix and of both Jacobians.
    [MethodImpl(Inline)]
    private static Matrix3 QuadraticInSkew(Vector3d v, double linear, double quadratic)
    {
        var odd = linear * v;
        var scaled = quadratic * v;
        double xx = scaled.X * v.X;
        double yy = scaled.Y * v.Y;
        double zz = scaled.Z * v.Z;
        double xy = scaled.X * v.Y;
        double xz = scaled.X * v.Z;
        double yz = scaled.Y * v.Z;
        return new(1 - (yy + zz), xy - odd.Z, xz + odd.Y, xy + odd.Z, 1 - (xx + zz), yz - odd.X, xz - odd.Y, yz + odd.X, 1 - (xx + yy));
    }
}
