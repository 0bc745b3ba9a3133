using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Specs;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>
/// The library's Rotation on the tape: a unit quaternion of either sign. Its real part notes the operation that it came from, and so
/// stands for the whole rotation.
/// </summary>
internal sealed record Quaternion(Traced W, Vector Axis)
{
    public static implicit operator Value(Quaternion q) => ((Composite)q.Axis).With("W", q.W);

    public static Quaternion operator *(Quaternion a, Quaternion b)
    {
        var real = a.W * b.W - a.Axis.Dot(b.Axis);
        var vector = a.W * b.Axis + b.W * a.Axis + a.Axis.Cross(b.Axis);
        return ResultOf(GeometricCode.Product, [a.W, b.W], real, vector);
    }

    public static Quaternion Of(Composite parts) => new((Traced)parts.Parts["W"], Vector.Of(parts));

    public static Quaternion Identity(Tape tape)
    {
        var zero = Vector.Of(_ => tape.Number(0));
        return ResultOf(GeometricCode.Exp, zero.Entries, tape.Number(1), zero);
    }

    /// <summary>The rotation whose quaternion is known to have unit length.</summary>
    public static Quaternion FromUnit(Traced real, Vector vector) =>
        ResultOf(GeometricCode.Quaternion, [real, .. vector.Entries], real, vector);

    public static Quaternion Normalized(Traced real, Vector vector)
    {
        var (x, y, z) = vector;
        var norm = (real * real + x * x + y * y + z * z).Apply(Function.Sqrt);
        return ResultOf(GeometricCode.Quaternion, [real, x, y, z], real / norm, vector / norm);
    }

    public static Quaternion FromRotationVector(Vector v)
    {
        var squaredHalfAngle = 0.25 * v.Dot(v);
        var real = squaredHalfAngle.Apply(Function.CosRoot);
        var vector = 0.5 * squaredHalfAngle.Apply(Function.SincRoot) * v;
        return ResultOf(GeometricCode.Exp, v.Entries, real, vector);
    }

    public Quaternion Inverse() => ResultOf(GeometricCode.Inverse, [W], 1 * W, -Axis);

    /// <summary>The real part as the library gives it, which is never negative.</summary>
    public Traced RealPart() => (Sign() * W).AsPartOf(new(GeometricCode.RealPart, 0, [W]));

    public Vector VectorPart() => (Sign() * Axis).AsResultOf(GeometricCode.VectorPart, [W]);

    public Vector Rotate(Vector v)
    {
        var twice = Number(2) * Axis.Cross(v);
        var rotated = v + W * twice + Axis.Cross(twice);
        return rotated.AsResultOf(GeometricCode.Rotate, [W, .. v.Entries]);
    }

    public Vector ToRotationVector()
    {
        // The modified Rodrigues parameters are as long as the tangent of a quarter of the angle, which is never more than 1.
        var sign = Sign();
        var rodrigues = sign / (Number(1) + sign * W) * Axis;
        var vector = 4 * rodrigues.Dot(rodrigues).Apply(Function.AtanRoot) * rodrigues;
        return vector.AsResultOf(GeometricCode.Log, [W]);
    }

    /// <summary>Roll, pitch and yaw, by the library's own formulas.</summary>
    public Value ToEuler()
    {
        var tape = W.Tape;
        var w = RealPart();
        var (x, y, z) = VectorPart();
        var pi = Number(Math.PI);
        var halfSum = tape.Call(Function.Atan2, z + x, w - y);
        var halfDifference = tape.Call(Function.Atan2, z - x, w + y);
        var sine = tape.Call(Function.Hypot, w + y, z - x);
        var cosine = tape.Call(Function.Hypot, w - y, z + x);
        var roll = tape.Call(Function.Wrap, halfSum - halfDifference, pi);
        var pitch = 2 * tape.Call(Function.Atan2, sine, cosine) - pi / 2;
        var yaw = tape.Call(Function.Wrap, halfSum + halfDifference, pi);
        return Composite.Tuple([roll, pitch, yaw]);
    }

    private static Quaternion ResultOf(GeometricCode code, Traced[] arguments, Traced real, Vector vector) =>
        new(real.AsPartOf(new(code, 0, arguments)), vector);

    // The factor, 1 or −1, that makes the real part not negative.
    private Traced Sign() => (W < Number(0)).Select(Number(-1), Number(1));

    private Traced Number(double value) => W.Tape.Number(value);
}
