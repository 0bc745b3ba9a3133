using KalmanGen.Generator.Algebra;

namespace KalmanGen.Generator.Lowering;

// The statements that only a filter's unrolled steps and a bank's lane kernels have.

/// <summary>Takes x and P into locals, and reads their last entries so that the JIT can drop the other bounds checks.</summary>
internal sealed record OpenEstimate(Slot LastOfMean, Slot LastOfCovariance) : Statement;

/// <summary>Hands the step over to the library unless the common case holds.</summary>
internal sealed record FallBackUnless(Expr Holds) : Statement(Holds)
{
    public Expr Holds => Values[0];
}

/// <summary>Ends a prediction that has been stored.</summary>
internal sealed record FinishPredict : Statement;

/// <summary>The ways in which an unrolled update ends.</summary>
internal enum UpdateExit
{
    /// <summary>If the NIS is beyond the sensor's gate.</summary>
    Rejected,

    /// <summary>If the caller wants only the score.</summary>
    Scored,

    /// <summary>Always, after the stores.</summary>
    Stored,
}

internal sealed record ReturnResult(UpdateExit Exit, Expr Nis, Expr Determinant) : Statement(Nis, Determinant)
{
    public Expr Nis => Values[0];

    public Expr Determinant => Values[1];
}

/// <summary>Runs a float kernel's part in double on each half of the lanes, and rounds its results.</summary>
internal sealed record ComputeInDouble(int Results) : Statement;

/// <summary>Selects the lanes in which the common case holds for storing, and reports them to the library.</summary>
internal sealed record MaskLanes(Slot Report, Expr Holds) : Statement(Holds)
{
    public Expr Holds => Values[0];
}

/// <summary>Takes the lanes whose NIS is beyond the gate out of the selection.</summary>
internal sealed record MaskBeyondGate(Slot Gate, Expr Nis) : Statement(Nis)
{
    public Expr Nis => Values[0];
}

/// <summary>Ends a lane kernel if the caller wants only the scores.</summary>
internal sealed record ReturnIfScoring : Statement;

/// <summary>Stores a value in the selected lanes.</summary>
internal sealed record StoreMasked(Slot Target, Expr Value) : Statement(Value)
{
    public Expr Value => Values[0];
}

/// <summary>Stores its values and returns when no lane is masked out, which saves a blend for each value.</summary>
internal sealed record StoreIfAllLanesHold(Slot[] Targets, Expr[] Values) : Statement(Values)
{
    public override IEnumerable<Slot> Slots => Targets;
}
