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
    public bool UsesDt =>
        Model.Dynamics.IsContinuous
        || (
            Step is FormulaStep { Evaluated: var step }
            && Traversal.Symbols(step.Mapping.Formulas.Concat(step.Q.Entries)).Contains(Model.Variables.Dt.Symbol)
        );
}

/// <summary>One equation of a step, and the values that carry it out, named for the reader. One that <paramref name="FollowsChecks"/> is needed only for storing.</summary>
internal sealed record Stage(string Equation, IReadOnlyList<(string Name, Expr Value)> Values, bool FollowsChecks = false);

/// <summary>A step as straight-line arithmetic. It covers the common case, in which <paramref name="Holds"/> is true.</summary>
internal abstract record Unrolled(IReadOnlyList<Stage> Stages, Expr Holds, Expr[] Mean, Matrix<Expr> Covariance)
{
    /// <summary>What the step computes, apart from its checks.</summary>
    public virtual IEnumerable<Expr> Results => Mean.Concat(Covariance.Entries);
}

/// <summary>An unrolled prediction. Where the step has no formulas, it reads the <paramref name="Buffered"/> symbols from the run-time step.</summary>
internal sealed record UnrolledPredict(IReadOnlyList<Stage> Stages, Expr Holds, Expr[] Mean, Matrix<Expr> Covariance, StepSymbols? Buffered)
    : Unrolled(Stages, Holds, Mean, Covariance);

/// <summary>x', F and Q.</summary>
internal sealed record StepSymbols(Expr[] Mean, Matrix<Expr> F, Matrix<Expr> Q);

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
