using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Algebra.Printing;
using KalmanGen.Generator.Lowering.Bodies;

namespace KalmanGen.Generator.Emitting;

/// <summary>
/// Spells the operations on vectors, rotations and blocks, with the types that a model's own methods use:
/// <code>
/// KG::Vector3d acceleration = xAttitude.Rotate(uForce - xAccelerometerBias) + this.Gravity;
/// Rt::Blocks.SetMatrix(f, 96, 15, Rt::Matrix3.Of(turn).Transpose());
/// </code>
/// </summary>
internal static class GeometrySpelling
{
    public static Printed Operation(GeometricOp op, Printed[] x)
    {
        string receiver = x[0].At(Precedence.Atom);
        string arguments = string.Join(", ", x.Select(argument => argument.Text));
        string code = op switch
        {
            GeometricOp.Vector => $"new KG::Vector3d({arguments})",
            GeometricOp.X or GeometricOp.Y or GeometricOp.Z => $"{receiver}.{op}",
            GeometricOp.Dot or GeometricOp.Cross => $"KG::Vector3d.{op}({arguments})",
            GeometricOp.Length or GeometricOp.Inverse or GeometricOp.Transpose => $"{receiver}.{op}()",
            GeometricOp.Exp => $"KG::Rotation.FromRotationVector({arguments})",
            GeometricOp.Log => $"{receiver}.ToRotationVector()",
            GeometricOp.Quaternion => $"Rt::Blocks.FromQuaternion({arguments})",
            GeometricOp.RealPart => $"{receiver}.W",
            GeometricOp.VectorPart => $"Rt::Blocks.VectorPart({arguments})",
            GeometricOp.Rotate => $"{receiver}.Rotate({x[1].Text})",
            GeometricOp.Unrotate => $"{receiver}.Inverse().Rotate({x[1].Text})",
            GeometricOp.AsMatrix => $"Rt::Matrix3.Of({arguments})",

            // Each of the others makes a matrix, by a method of its own name.
            _ => $"Rt::Matrix3.{op}({arguments})",
        };
        return new(code, Precedence.Atom);
    }

    public static string Store(StoreBlock store, ValuePrinter values)
    {
        string method = store switch
        {
            { Value.Kind: ValueKind.Vector } => "SetVector",
            { IsUpperTriangle: true } => "SetUpperTriangle",
            _ => "SetMatrix",
        };
        string place = $"{values.Path(store.Buffer)}, {Invariant.Text(store.First)}, {Invariant.Text(store.Stride)}";
        return $"Rt::Blocks.{method}({place}, {values.Value(store.Value)});";
    }
}
