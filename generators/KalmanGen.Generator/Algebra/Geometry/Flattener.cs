namespace KalmanGen.Generator.Algebra;

/// <summary>
/// Writes geometric nodes out as formulas on numbers, for the stages that work entry by entry. A vector gives three entries, a matrix
/// nine, row by row, and a rotation the four of a unit quaternion of either sign, with its real part first.
/// </summary>
/// <remarks>Every formula is a smooth function of a squared angle, so none is singular at zero rotation.</remarks>
internal sealed class Flattener
{
    private const int Size = Geometric.Dimension;

    private readonly ExprPool _pool;
    private readonly Func<Expr, Expr[]> _flatten;

    public Flattener(ExprPool pool)
    {
        _pool = pool;
        _flatten = Traversal.Fold<Expr[]>(Combine);
    }

    public Expr[] Entries(Expr node) => _flatten(node);

    private static Expr[] Vector(Func<int, Expr> entry) => [entry(0), entry(1), entry(2)];

    private static Expr[] Square(Func<int, int, Expr> entry) => [.. new Matrix<Expr>(Size, Size, entry).Entries];

    private static Expr[] Scale(Expr factor, Expr[] entries) => Array.ConvertAll(entries, entry => factor * entry);

    private static Expr[] Add(Expr[] a, Expr[] b) => [.. a.Select((entry, i) => entry + b[i])];

    private static Expr Dot(Expr[] a, Expr[] b) => a[0].Pool.Dot(a.Length, i => a[i], i => b[i]);

    private static Expr[] Cross(Expr[] a, Expr[] b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];

    private static Expr[] VectorPart(Expr[] q) => [q[1], q[2], q[3]];

    private static Expr[] Conjugate(Expr[] q) => [q[0], -q[1], -q[2], -q[3]];

    private static Expr[] HamiltonProduct(Expr[] a, Expr[] b)
    {
        var u = VectorPart(a);
        var v = VectorPart(b);
        return [a[0] * b[0] - Dot(u, v), .. Add(Add(Scale(a[0], v), Scale(b[0], u)), Cross(u, v))];
    }

    private static Expr[] Normalize(Expr[] entries)
    {
        var norm = Function.Sqrt.Of(Dot(entries, entries));
        return Array.ConvertAll(entries, entry => entry / norm);
    }

    private Expr Fraction(int numerator, int denominator) => _pool.Number(Rational.Of(numerator, denominator));

    private Expr[] Combine(Expr node, Expr[][] x)
    {
        if (node.GeometricOp is { } op)
            return Apply(op, x);
        if (node.Op == Op.Equal)
            return [_pool.All(x[0].Select((entry, i) => entry.EqualTo(x[1][i])))];
        if (node.Op == Op.Multiply && node[0].IsGeometric)
            return Product(node[1].Kind, x[0], x[1]);

        // All that is left works entry by entry, and a number among its operands serves for every entry.
        Expr[] OperandsOfEntry(int i) => Array.ConvertAll(x, operand => operand[operand.Length == 1 ? 0 : i]);
        int count = x.Select(operand => operand.Length).DefaultIfEmpty(1).Max();
        return [.. Enumerable.Range(0, count).Select(i => node.With(OperandsOfEntry(i)))];
    }

    private Expr[] Product(ValueKind rightKind, Expr[] a, Expr[] b) =>
        rightKind switch
        {
            ValueKind.Rotation => HamiltonProduct(a, b),
            ValueKind.Vector => Vector(i => _pool.Dot(Size, k => a[Size * i + k], k => b[k])),
            _ => Square((i, j) => _pool.Dot(Size, k => a[Size * i + k], k => b[Size * k + j])),
        };

