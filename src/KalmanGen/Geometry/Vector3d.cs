using System.Numerics;
using System.Runtime.CompilerServices;
#if NET
using System.Text.Json.Serialization;
#endif

namespace KalmanGen;

/// <summary>A vector in space. As a member of a model's struct it counts as three entries, in order.</summary>
/// <param name="X">The first coordinate.</param>
/// <param name="Y">The second.</param>
/// <param name="Z">The third.</param>
#if NET
[JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals | JsonNumberHandling.AllowReadingFromString)]
#endif
public readonly record struct Vector3d(double X, double Y, double Z)
{
    /// <summary>(0, 0, 0).</summary>
    public static Vector3d Zero => default;

    /// <summary>(1, 0, 0).</summary>
    public static Vector3d UnitX => new(1, 0, 0);

    /// <summary>(0, 1, 0).</summary>
    public static Vector3d UnitY => new(0, 1, 0);

    /// <summary>(0, 0, 1).</summary>
    public static Vector3d UnitZ => new(0, 0, 1);

    /// <summary>Widens a vector of floats.</summary>
    public static implicit operator Vector3d(Vector3 v) => new(v.X, v.Y, v.Z);

    /// <summary>Rounds to a vector of floats.</summary>
    public static explicit operator Vector3(Vector3d v) => new((float)v.X, (float)v.Y, (float)v.Z);

    /// <summary>The sum.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector3d operator +(Vector3d a, Vector3d b) => new(a.X + b.X, a.Y + b.Y, a.Z + b.Z);

    /// <summary>The difference.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector3d operator -(Vector3d a, Vector3d b) => new(a.X - b.X, a.Y - b.Y, a.Z - b.Z);

    /// <summary>The opposite.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector3d operator -(Vector3d v) => new(-v.X, -v.Y, -v.Z);

    /// <summary>A multiple.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector3d operator *(Vector3d v, double factor) => new(v.X * factor, v.Y * factor, v.Z * factor);

    /// <summary>A multiple.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector3d operator *(double factor, Vector3d v) => v * factor;

    /// <summary>A fraction.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector3d operator /(Vector3d v, double divisor) => new(v.X / divisor, v.Y / divisor, v.Z / divisor);

    /// <summary>The scalar product.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Dot(Vector3d a, Vector3d b) => a.X * b.X + a.Y * b.Y + a.Z * b.Z;

    /// <summary>The right-handed vector product.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector3d Cross(Vector3d a, Vector3d b) => new(a.Y * b.Z - a.Z * b.Y, a.Z * b.X - a.X * b.Z, a.X * b.Y - a.Y * b.X);

    /// <summary>The Euclidean length.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Length() => Math.Sqrt(Dot(this, this));

    /// <summary>The square of the length.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double LengthSquared() => Dot(this, this);

    /// <summary>The vector of length 1 in this direction; NaN for the zero vector.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector3d Normalized() => this / Length();
}
