namespace KalmanGen.Generator.Algebra;

/// <summary>
/// The rules for vectors and rotations. The derivative of a rotation R is that of the small rotation δ in R Exp(δ), so these are the
/// right Jacobians of the Lie group SO(3).
/// </summary>
internal sealed partial class Differentiator
{
    // In these rules, dv is the change of a vector v, and δa is the small rotation by which a rotation A changes.
    private static Gradient GeometricProduct(Expr node, Gradient[] x)
    {
        // A B changes by Bᵀ δa + δb.
        if (node.Kind == ValueKind.Rotation)
            return x[0].Times(InverseMatrix(node[1])) + x[1];

        // s v changes by v ds + s dv.
        var (factor, vector) = Factors(node, x);
        return factor.Along(node[1]) + vector.Times(node[0]);
    }

    private static Expr InverseMatrix(Expr rotation) => Geometric.Transpose(Geometric.AsMatrix(rotation));

    // The gradients of the two factors of a product, as its rule needs them.
    private static (Gradient First, Gradient Second) Factors(Expr node, Gradient[] x) =>
        (UnlessOtherIsZero(x[0], node[1], x[1]), UnlessOtherIsZero(x[1], node[0], x[0]));

    // a × b changes by a × db − b × da.
    private static Gradient CrossProduct(Expr node, Gradient[] x)
    {
        var (first, second) = Factors(node, x);
        return second.Times(Geometric.Skew(node[0])) + first.Times(-Geometric.Skew(node[1]));
    }

    // R v changes by R dv − R skew(v) δr.
    private static Gradient Rotated(Expr node, Gradient[] x)
    {
        var matrix = Geometric.AsMatrix(node[0]);
        var rotation = UnlessOtherIsZero(x[0], node[1], x[1]);
        return x[1].Times(matrix) + rotation.Times(-(matrix * Geometric.Skew(node[1])));
    }

    // Rᵀ v changes by Rᵀ dv + skew(Rᵀ v) δr.
    private static Gradient Unrotated(Expr node, Gradient[] x)
    {
        var rotation = UnlessOtherIsZero(x[0], node[1], x[1]);
        return x[1].Times(InverseMatrix(node[0])) + rotation.Times(Geometric.Skew(node));
    }

    private Expr Half => _pool.Number(Rational.Of(1, 2));

    private Gradient GeometricCall(Expr node, Gradient[] x) =>
        node.GeometricOp switch
        {
            GeometricOp.Vector => Gradient.Stack(x),
            GeometricOp.X => x[0].DottedWith(Geometric.UnitVector(_pool, 0)),
            GeometricOp.Y => x[0].DottedWith(Geometric.UnitVector(_pool, 1)),
            GeometricOp.Z => x[0].DottedWith(Geometric.UnitVector(_pool, 2)),
            GeometricOp.Dot => DotProduct(node, x),
            GeometricOp.Cross => CrossProduct(node, x),
            GeometricOp.Length => x[0].DottedWith(node[0] / node) with { IsSteep = true },
            GeometricOp.Exp => x[0].Times(Geometric.RightJacobian(node[0])),
            GeometricOp.Log => x[0].Times(Geometric.InverseRightJacobian(node)),
            GeometricOp.Inverse => x[0].Times(-Geometric.AsMatrix(node[0])),
            GeometricOp.Rotate => Rotated(node, x),
            GeometricOp.Unrotate => Unrotated(node, x),
            GeometricOp.Quaternion => NormalizedQuaternion(node, x),
            GeometricOp.RealPart => x[0].DottedWith(-Half * Geometric.VectorPart(node[0])),
            GeometricOp.VectorPart => x[0].Times(Half * (Geometric.RealPart(node[0]) * Geometric.Identity(_pool) + Geometric.Skew(node))),
            var op => throw new InvalidOperationException($"'{op}' has no derivative."),
        };

    private Gradient DotProduct(Expr node, Gradient[] x)
    {
        if (node[0] == node[1])
            return x[0].DottedWith(_pool.Number(2) * node[0]);

        var (first, second) = Factors(node, x);
        return first.DottedWith(node[1]) + second.DottedWith(node[0]);
    }

    // v / s changes by (dv − (v / s) ds) / s.
    private Gradient VectorQuotient(Expr node, Gradient[] x)
    {
        var reciprocal = _pool.One / node[1];
        if (!x[1].CanOverflow)
            return (x[0] + x[1].Along(-node)).Times(reciprocal);

        var divisorSlope = -(node / node[1]);
        return x[0].Times(reciprocal) + UnlessLevel(x[1], divisorSlope).Along(divisorSlope);
    }

    // The rotation of the quaternion (w, v) changes by 2 (w dv − v × dv − v dw) / (w² + v·v).
    private Gradient NormalizedQuaternion(Expr node, Gradient[] x)
    {
        var real = node[0];
        var vector = node[1];
        var byVector = x[1].Times(real * Geometric.Identity(_pool) - Geometric.Skew(vector));
        var byReal = x[0].Along(-vector);
        var squaredNorm = real * real + Geometric.Dot(vector, vector);
        return (byVector + byReal).Times(_pool.Number(2) / squaredNorm);
    }
}