    private Expr[] Apply(GeometricOp op, Expr[][] x) =>
        op switch
        {
            GeometricOp.Vector or GeometricOp.Rows or GeometricOp.AsRow => [.. x.SelectMany(entries => entries)],
            GeometricOp.X or GeometricOp.Y or GeometricOp.Z => [x[0][op - GeometricOp.X]],
            GeometricOp.Dot => [Dot(x[0], x[1])],
            GeometricOp.Cross => Cross(x[0], x[1]),
            GeometricOp.Length => [Function.Sqrt.Of(Dot(x[0], x[0]))],
            GeometricOp.Exp => Exp(x[0]),
            GeometricOp.Log => Log(x[0]),
            GeometricOp.Quaternion => Normalize([.. x[0], .. x[1]]),
            GeometricOp.RealPart => [Sign(x[0]) * x[0][0]],
            GeometricOp.VectorPart => Scale(Sign(x[0]), VectorPart(x[0])),
            GeometricOp.Inverse => Conjugate(x[0]),
            GeometricOp.Rotate => Rotate(x[0], x[1]),
            GeometricOp.Unrotate => Rotate(Conjugate(x[0]), x[1]),
            GeometricOp.AsMatrix => QuadraticInSkew(VectorPart(x[0]), _pool.Number(2) * x[0][0], _pool.Number(2)),
            GeometricOp.Isotropic => Square((i, j) => i == j ? x[0][0] : _pool.Zero),
            GeometricOp.Diagonal => Square((i, j) => i == j ? x[0][i] : _pool.Zero),
            GeometricOp.Outer => Square((i, j) => x[0][i] * x[1][j]),
            GeometricOp.Skew => Skew(x[0]),
            GeometricOp.Transpose => Square((i, j) => x[0][Size * j + i]),
            GeometricOp.RightJacobian => RightJacobian(x[0]),
            _ => InverseRightJacobian(x[0]),
        };

    private Expr SquaredHalfAngle(Expr[] v) => Fraction(1, 4) * Dot(v, v);

    // The factor that makes the real part of a quaternion not negative.
    private Expr Sign(Expr[] q) => (q[0] < _pool.Zero).Select(-_pool.One, _pool.One);

    private Expr[] Exp(Expr[] v)
    {
        var square = SquaredHalfAngle(v);
        return [Function.CosRoot.Of(square), .. Scale(Fraction(1, 2) * Function.SincRoot.Of(square), v)];
    }

    // The modified Rodrigues parameters are as long as the tangent of a quarter of the angle, which is never more than 1.
    private Expr[] Log(Expr[] q)
    {
        var sign = Sign(q);
        var rodrigues = Scale(sign / (_pool.One + sign * q[0]), VectorPart(q));
        return Scale(_pool.Number(4) * Function.AtanRoot.Of(Dot(rodrigues, rodrigues)), rodrigues);
    }

    private Expr[] Rotate(Expr[] q, Expr[] v)
    {
        var axis = VectorPart(q);
        var twice = Scale(_pool.Number(2), Cross(axis, v));
        return Add(Add(v, Scale(q[0], twice)), Cross(axis, twice));
    }

    private Expr[] Skew(Expr[] v) => [_pool.Zero, -v[2], v[1], v[2], _pool.Zero, -v[0], -v[1], v[0], _pool.Zero];

    // I + linear·skew(v) + quadratic·skew(v)², which is the form of a rotation matrix and of both Jacobians.
    private Expr[] QuadraticInSkew(Expr[] v, Expr linear, Expr quadratic)
    {
        var skew = Skew(v);
        var identity = Square((i, j) => i == j ? _pool.One : _pool.Zero);
        return Add(Add(identity, Scale(linear, skew)), Scale(quadratic, Product(ValueKind.Matrix, skew, skew)));
    }

    // The coefficients are −(1 − cos θ)/θ² and (θ − sin θ)/θ³, written in functions of half the angle so that nothing cancels.
    private Expr[] RightJacobian(Expr[] v)
    {
        var square = SquaredHalfAngle(v);
        var sinc = Function.SincRoot.Of(square);
        var cosineTimesSlope = Function.CosRoot.Of(square) * Function.SincRootSlope.Of(square);
        var quadratic = Fraction(1, 4) * (sinc * sinc) + Fraction(1, 2) * cosineTimesSlope;
        return QuadraticInSkew(v, Fraction(-1, 2) * (sinc * sinc), quadratic);
    }

    // The second coefficient is (1 − (θ/2) cot(θ/2))/θ².
    private Expr[] InverseRightJacobian(Expr[] v)
    {
        var square = SquaredHalfAngle(v);
        var quadratic = Fraction(-1, 2) * (Function.SincRootSlope.Of(square) / Function.SincRoot.Of(square));
        return QuadraticInSkew(v, Fraction(1, 2), quadratic);
    }
}
