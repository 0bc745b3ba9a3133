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
internal sealed record Instruction(Code Code, EquatableArray<int> Operands, string Name, double? Value, TextSpec? Unit, Place Place);

/// <summary>A model method with its helpers inlined, its loops unrolled and its branches turned into choices.</summary>
/// <param name="Name">The method's name.</param>
/// <param name="Instructions">Its operations, each after its operands.</param>
/// <param name="Results">The instruction that gives each entry of the resulting vector.</param>
/// <param name="Tangents">The instruction whose derivatives are those of each entry. It is another one only for a rotation.</param>
/// <param name="Place">Its name in the source.</param>
internal sealed record MethodSpec(string Name, EquatableArray<Instruction> Instructions, EquatableArray<int> Results, EquatableArray<int> Tangents, Place Place);
