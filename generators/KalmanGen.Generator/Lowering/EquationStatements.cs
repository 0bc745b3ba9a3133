using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Specs;

namespace KalmanGen.Generator.Lowering;

// The statements that only the model's equations have.

/// <summary>Hands a value to one of the library's checks, with the words for when it fails.</summary>
internal sealed record Require(Slot Check, Expr Value, string Words) : Statement(Value)
{
    public Expr Value => Values[0];
}

/// <summary>Refuses the model when a condition on its parameters holds.</summary>
internal sealed record RefuseModelIf(Expr Condition, string Message) : Statement(Condition)
{
    public Expr Condition => Values[0];
}

/// <summary>Reads a parameter from the model.</summary>
/// <param name="Target">Where it goes.</param>
/// <param name="Parameter">The parameter.</param>
/// <param name="Source">The parameter that says when the read can fail. For the rest of a 64-bit integer, that is the integer.</param>
internal sealed record ReadParameter(Slot Target, ParameterSpec Parameter, ParameterSpec Source) : Statement;

/// <summary>Starts or ends reads whose tests for null and for types are the model's choice, and must not draw warnings.</summary>
internal sealed record GuardedReads(bool Begins) : Statement;

/// <summary>Sets a slot to a new array of zeros.</summary>
internal sealed record Allocate(Slot Target, int Length) : Statement;

/// <summary>Writes many numbers into a buffer from a table.</summary>
internal sealed record StoreTable(Slot Buffer, IReadOnlyList<(int Index, double Number)> Entries) : Statement
{
    public override IEnumerable<Slot> Slots => [Buffer];
}

/// <summary>Sets a whole buffer to start + scale·slope, in a vector loop.</summary>
internal sealed record StoreAffine(Slot Buffer, Slot Start, Expr Scale, Slot Slope) : Statement(Scale)
{
    public Expr Scale => Values[0];

    public override IEnumerable<Slot> Slots => [Buffer, Start, Slope];
}
