using KalmanGen.Generator.Algebra;

namespace KalmanGen.Generator.Discretization;

/// <summary>How a model gets from one sample to the next, with the entries of F and Q that can be nonzero.</summary>
internal abstract record StepModel(Matrix<bool> Transition, Matrix<bool> Noise);

/// <summary>x' and the covariance that a step adds, as formulas.</summary>
internal sealed record StepFormulas(Binding.Mapping Mapping, Matrix<Expr> Q)
{
    /// <summary>Q in blocks, where the mapping has them.</summary>
    public BlockMatrix? BlockQ { get; init; }
}

/// <summary>A step that has formulas.</summary>
/// <param name="Evaluated">What the filter computes.</param>
/// <param name="Shown">What the derivation prints.</param>
/// <param name="Origin">The closed form behind them, when the dynamics are continuous.</param>
internal sealed record FormulaStep(StepFormulas Evaluated, StepFormulas Shown, ClosedForm? Origin)
    : StepModel(Evaluated.Mapping.Jacobian.Pattern(), Evaluated.Q.Pattern());

/// <summary>Continuous dynamics and all their noise. The drives are the inputs, then a constant 1, then any held noise.</summary>
/// <param name="A">∂(dx/dt)/∂x.</param>
/// <param name="B">∂(dx/dt)/∂drives.</param>
/// <param name="Density">The spectral density of white noise on dx/dt.</param>
/// <param name="Held">The covariance of the drives.</param>
/// <param name="Added">The covariance added once per step.</param>
/// <param name="Rates">dx/dt when it is not linear, and so has to be integrated.</param>
internal sealed record ContinuousSystem(
    Matrix<Expr> A,
    Matrix<Expr> B,
    Matrix<Expr> Density,
    Matrix<Expr> Held,
    Matrix<Expr> Added,
    Expr[]? Rates
);

/// <summary>A step that is computed from the continuous system at run time.</summary>
internal sealed record NumericStep(ContinuousSystem System, IReadOnlyList<Switch> Switches, Matrix<bool> Transition, Matrix<bool> Noise)
    : StepModel(Transition, Noise)
{
    /// <summary>x' of linear rates whose grouping matters. Without it, x' is F x + G u + Offset.</summary>
    public NumericMean? Mean { get; init; }
}
