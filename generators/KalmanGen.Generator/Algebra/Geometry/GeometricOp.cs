namespace KalmanGen.Generator.Algebra;

/// <summary>
/// The operations on vectors, rotations and 3 × 3 matrices that have no operator. Sums, products, quotients, negations and choices
/// are ordinary nodes whose <see cref="ValueKind"/> is geometric.
/// </summary>
internal enum GeometricOp
{
    /// <summary>The vector of three numbers.</summary>
    Vector,

    /// <summary>The first entry of a vector. The other two follow it, so that an axis can be counted from here.</summary>
    X,
    Y,
    Z,
    Dot,
    Cross,
    Length,

    /// <summary>The rotation about a vector, by its length.</summary>
    Exp,

    /// <summary>The rotation vector of a rotation, which is at most π long.</summary>
    Log,

    /// <summary>The rotation of a quaternion of any length, from its real part and its vector part.</summary>
    Quaternion,

    /// <summary>The real part of a rotation's unit quaternion, which is never negative.</summary>
    RealPart,

    /// <summary>The vector part of that quaternion.</summary>
    VectorPart,
    Inverse,

    /// <summary>A rotation applied to a vector.</summary>
    Rotate,

    /// <summary>The inverse of a rotation applied to a vector. It has a node of its own because its derivative is simpler.</summary>
    Unrotate,

    /// <summary>The matrix of a rotation.</summary>
    AsMatrix,

    /// <summary>A number times the identity.</summary>
    Isotropic,

    /// <summary>The matrix with a vector on its diagonal.</summary>
    Diagonal,

    /// <summary>The matrix whose rows are three vectors.</summary>
    Rows,

    /// <summary>a bᵀ.</summary>
    Outer,

    /// <summary>The matrix that takes w to v × w.</summary>
    Skew,
    Transpose,

    /// <summary>The right Jacobian of SO(3), for which Exp(v + d) ≈ Exp(v) Exp(Jr(v) d).</summary>
    RightJacobian,
    InverseRightJacobian,

    /// <summary>A vector written as a row. It occurs only in what is shown.</summary>
    AsRow,
}

/// <summary>What each geometric operation gives.</summary>
internal static class GeometricOps
{
    public static ValueKind ResultKind(this GeometricOp op) =>
        op switch
        {
            GeometricOp.X or GeometricOp.Y or GeometricOp.Z => ValueKind.Double,
            GeometricOp.Dot or GeometricOp.Length or GeometricOp.RealPart => ValueKind.Double,
            GeometricOp.Vector or GeometricOp.Cross or GeometricOp.Log or GeometricOp.VectorPart => ValueKind.Vector,
            GeometricOp.Rotate or GeometricOp.Unrotate or GeometricOp.AsRow => ValueKind.Vector,
            GeometricOp.Exp or GeometricOp.Quaternion or GeometricOp.Inverse => ValueKind.Rotation,
            _ => ValueKind.Matrix,
        };
}
