namespace KalmanGen.Generator.Algebra.Printing;

/// <summary>
/// How geometric operations are written, in any format. A rotation is written as its matrix, so that it is inverted by transposing
/// and applied by multiplying.
/// </summary>
/// <param name="Name">Sets a name.</param>
/// <param name="Call">Sets a function of some arguments.</param>
/// <param name="Product">Sets a product.</param>
/// <param name="Transposed">Sets a transpose.</param>
/// <param name="Member">Sets one named entry of a vector.</param>
internal sealed record GeometricNotation(
    Func<string, Printed> Name,
    Func<string, Printed[], Printed> Call,
    Func<Printed, Printed, Printed> Product,
    Func<Printed, Printed> Transposed,
    Func<Printed, string, Printed> Member
)
{
    public const string Identity = "I";

    public Printed Print(Expr node, Printed[] x)
    {
        var op = node.GeometricOp!.Value;
        return op switch
        {
            GeometricOp.X or GeometricOp.Y or GeometricOp.Z => Member(x[0], op.ToString()),
            GeometricOp.Inverse or GeometricOp.Transpose or GeometricOp.AsRow => Transposed(x[0]),
            GeometricOp.Rotate => Product(x[0], x[1]),
            GeometricOp.Unrotate => Product(Transposed(x[0]), x[1]),
            GeometricOp.Outer => Product(x[0], Transposed(x[1])),
            GeometricOp.AsMatrix => x[0],
            GeometricOp.Isotropic when node[0].IsOne => Name(Identity),
            GeometricOp.Isotropic => Product(x[0], Name(Identity)),
            _ => Call(FunctionName(op), x),
        };
    }

    private static string FunctionName(GeometricOp op) =>
        op switch
        {
            GeometricOp.Vector => "vec",
            GeometricOp.Length => "norm",
            GeometricOp.Exp => "Exp",
            GeometricOp.Log => "Log",
            GeometricOp.Quaternion => "quat",
            GeometricOp.RealPart => "qw",
            GeometricOp.VectorPart => "qv",
            GeometricOp.Diagonal => "diag",
            GeometricOp.RightJacobian => "Jr",
            GeometricOp.InverseRightJacobian => "JrInv",
            _ => op.ToString().ToLowerInvariant(),
        };
}
