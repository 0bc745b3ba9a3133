namespace KalmanGen.Generator.Algebra;

/// <summary>Builds vector, rotation and matrix nodes, while folding zeros, identities and inverses.</summary>
internal static class Geometric
{
    /// <summary>The entries of a vector.</summary>
    public const int Dimension = 3;

    public static Expr Zero(ExprPool pool, ValueKind kind) =>
        kind switch
        {
            ValueKind.Vector => Vector(pool.Zero, pool.Zero, pool.Zero),
            ValueKind.Matrix => Node(GeometricOp.Isotropic, pool.Zero),
            _ => pool.Zero,
        };

    /// <summary>Whether a number, a vector or a matrix is zero by its form.</summary>
    public static bool IsZero(Expr node) =>
        node.IsZero || (node.GeometricOp is GeometricOp.Vector or GeometricOp.Isotropic && node.Operands.All(entry => entry.IsZero));

    public static bool IsNoRotation(Expr rotation) => rotation.GeometricOp == GeometricOp.Exp && IsZero(rotation[0]);

    public static Expr Identity(ExprPool pool) => Node(GeometricOp.Isotropic, pool.One);

    public static Expr UnitVector(ExprPool pool, int axis) => Vector(i => i == axis ? pool.One : pool.Zero);

    public static Expr Vector(Func<int, Expr> entry) => Vector(entry(0), entry(1), entry(2));

    public static Expr Vector(Expr x, Expr y, Expr z)
    {
        bool areParts = x.GeometricOp == GeometricOp.X && y.GeometricOp == GeometricOp.Y && z.GeometricOp == GeometricOp.Z;
        return areParts && x[0] == y[0] && x[0] == z[0] ? x[0] : Node(GeometricOp.Vector, x, y, z);
    }

    public static Expr Entry(Expr vector, int axis) =>
        vector.GeometricOp == GeometricOp.Vector ? vector[axis] : Node(GeometricOp.X + axis, vector);

    public static Expr Dot(Expr a, Expr b)
    {
        if (IsZero(a) || IsZero(b))
            return a.Pool.Zero;
        if (HasOneEntry(a) || HasOneEntry(b))
            return a.Pool.Dot(Dimension, i => Entry(a, i), i => Entry(b, i));
        return Node(GeometricOp.Dot, a, b);
    }

    public static Expr Cross(Expr a, Expr b) =>
        IsZero(a) || IsZero(b) || a == b ? Zero(a.Pool, ValueKind.Vector) : Node(GeometricOp.Cross, a, b);

    public static Expr Length(Expr vector) => IsZero(vector) ? vector.Pool.Zero : Node(GeometricOp.Length, vector);

    public static Expr Exp(Expr vector) => Node(GeometricOp.Exp, vector);

    public static Expr Log(Expr rotation) => IsNoRotation(rotation) ? rotation[0] : Node(GeometricOp.Log, rotation);

    public static Expr Quaternion(Expr realPart, Expr vectorPart) => Node(GeometricOp.Quaternion, realPart, vectorPart);

    public static Expr RealPart(Expr rotation) => Node(GeometricOp.RealPart, rotation);

    public static Expr VectorPart(Expr rotation) => Node(GeometricOp.VectorPart, rotation);

    public static Expr Inverse(Expr rotation)
    {
        if (IsNoRotation(rotation))
            return rotation;
        return rotation.GeometricOp == GeometricOp.Inverse ? rotation[0] : Node(GeometricOp.Inverse, rotation);
    }

    public static Expr Rotate(Expr rotation, Expr vector)
    {
        if (IsNoRotation(rotation) || IsZero(vector))
            return vector;
        if (rotation.GeometricOp == GeometricOp.Inverse)
            return Node(GeometricOp.Unrotate, rotation[0], vector);
        return Node(GeometricOp.Rotate, rotation, vector);
    }

    public static Expr AsMatrix(Expr rotation)
    {
        if (IsNoRotation(rotation))
            return Identity(rotation.Pool);
        if (rotation.GeometricOp == GeometricOp.Inverse)
            return Transpose(Node(GeometricOp.AsMatrix, rotation[0]));
        return Node(GeometricOp.AsMatrix, rotation);
    }

    public static Expr Diagonal(Expr vector)
    {
        bool isIsotropic = vector.GeometricOp == GeometricOp.Vector && vector[0] == vector[1] && vector[0] == vector[2];
        return isIsotropic ? vector[0] * Identity(vector.Pool) : Node(GeometricOp.Diagonal, vector);
    }

    public static Expr Rows(params Expr[] rows)
    {
        bool LiesOnAxis(int axis) => Enumerable.Range(0, Dimension).All(j => j == axis || Entry(rows[axis], j).IsZero);

        if (Enumerable.Range(0, Dimension).All(LiesOnAxis))
            return Diagonal(Vector(i => Entry(rows[i], i)));
        return Node(GeometricOp.Rows, rows);
    }

    public static Expr Outer(Expr column, Expr row)
    {
        if (IsZero(column) || IsZero(row))
            return Zero(row.Pool, ValueKind.Matrix);
        if (column.Op == Op.Negate)
            return -Outer(column[0], row);
        return row.Op == Op.Negate ? -Outer(column, row[0]) : Node(GeometricOp.Outer, column, row);
    }

    public static Expr Skew(Expr vector)
    {
        if (IsZero(vector))
            return Zero(vector.Pool, ValueKind.Matrix);
        return vector.Op == Op.Negate ? -Skew(vector[0]) : Node(GeometricOp.Skew, vector);
    }

    public static Expr Transpose(Expr matrix)
    {
        var (factor, core) = GeometricSimplifier.SplitFactor(matrix);
        var transposed = core.GeometricOp switch
        {
            GeometricOp.Isotropic or GeometricOp.Diagonal => core,
            GeometricOp.Transpose => core[0],
            GeometricOp.Skew => -core,
            GeometricOp.Outer => Outer(core[1], core[0]),
            _ => Node(GeometricOp.Transpose, core),
        };
        return factor * transposed;
    }

    public static Expr RightJacobian(Expr vector) => Node(GeometricOp.RightJacobian, vector);

    public static Expr InverseRightJacobian(Expr vector) => Node(GeometricOp.InverseRightJacobian, vector);

    public static Expr AsRow(Expr vector) => vector.Op == Op.Negate ? -AsRow(vector[0]) : Node(GeometricOp.AsRow, vector);

    /// <summary>An operation on other operands.</summary>
    public static Expr Apply(GeometricOp op, Expr[] x) =>
        op switch
        {
            GeometricOp.Vector => Vector(x[0], x[1], x[2]),
            GeometricOp.X or GeometricOp.Y or GeometricOp.Z => Entry(x[0], op - GeometricOp.X),
            GeometricOp.Dot => Dot(x[0], x[1]),
            GeometricOp.Cross => Cross(x[0], x[1]),
            GeometricOp.Rotate => Rotate(x[0], x[1]),
            GeometricOp.Unrotate => Rotate(Inverse(x[0]), x[1]),
            _ => Node(op, x),
        };

    private static bool HasOneEntry(Expr vector) =>
        vector.GeometricOp == GeometricOp.Vector && vector.Operands.Count(entry => !entry.IsZero) == 1;

    private static Expr Node(GeometricOp op, params Expr[] operands) => operands[0].Pool.Node(op, operands);
}
