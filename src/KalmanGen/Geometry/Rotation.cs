using System.Numerics;
using System.Runtime.CompilerServices;
using KalmanGen.Json;
using KalmanGen.Runtime;

namespace KalmanGen;

/// <summary>
/// An orientation in space, which takes vectors from a body's frame to the world's. The default value is the identity.
/// As a member of a model's struct it counts as three entries: a small rotation vector in the body frame.
/// </summary>
#if NET
[System.Text.Json.Serialization.JsonConverter(typeof(RotationConverter))]
#endif
public readonly record struct Rotation
{
    // The operations that generated steps use are inlined, because passing a struct to a call costs more than their arithmetic.

    // A squared norm this close to 1 differs from it by rounding alone.
    private const double UnitTolerance = 1e-14;

    // A unit quaternion with W ≥ 0, so that q and −q are one value. W is kept as W − 1, so that zeros are the identity.
    // One that is made from a vector longer than π keeps that length in place of W − 1, for ToUnwrappedVector.
    private readonly double _belowOne;
    private readonly Vector3d _axis;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Rotation(double w, Vector3d axis)
    {
        _belowOne = Math.Abs(w) - 1;
        _axis = w < 0 ? -axis : axis;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Rotation(Vector3d axis, double unwrappedAngle)
    {
        _belowOne = unwrappedAngle;
        _axis = axis;
    }

    /// <summary>No rotation.</summary>
    public static Rotation Identity => default;

    /// <summary>The scalar part of the Hamilton unit quaternion. It is never negative.</summary>
    public double W
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => IsPastHalfTurn ? FarW(_belowOne) : _belowOne + 1;
        [Obsolete(Serialization.SetterIsForSerializers, error: true)]
        init => _belowOne = value - 1;
    }

    /// <summary>The quaternion's i part.</summary>
    public double X
    {
        get => _axis.X;
        [Obsolete(Serialization.SetterIsForSerializers, error: true)]
        init => _axis = _axis with { X = value };
    }

    /// <summary>The quaternion's j part.</summary>
    public double Y
    {
        get => _axis.Y;
        [Obsolete(Serialization.SetterIsForSerializers, error: true)]
        init => _axis = _axis with { Y = value };
    }

    /// <summary>The quaternion's k part.</summary>
    public double Z
    {
        get => _axis.Z;
        [Obsolete(Serialization.SetterIsForSerializers, error: true)]
        init => _axis = _axis with { Z = value };
    }

    private bool IsPastHalfTurn => _belowOne > 1;

    /// <summary>Takes a quaternion of floats.</summary>
    public static explicit operator Rotation(Quaternion q) => FromQuaternion(q.W, q.X, q.Y, q.Z);

    /// <summary>Rounds to a quaternion of floats.</summary>
    public static explicit operator Quaternion(Rotation r) => new((float)r.X, (float)r.Y, (float)r.Z, (float)r.W);

    /// <summary>b, then a. So <c>attitude * turn</c> turns a body about its own axes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Rotation operator *(Rotation a, Rotation b)
    {
        double w = a.W * b.W - Vector3d.Dot(a._axis, b._axis);
        var axis = a.W * b._axis + b.W * a._axis + Vector3d.Cross(a._axis, b._axis);

        // One Newton step for 1/√x at x = 1 keeps rounding errors from building up in the norm.
        double toUnit = (3 - w * w - axis.LengthSquared()) / 2;
        return new(w * toUnit, axis * toUnit);
    }

    /// <summary>The right-handed rotation about a vector, by its length in radians.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Rotation FromRotationVector(Vector3d v)
    {
        double square = v.LengthSquared() / 4;
        double w = Elementary.CosRoot(square);
        var axis = v * (Elementary.SincRoot(square) / 2);
        var rotation = new Rotation(w, axis);
        if (square <= Math.PI * Math.PI / 4)
            return rotation;

        // A vector that is not finite is kept whole, so that a complaint can name its axis. W is then NaN.
        bool isFinite = double.IsFinite(square);
        return new(isFinite ? rotation._axis : v, isFinite ? 2 * Math.Sqrt(square) : double.PositiveInfinity);
    }

    /// <summary>
    /// Normalises a Hamilton quaternion, given with its scalar part first. Zero or NaN gives NaN, which is a missing reading.
    /// </summary>
    public static Rotation FromQuaternion(double w, double x, double y, double z)
    {
        double norm = Math.Sqrt(w * w + x * x + y * y + z * z);
        return new(w / norm, new Vector3d(x, y, z) / norm);
    }

    /// <summary>Yaw about z, then pitch about the new y, then roll about the new x, in radians.</summary>
    public static Rotation FromEuler(double roll, double pitch, double yaw) =>
        FromRotationVector(new(0, 0, yaw)) * FromRotationVector(new(0, pitch, 0)) * FromRotationVector(new(roll, 0, 0));

    /// <summary>Whether the quaternions are equal.</summary>
    public bool Equals(Rotation other) => W.Equals(other.W) && _axis.Equals(other._axis);

    /// <inheritdoc/>
    public override int GetHashCode() => HashCode.Combine(W, _axis);

    /// <summary>The rotation that undoes this one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Rotation Inverse() => new(W, -_axis);

    /// <summary>A vector of the body frame, in the world's.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector3d Rotate(Vector3d v)
    {
        var twice = 2 * Vector3d.Cross(_axis, v);
        return v + W * twice + Vector3d.Cross(_axis, twice);
    }

    /// <summary>The axis times the angle, which is at most π.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector3d ToRotationVector()
    {
        // This vector is as long as the tangent of a quarter of the angle, which is never more than 1.
        var quarter = _axis / (1 + W);
        return quarter * (4 * Elementary.AtanRoot(quarter.LengthSquared()));
    }

    /// <summary>
    /// The angles of <see cref="FromEuler"/>. At a pitch of ±π/2 only the sum or the difference of roll and yaw means anything.
    /// </summary>
    public (double Roll, double Pitch, double Yaw) ToEuler()
    {
        // Half of yaw + roll and half of yaw − roll, each of which is well defined at the other's pole.
        double sum = Math.Atan2(Z + X, W - Y);
        double difference = Math.Atan2(Z - X, W + Y);
        double pitch = 2 * Math.Atan2(Elementary.Hypot(W + Y, Z - X), Elementary.Hypot(W - Y, Z + X)) - Math.PI / 2;
        return (KalmanMath.WrapAngle(sum - difference), pitch, KalmanMath.WrapAngle(sum + difference));
    }

    /// <summary>Takes back the parts of a rotation bit for bit, and normalises any other quaternion.</summary>
    internal static Rotation Restore(double w, Vector3d axis) =>
        Math.Abs(w * w + axis.LengthSquared() - 1) <= UnitTolerance ? new(w, axis) : FromQuaternion(w, axis.X, axis.Y, axis.Z);

    /// <summary>The vector that this was made from, however long. Variances travel in a rotation this way, and must not wrap.</summary>
    internal Vector3d ToUnwrappedVector()
    {
        if (!IsPastHalfTurn)
            return ToRotationVector();
        if (double.IsInfinity(_belowOne))
            return _axis;

        // The axis was scaled by the sine of half the angle, and turned round if its cosine was negative.
        double half = _belowOne / 2;
        return _axis * (_belowOne / Math.Sin(half) * Math.Sign(Math.Cos(half)));
    }

    // It is rounded as W − 1 would be, so that equal rotations have equal numbers however they were made.
    private static double FarW(double angle) => Math.Abs(Math.Cos(angle / 2)) - 1 + 1;
}
