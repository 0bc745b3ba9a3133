using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Binding;
using KalmanGen.Generator.Discretization;

namespace KalmanGen.Generator.Arithmetic;

/// <summary>All that is decided about a filter before any text is written.</summary>
/// <param name="Model">The model.</param>
/// <param name="Step">Its step.</param>
/// <param name="Noise">What each step has to check about the noise.</param>
/// <param name="Covariance">The symbols of P.</param>
/// <param name="Predict">The unrolled prediction, or null where the vector kernels cost less.</param>
/// <param name="Updates">The same for each sensor.</param>
internal sealed record FilterPlan(
    BoundModel Model,
    StepModel Step,
    NoiseChecks Noise,
    CovarianceSymbols Covariance,
    UnrolledPredict? Predict,
    IReadOnlyList<UnrolledUpdate?> Updates
)
{
    public bool IsUnrolled => Predict is not null || Updates.Any(update => update is not null);

    /// <summary>Whether the length of a step matters.</summary>
    public bool UsesDt => Model.Dynamics.IsContinuous || Traversal.Symbols(StepFormulas).Contains(Model.Variables.Dt.Symbol);

    /// <summary>The formulas of x', F, G and Q. There are none where the step is computed at run time.</summary>
    public IEnumerable<Expr> StepFormulas =>
        Step is FormulaStep step ? step.Evaluated.Mapping.Formulas.Concat(step.Evaluated.Q.Entries) : [];
}

/// <summary>One equation of a step.</summary>
/// <param name="Equation">The equation, for the reader.</param>
/// <param name="Values">The values that carry it out, with their names.</param>
/// <param name="FollowsChecks">Whether it is needed only for storing, so that it can wait until the checks have passed.</param>
internal sealed record Stage(string Equation, IReadOnlyList<(string Name, Expr Value)> Values, bool FollowsChecks = false)
{
    /// <summary>Names for values along the way, which need no local unless they are used twice.</summary>
    public IReadOnlyList<(string Name, Expr Value)> Intermediates { get; init; } = [];
}

/// <summary>A step as straight-line arithmetic. It covers the common case, in which <paramref name="Holds"/> is true.</summary>
internal abstract record Unrolled(IReadOnlyList<Stage> Stages, Expr Holds, Expr[] Mean, Matrix<Expr> Covariance)
{
    /// <summary>What the step computes, apart from its checks.</summary>
    public virtual IEnumerable<Expr> Results => Mean.Concat(Covariance.Entries);
}

/// <summary>
/// An unrolled prediction. Where the step has no formulas, it reads the <paramref name="Buffered"/> symbols from the run-time step.
/// </summary>
internal sealed record UnrolledPredict(IReadOnlyList<Stage> Stages, Expr Holds, Expr[] Mean, Matrix<Expr> Covariance, StepSymbols? Buffered)
    : Unrolled(Stages, Holds, Mean, Covariance);

/// <summary>x', F and Q.</summary>
internal sealed record StepSymbols(Expr[] Mean, Matrix<Expr> F, Matrix<Expr> Q);

/// <summary>An unrolled update, which also gives the normalised innovation squared and the determinant of S.</summary>
internal sealed record UnrolledUpdate(
    IReadOnlyList<Stage> Stages,
    Expr Holds,
    Expr[] Mean,
    Matrix<Expr> Covariance,
    Expr Nis,
    Expr Determinant
) : Unrolled(Stages, Holds, Mean, Covariance)
{
    public override IEnumerable<Expr> Results => base.Results.Concat([Nis, Determinant]);
}
