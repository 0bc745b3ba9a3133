using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Arithmetic;
using KalmanGen.Generator.Discretization;
using KalmanGen.Generator.Specs;

namespace KalmanGen.Generator.Lowering;

/// <summary>A filter with nothing left to decide. The emitters can print its parts in any order.</summary>
/// <param name="Plan">What it was lowered from.</param>
/// <param name="Procedures">The bodies of its methods.</param>
/// <param name="Equations">What the class of its equations declares besides them.</param>
/// <param name="Lanes">What its bank's kernels have in common, or null without a bank.</param>
internal sealed record LoweredFilter(FilterPlan Plan, IReadOnlyList<Procedure> Procedures, EquationsLayout Equations, LaneLayout? Lanes)
{
    /// <summary>The body of a method, or null when this filter has no such method.</summary>
    public Procedure? Find(Role role, int sensor = 0) =>
        Procedures.FirstOrDefault(procedure => procedure.Role == role && procedure.Sensor == sensor);
}

/// <summary>A value that is computed ahead of the steps, and the name of the field that keeps it.</summary>
internal sealed record HoistedField(Expr Value, string Name)
{
    public bool DependsOnDt => Value.Variability == Variability.Step;
}

/// <summary>The data and the traits of the class of a model's equations.</summary>
/// <param name="Parameters">The parameters that some formula uses, in the order in which they are kept.</param>
/// <param name="Fields">The hoisted values.</param>
/// <param name="Arrays">The arrays of doubles that the constructor prepares for the steps.</param>
/// <param name="Spills">How many values of each kind pass between the parts of a split method.</param>
/// <param name="KeepsStep">Whether the buffers of a step stay right while dt repeats.</param>
/// <param name="LastingNoise">The noise that outlasts a step, if there is any.</param>
internal sealed record EquationsLayout(
    IReadOnlyList<ParameterSpec> Parameters,
    IReadOnlyList<HoistedField> Fields,
    IReadOnlyList<(string Name, int Length)> Arrays,
    IReadOnlyList<(ValueKind Kind, int Length)> Spills,
    bool KeepsStep,
    LastingNoise? LastingNoise
);

/// <summary>The data that a bank's kernels work on.</summary>
/// <param name="TrackFields">The names of the entries of x and P, in the order of a track's memory.</param>
/// <param name="StepValues">The hoisted values that depend on dt. Each track can have its own dt, so they arrive as samples.</param>
/// <param name="ReadsDoubles">Whether a float bank does part of its work in double, and so takes its samples as doubles.</param>
internal sealed record LaneLayout(IReadOnlyList<string> TrackFields, IReadOnlyList<Expr> StepValues, bool ReadsDoubles);
