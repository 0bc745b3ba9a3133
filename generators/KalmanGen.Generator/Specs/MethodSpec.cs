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

    /// <summary>A coordinate of the error of a rotation in the state or the input. It is zero, and is there to differentiate by.</summary>
    StateError,
    SampleError,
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
);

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
/// <param name="Tangents">The instruction whose derivatives are those of each entry. It is another one only for a rotation.</param>
/// <param name="Faults">When it would throw.</param>
/// <param name="Place">Its name in the source.</param>
internal sealed record MethodSpec(
    string Name,
    EquatableArray<Instruction> Instructions,
    EquatableArray<int> Results,
    EquatableArray<int> Tangents,
    EquatableArray<FaultSpec> Faults,
    Place Place
);
