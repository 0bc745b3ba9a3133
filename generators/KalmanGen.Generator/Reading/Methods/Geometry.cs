using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Specs;
using Microsoft.CodeAnalysis;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>The library's Vector3d on the tape.</summary>
internal sealed record Vector(Scalar X, Scalar Y, Scalar Z)
{
    public static readonly string[] Axes = ["X", "Y", "Z"];

    public Scalar[] Entries => [X, Y, Z];

    public static implicit operator Value(Vector v) => Composite.Of([("X", v.X), ("Y", v.Y), ("Z", v.Z)]);

    public static Vector operator +(Vector a, Vector b) => new(a.X + b.X, a.Y + b.Y, a.Z + b.Z);

    public static Vector operator -(Vector a, Vector b) => new(a.X - b.X, a.Y - b.Y, a.Z - b.Z);

    public static Vector operator -(Vector v) => new(-v.X, -v.Y, -v.Z);

    public static Vector operator *(Scalar factor, Vector v) => new(factor * v.X, factor * v.Y, factor * v.Z);

    public static Vector operator /(Vector v, Scalar divisor) => new(v.X / divisor, v.Y / divisor, v.Z / divisor);

    public static Vector Of(Func<string, Scalar> entry) => new(entry("X"), entry("Y"), entry("Z"));

    public static Vector Of(Composite parts) => Of(axis => (Scalar)parts.Parts[axis]);

    public Scalar Dot(Vector b) => X * b.X + Y * b.Y + Z * b.Z;

    public Vector Cross(Vector b) => new(Y * b.Z - Z * b.Y, Z * b.X - X * b.Z, X * b.Y - Y * b.X);

    public Scalar Length() => Dot(this).Apply(Function.Sqrt);
}

/// <summary>The library's Rotation on the tape: a unit quaternion of either sign. Each operation is smooth at zero rotation.</summary>
internal sealed record Quaternion(Scalar W, Vector Axis)
{
    public Quaternion Inverse => new(W, -Axis);

    /// <summary>1 or −1: what makes W not negative.</summary>
    public Scalar Sign => (W < Number(0)).Select(Number(-1), Number(1));

    public static implicit operator Value(Quaternion q) => ((Composite)q.Axis).With("W", q.W);

    public static Quaternion operator *(Quaternion a, Quaternion b) =>
        new(a.W * b.W - a.Axis.Dot(b.Axis), a.W * b.Axis + b.W * a.Axis + a.Axis.Cross(b.Axis));

    public static Quaternion Of(Composite parts) => new((Scalar)parts.Parts["W"], Vector.Of(parts));

    public static Quaternion Identity(Tape tape) => new(tape.Number(1), Vector.Of(_ => tape.Number(0)));

    public static Quaternion FromRotationVector(Vector v)
    {
        var square = 0.25 * v.Dot(v);
        return new(square.Apply(Function.CosRoot), 0.5 * square.Apply(Function.SincRoot) * v);
    }

    public Vector Rotate(Vector v)
    {
        var twice = Number(2) * Axis.Cross(v);
        return v + W * twice + Axis.Cross(twice);
    }

    public Vector ToRotationVector()
    {
        var quarter = Sign / (Number(1) + Sign * W) * Axis;
        return 4 * quarter.Dot(quarter).Apply(Function.AtanRoot) * quarter;
    }

    /// <summary>This rotation turned by a small error in its own frame, to first order.</summary>
    public Quaternion Perturbed(Vector error) => this * new Quaternion(Number(1), Number(0.5) * error);

    /// <summary>A vector whose derivative is that of this rotation's error in its own frame.</summary>
    public Vector Tangent() =>
        Number(2)
        * (
            new Quaternion(
                W.Apply(Function.Freeze),
                new(Axis.X.Apply(Function.Freeze), Axis.Y.Apply(Function.Freeze), Axis.Z.Apply(Function.Freeze))
            ).Inverse * this
        ).Axis;

