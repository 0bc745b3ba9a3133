namespace KalmanGen.Generator.Algebra;

/// <summary>The closed set of node kinds.</summary>
internal enum Op
{
    Number,
    Symbol,
    Add,
    Subtract,
    Multiply,
    Divide,
    Negate,
    Call,

    /// <summary>A <see cref="GeometricOp"/>.</summary>
    Geometric,

    /// <summary>Rounds to float. Arithmetic on floats and numbers stays in float.</summary>
    Narrow,

    /// <summary>condition ? a : b. The value not chosen has no effect, even when it is NaN.</summary>
    Select,
    Less,
    LessOrEqual,
    Equal,
    And,
    Or,
    Not,
}

/// <summary>How often a value changes, which decides when it is computed.</summary>
internal enum Variability
{
    Constant,
    Parameter,
    Step,
    Sample,
}

internal enum ValueKind
{
    Double,
    Single,
    Boolean,

    /// <summary>Three doubles.</summary>
    Vector,

    /// <summary>A rotation in space.</summary>
    Rotation,

    /// <summary>3 × 3 doubles.</summary>
    Matrix,
}

/// <summary>
/// An immutable expression node. Nodes are hash-consed by their <see cref="ExprPool"/>, so equal expressions are the same object.
/// Operations keep the order in which they were written, because regrouping changes floating-point results.
/// </summary>
internal sealed class Expr
{
    internal Expr(ExprPool pool, int id, Op op, Expr[] operands, object? payload, Variability variability, ValueKind kind, double? value)
    {
        Pool = pool;
        Id = id;
        Op = op;
        Operands = operands;
        Payload = payload;
        Variability = variability;
        Kind = kind;
        Value = value;
        CallVariability = op == Op.Call && Function.IsCostly ? variability : Variability.Constant;
        foreach (var operand in operands)
            CallVariability = operand.CallVariability > CallVariability ? operand.CallVariability : CallVariability;
    }

    public ExprPool Pool { get; }

    /// <summary>The order of creation: greater than that of every operand, and the same on every run.</summary>
    public int Id { get; }

    public Op Op { get; }

    public Expr[] Operands { get; }

    public Variability Variability { get; }

    /// <summary>The variability of the most variable costly call within.</summary>
    public Variability CallVariability { get; }

    public ValueKind Kind { get; }

    /// <summary>The value, where it is known at compile time. A condition is 1 or 0.</summary>
    public double? Value { get; }

    /// <summary>The exact value of a <see cref="Op.Number"/>, and null for any other node.</summary>
    public Rational? Number => Payload as Rational;

    public string Name => (string)Payload!;

    public Function Function => (Function)Payload!;

    /// <summary>The operation of an <see cref="Op.Geometric"/> node, and null for any other node.</summary>
    public GeometricOp? GeometricOp => Payload as GeometricOp?;

    /// <summary>Whether it is a vector, a rotation or a matrix.</summary>
    public bool IsGeometric => Kind is ValueKind.Vector or ValueKind.Rotation or ValueKind.Matrix;

    public bool IsZero => Number is { IsZero: true };

    public bool IsOne => Number is { IsOne: true };

    internal object? Payload { get; }

    public Expr this[int operand] => Operands[operand];

    public static Expr operator +(Expr a, Expr b) => Simplifier.Add(a, b);

    public static Expr operator -(Expr a, Expr b) => Simplifier.Subtract(a, b);

    public static Expr operator *(Expr a, Expr b) => Simplifier.Multiply(a, b);

    public static Expr operator /(Expr a, Expr b) => Simplifier.Divide(a, b);

    public static Expr operator -(Expr a) => Simplifier.Negate(a);

    public static Expr operator &(Expr a, Expr b) => Simplifier.And(a, b);

    public static Expr operator |(Expr a, Expr b) => Simplifier.Or(a, b);

    public static Expr operator !(Expr a) => Simplifier.Not(a);

    public static Expr operator <(Expr a, Expr b) => Simplifier.Compare(Op.Less, a, b);

    public static Expr operator >(Expr a, Expr b) => b < a;

    public static Expr operator <=(Expr a, Expr b) => Simplifier.Compare(Op.LessOrEqual, a, b);

    public static Expr operator >=(Expr a, Expr b) => b <= a;

    public Expr EqualTo(Expr other) => Simplifier.Compare(Op.Equal, this, other);

    public Expr Select(Expr whenTrue, Expr whenFalse) => Simplifier.Select(this, whenTrue, whenFalse);

    public Expr Pow(int power) => Function.Pow.Of(this, Pool.Number(power));

    public Expr Narrow() => Op == Op.Number || Kind == ValueKind.Single ? this : Pool.Node(Op.Narrow, null, this);

    public Expr Widen() => Kind == ValueKind.Single ? Function.Widen.Of(this) : this;

    public override int GetHashCode() => Id;
}
