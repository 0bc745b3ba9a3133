namespace KalmanGen.Generator.Lowering;

/// <summary>Which generated method a <see cref="Procedure"/> is the body of.</summary>
internal enum Role
{
    // The filter's unrolled steps.
    Predict,
    Update,

    // The bank's kernels, and the parts of them that a float bank computes in double.
    LanePredict,
    LaneUpdate,
    LanePredictInDouble,
    LaneUpdateInDouble,

    // The model's equations.
    Constructor,
    ComputeStep,
    FillStep,
    FillMean,
    EvaluateRates,
    EvaluateSwitches,
    FillSensor,
    FillContinuous,
    EvaluateLastingNoise,
}

internal static class Roles
{
    public static bool IsUnrolledStep(this Role role) => role is Role.Predict or Role.Update or Role.LanePredict or Role.LaneUpdate;

    public static bool RunsInLanes(this Role role) =>
        role is Role.LanePredict or Role.LaneUpdate or Role.LanePredictInDouble or Role.LaneUpdateInDouble;

    public static bool IsInEquations(this Role role) => !role.IsUnrolledStep() && !role.RunsInLanes();
}