    public Value ToEuler()
    {
        var tape = W.Tape;
        var (x, y, z) = Axis;
        var pi = Number(Math.PI);
        var sum = tape.Call(Function.Atan2, z + x, W - y);
        var difference = tape.Call(Function.Atan2, z - x, W + y);
        var pitch =
            2 * tape.Call(Function.Atan2, tape.Call(Function.Hypot, W + y, z - x), tape.Call(Function.Hypot, W - y, z + x)) - pi / 2;
        return Composite.Tuple([tape.Call(Function.Wrap, sum - difference, pi), pitch, tape.Call(Function.Wrap, sum + difference, pi)]);
    }

    private Scalar Number(double value) => W.Tape.Number(value);
}

/// <summary>The meaning of the members of Vector3d and Rotation.</summary>
internal static class Geometry
{
    public static Shape ShapeOf(this ITypeSymbol? type) =>
        type.IsLibraryType("Vector3d") ? Shape.Vector
        : type.IsLibraryType("Rotation") ? Shape.Rotation
        : Shape.Scalar;

    /// <summary>Null for a member that is not known. An instance member has its receiver as the first argument.</summary>
    public static Value? Apply(Tape tape, IMethodSymbol method, Value[] arguments)
    {
        object[] x =
        [
            .. arguments.Select(value =>
                value switch
                {
                    Composite { Parts.Count: 3 } parts when parts.Parts.ContainsKey("Z") => Vector.Of(parts),
                    Composite { Parts.Count: 4 } parts when parts.Parts.ContainsKey("W") => Quaternion.Of(parts),
                    _ => (object)value,
                }
            ),
        ];
        Vector Along(string axis, Scalar length) => Vector.Of(other => other == axis ? length : tape.Number(0));

        return (method.Name, x) switch
        {
            (".ctor", [Scalar a, Scalar b, Scalar c]) => new Vector(a, b, c),
            ("get_Zero", []) => Along("", tape.Number(0)),
            ("get_UnitX" or "get_UnitY" or "get_UnitZ", []) => Along(method.Name.Substring(8), tape.Number(1)),
            ("op_Addition", [Vector a, Vector b]) => a + b,
            ("op_Subtraction", [Vector a, Vector b]) => a - b,
            ("op_UnaryNegation", [Vector v]) => -v,
            ("op_Multiply", [Vector v, Scalar factor]) => factor * v,
            ("op_Multiply", [Scalar factor, Vector v]) => factor * v,
            ("op_Division", [Vector v, Scalar divisor]) => v / divisor,
            ("Dot", [Vector a, Vector b]) => a.Dot(b),
            ("Cross", [Vector a, Vector b]) => a.Cross(b),
            ("Length", [Vector v]) => v.Length(),
            ("LengthSquared", [Vector v]) => v.Dot(v),
            ("Normalized", [Vector v]) => v / v.Length(),
            ("get_Identity", []) => Quaternion.Identity(tape),
            ("get_W", [Quaternion q]) => q.Sign * q.W,
            ("get_X" or "get_Y" or "get_Z", [Quaternion q]) => q.Sign * q.Axis.Entries[method.Name[4] - 'X'],
            ("op_Multiply", [Quaternion a, Quaternion b]) => a * b,
            ("FromRotationVector", [Vector v]) => Quaternion.FromRotationVector(v),
            ("FromQuaternion", [Scalar w, Scalar a, Scalar b, Scalar c])
                when (w * w + a * a + b * b + c * c).Apply(Function.Sqrt) is var norm => new Quaternion(
                w / norm,
                new Vector(a, b, c) / norm
            ),
            ("FromEuler", [Scalar roll, Scalar pitch, Scalar yaw]) => Quaternion.FromRotationVector(Along("Z", yaw))
                * Quaternion.FromRotationVector(Along("Y", pitch))
                * Quaternion.FromRotationVector(Along("X", roll)),
            ("Inverse", [Quaternion q]) => q.Inverse,
            ("Rotate", [Quaternion q, Vector v]) => q.Rotate(v),
            ("ToRotationVector", [Quaternion q]) => q.ToRotationVector(),
            ("ToEuler", [Quaternion q]) => q.ToEuler(),
            _ => null,
        };
    }
}
