using KalmanGen.Generator.Diagnostics;

namespace KalmanGen.Generator.Specs;

internal enum Code
{
    /// <summary>A number.</summary>
    Literal,

    /// <summary>true or false.</summary>
    Truth,

    /// <summary>A named constant from outside the model.</summary>
    Constant,
    Parameter,
    State,

    /// <summary>A member of the input or of the reading.</summary>
    Sample,
    Dt,
    Add,
    Subtract,
    Multiply,
    Divide,
    Negate,
    Less,
    LessOrEqual,
    Equal,
    And,
    Or,
    Not,
    Select,
    Call,
    ToRadians,
    ToDegrees,
    RoundToSingle,

    /// <summary>An operation on two integers. Where either has 64 bits, their rests are two more operands.</summary>
    Integer,

    /// <summary>Its operand, passed where a unit is declared.</summary>
    Annotate,
}

/// <summary>One scalar operation of a method.</summary>
/// <param name="Code">What it does.</param>
/// <param name="Operands">Earlier instructions.</param>
/// <param name="Name">The name of its function, member or constant.</param>
/// <param name="Value">Its value by the rules of C#, when that is known at compile time.</param>
/// <param name="Unit">The unit declared for it.</param>
/// <param name="Place">Where it was written.</param>
/// <param name="Integer">What it does, if its code is <see cref="Code.Integer"/>.</param>
internal sealed record Instruction(
    Code Code,
    EquatableArray<int> Operands,
    string Name,
    double? Value,
    TextSpec? Unit,
    Place Place,
    IntegerSpec? Integer = null
)
{
    /// <summary>The operation on vectors or rotations that this gives a part of, if any.</summary>
    public OriginSpec? Origin { get; init; }
}

/// <summary>The operations of Vector3d and Rotation that have a rule of differentiation. Their other members are made of these.</summary>
internal enum GeometricCode
{
    Add,
    Subtract,
    Negate,
    Scale,
    Divide,
    Cross,
    Dot,
    Length,
    Rotate,
    Log,
    RealPart,
    VectorPart,

    // These give a rotation.
    Exp,
    Product,
    Inverse,
    Quaternion,
}

/// <summary>
/// Says that an instruction gives a part of the result of a geometric operation. The instructions spell such an operation out on
/// numbers, which is how its units are checked and its constants folded. It is differentiated as a whole.
/// </summary>
/// <param name="Code">The operation.</param>
/// <param name="Axis">Which entry of a resulting vector the instruction gives.</param>
/// <param name="Arguments">
/// Earlier instructions: one for a number, three for a vector, and one for a rotation, which is that of its real part.
/// </param>
internal sealed record OriginSpec(GeometricCode Code, int Axis, EquatableArray<int> Arguments);

/// <summary>A local variable, with the instructions of its first value. They are listed as the arguments of an operation are.</summary>
internal sealed record LocalSpec(string Name, Shape Shape, EquatableArray<int> Parts);

/// <summary>An <see cref="IntegerOperation"/>, of which either the value or the rest is wanted.</summary>
internal sealed record IntegerSpec(IntegerOperator Operator, TypeCode Type, bool IsChecked, bool IsRest)
{
    public double Evaluate(double[] operands)
    {
        var operation = new IntegerOperation(Operator, Type, IsChecked);
        double[] x = [.. operands, 0, 0];
        return IsRest ? operation.Rest(x[0], x[1], x[2], x[3]) : operation.Value(x[0], x[1], x[2], x[3]);
    }
}

/// <summary>The instruction that tells whether the compiled method would throw, and words for why it would.</summary>
internal sealed record FaultSpec(int Condition, string Reason, Place Place)
{
    public FindingException Always(string method) => new(Rule.UnsupportedCode, Place, $"'{method}' always throws: {Reason}.");
}

/// <summary>A model method with its helpers inlined, its loops unrolled and its branches turned into choices.</summary>
/// <param name="Name">The method's name.</param>
/// <param name="Instructions">Its operations, each after its operands.</param>
/// <param name="Results">The instruction that gives each entry of the resulting vector.</param>
/// <param name="Locals">The names that it gives to values. They are kept only if it has geometric operations.</param>
/// <param name="Faults">When it would throw.</param>
/// <param name="Place">Its name in the source.</param>
internal sealed record MethodSpec(
    string Name,
    EquatableArray<Instruction> Instructions,
    EquatableArray<int> Results,
    EquatableArray<LocalSpec> Locals,
    EquatableArray<FaultSpec> Faults,
    Place Place
);
