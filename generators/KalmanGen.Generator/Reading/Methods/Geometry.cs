using KalmanGen.Generator.Specs;
using Microsoft.CodeAnalysis;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>The meaning of the members of Vector3d and Rotation.</summary>
internal static class Geometry
{
    public static Shape ShapeOf(this ITypeSymbol? type)
    {
        if (type.IsLibraryType("Vector3d"))
            return Shape.Vector;
        return type.IsLibraryType("Rotation") ? Shape.Rotation : Shape.Scalar;
    }

    /// <summary>Null for a member that is not known. An instance member has its receiver as the first argument.</summary>
    public static Value? Apply(Tape tape, IMethodSymbol method, Value[] arguments)
    {
        Vector Along(string axis, Traced length) => Vector.Of(other => other == axis ? length : tape.Number(0));
        Quaternion About(string axis, Traced angle) => Quaternion.FromRotationVector(Along(axis, angle));

        return (method.Name, Array.ConvertAll(arguments, Recognize)) switch
        {
            (".ctor", [Traced x, Traced y, Traced z]) => new Vector(x, y, z),
            ("get_Zero", []) => Vector.Of(_ => tape.Number(0)),
            ("get_UnitX", []) => Along("X", tape.Number(1)),
            ("get_UnitY", []) => Along("Y", tape.Number(1)),
            ("get_UnitZ", []) => Along("Z", tape.Number(1)),
            ("op_Addition", [Vector a, Vector b]) => a + b,
            ("op_Subtraction", [Vector a, Vector b]) => a - b,
            ("op_UnaryNegation", [Vector v]) => -v,
            ("op_Multiply", [Vector v, Traced factor]) => factor * v,
            ("op_Multiply", [Traced factor, Vector v]) => factor * v,
            ("op_Division", [Vector v, Traced divisor]) => v / divisor,
            ("Dot", [Vector a, Vector b]) => a.Dot(b),
            ("Cross", [Vector a, Vector b]) => a.Cross(b),
            ("Length", [Vector v]) => v.Length(),
            ("LengthSquared", [Vector v]) => v.Dot(v),
            ("Normalized", [Vector v]) => v / v.Length(),
            ("get_Identity", []) => Quaternion.Identity(tape),
            ("get_W", [Quaternion q]) => q.RealPart(),
            ("get_X", [Quaternion q]) => q.VectorPart().X,
            ("get_Y", [Quaternion q]) => q.VectorPart().Y,
            ("get_Z", [Quaternion q]) => q.VectorPart().Z,
            ("op_Multiply", [Quaternion a, Quaternion b]) => a * b,
            ("FromRotationVector", [Vector v]) => Quaternion.FromRotationVector(v),
            ("FromQuaternion", [Traced w, Traced x, Traced y, Traced z]) => Quaternion.Normalized(w, new(x, y, z)),
            ("FromEuler", [Traced roll, Traced pitch, Traced yaw]) => About("Z", yaw) * About("Y", pitch) * About("X", roll),
            ("Inverse", [Quaternion q]) => q.Inverse(),
            ("Rotate", [Quaternion q, Vector v]) => q.Rotate(v),
            ("ToRotationVector", [Quaternion q]) => q.ToRotationVector(),
            ("ToEuler", [Quaternion q]) => q.ToEuler(),
            _ => null,
        };
    }

    private static object Recognize(Value value) =>
        value switch
        {
            Composite { Parts.Count: 3 } parts when parts.Parts.ContainsKey("Z") => Vector.Of(parts),
            Composite { Parts.Count: 4 } parts when parts.Parts.ContainsKey("W") => Quaternion.Of(parts),
            _ => (object)value,
        };
}
