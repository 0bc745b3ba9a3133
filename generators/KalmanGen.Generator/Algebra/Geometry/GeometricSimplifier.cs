namespace KalmanGen.Generator.Algebra;

/// <summary>
/// The operators on vectors, rotations and matrices. Vectors keep the grouping in which they were written, as numbers do. Matrices occur
/// only in derivatives, so they are free to be regrouped: a matrix has its sign and its scalar factor outermost.
/// </summary>
internal static class GeometricSimplifier
{
    public static Expr Add(Expr a, Expr b)
    {
        if (Geometric.IsZero(a))
            return b;
        if (Geometric.IsZero(b))
            return a;
        if (IsSparse(a) && IsSparse(b))
            return Geometric.Vector(i => a[i] + b[i]);

        if (a.Kind == ValueKind.Matrix)
        {
            var first = SplitFactor(a);
            var second = SplitFactor(b);
            if (first.Core == second.Core)
                return (first.Factor + second.Factor) * first.Core;
        }

        if (b.Op == Op.Negate)
            return a == b[0] ? Geometric.Zero(a.Pool, a.Kind) : a.Pool.Node(Op.Subtract, null, a, b[0]);
        return a.Op == Op.Negate ? Add(b, a) : a.Pool.Node(Op.Add, null, a, b);
    }

    public static Expr Negate(Expr a)
    {
        if (Geometric.IsZero(a))
            return a;
        if (IsSparse(a))
            return Geometric.Vector(i => -a[i]);
        return a.Op == Op.Negate ? a[0] : a.Pool.Node(Op.Negate, null, a);
    }

    public static Expr Multiply(Expr a, Expr b)
    {
        if (!b.IsGeometric)
            return Multiply(b, a);

        return (a.Kind, b.Kind) switch
        {
            (ValueKind.Rotation, _) => ComposeRotations(a, b),
            (ValueKind.Matrix, ValueKind.Matrix) => MultiplyMatrices(a, b),
            (ValueKind.Matrix, _) => ApplyMatrix(a, b),
            (_, ValueKind.Matrix) => ScaleMatrix(a, b),
            _ => ScaleVector(a, b),
        };
    }

    public static Expr Divide(Expr vector, Expr divisor) =>
        divisor.IsOne || Geometric.IsZero(vector) ? vector : vector.Pool.Node(Op.Divide, null, vector, divisor);

    /// <summary>A matrix as a number times a matrix that has no such factor.</summary>
    public static (Expr Factor, Expr Core) SplitFactor(Expr matrix)
    {
        if (matrix.Op == Op.Negate)
        {
            var positive = SplitFactor(matrix[0]);
            return (-positive.Factor, positive.Core);
        }

        if (matrix.GeometricOp == GeometricOp.Isotropic)
            return (matrix[0], Geometric.Identity(matrix.Pool));
        if (matrix.Op == Op.Multiply && !matrix[0].IsGeometric)
            return (matrix[0], matrix[1]);
        return (matrix.Pool.One, matrix);
    }

    // A vector with a zero among its entries, such as the gradient of one coordinate, is shorter when it is kept entry by entry.
    private static bool IsSparse(Expr node) => node.GeometricOp == GeometricOp.Vector && node.Operands.Any(entry => entry.IsZero);

    private static Expr ComposeRotations(Expr a, Expr b)
    {
        if (Geometric.IsNoRotation(a))
            return b;
        return Geometric.IsNoRotation(b) ? a : a.Pool.Node(Op.Multiply, null, a, b);
    }

    private static Expr ScaleVector(Expr factor, Expr vector)
    {
        if (factor.IsOne)
            return vector;
        if (factor.IsZero)
            return Geometric.Zero(factor.Pool, ValueKind.Vector);
        if (IsSparse(vector))
            return Geometric.Vector(i => factor * vector[i]);
        if (Simplifier.IsNegative(factor))
            return -ScaleVector(-factor, vector);
        return vector.Op == Op.Negate ? -ScaleVector(factor, vector[0]) : factor.Pool.Node(Op.Multiply, null, factor, vector);
    }

    private static Expr ScaleMatrix(Expr factor, Expr matrix)
    {
        var (ownFactor, core) = SplitFactor(matrix);
        var product = factor * ownFactor;
        if (Simplifier.IsNegative(product))
            return -ScaleMatrix(-product, core);
        if (product.IsZero || core.GeometricOp == GeometricOp.Isotropic)
            return factor.Pool.Node(GeometricOp.Isotropic, product);
        return product.IsOne ? core : factor.Pool.Node(Op.Multiply, null, product, core);
    }

    private static Expr ApplyMatrix(Expr matrix, Expr vector)
    {
        if (Geometric.IsZero(vector))
            return vector;
        if (vector.Op == Op.Negate)
            return -ApplyMatrix(matrix, vector[0]);

        var (factor, core) = SplitFactor(matrix);
        var image = core.GeometricOp switch
        {
            GeometricOp.Isotropic => vector,
            GeometricOp.Skew => Geometric.Cross(core[0], vector),
            GeometricOp.Outer => Geometric.Dot(core[1], vector) * core[0],
            _ => matrix.Pool.Node(Op.Multiply, null, core, vector),
        };
        return factor * image;
    }

    private static Expr MultiplyMatrices(Expr a, Expr b)
    {
        var left = SplitFactor(a);
        var right = SplitFactor(b);
        return left.Factor * right.Factor * MultiplyCores(left.Core, right.Core);
    }

    private static Expr MultiplyCores(Expr a, Expr b)
    {
        if (a.GeometricOp == GeometricOp.Isotropic)
            return b;
        if (b.GeometricOp == GeometricOp.Isotropic)
            return a;
        if (IsRotationAndItsTranspose(a, b) || IsRotationAndItsTranspose(b, a))
            return Geometric.Identity(a.Pool);
        return a.Pool.Node(Op.Multiply, null, a, b);
    }

    private static bool IsRotationAndItsTranspose(Expr a, Expr b) =>
        a.GeometricOp == GeometricOp.AsMatrix && b.GeometricOp == GeometricOp.Transpose && b[0] == a;
}
