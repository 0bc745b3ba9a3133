using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Binding;
using KalmanGen.Generator.Discretization;

namespace KalmanGen.Generator.Arithmetic;

/// <summary>Unrolls x ← f(x, u) and P ← F P Fᵀ + Q.</summary>
internal static class PredictArithmetic
{
    public static UnrolledPredict Unroll(BoundModel model, StepModel step, NoiseChecks noise, CovarianceSymbols symbols)
    {
        var pool = model.Pool;
        var variables = model.Variables;
        var formulas = step is FormulaStep { Evaluated: var evaluated } && noise.Whole is null ? evaluated : null;
        var source = formulas is null
            ? Buffered(model, step, symbols)
            : new(formulas.Mapping.At(variables.State.Symbols, variables.Input.Symbols), formulas.Mapping.Jacobian, formulas.Q);

        var f = source.F.Map(symbols.Rounded);
        var q = source.Q.Map(symbols.Rounded);
        var conditions = new List<Expr>();
        var mean = symbols.Stored(source.Mean, conditions);
        var covariance = pool.Congruence(f, symbols.P).Plus(q);

        // A variance that others swamp would lose its digits, so the library takes such a step on factors.
        conditions.Add(symbols.IsKept);
        foreach (int i in Enumerable.Range(0, model.Size).Where(i => IsDrivenByOthers(f, i)))
            conditions.Add(covariance[i, i] <= symbols.LargestRatio * symbols.P[i, i]);

        // Arguments are tested even when the result does not depend on them.
        var holds = formulas is null
            ? symbols.IsFinite([.. mean, .. covariance.Diagonal()])
            : pool.All(noise.Conditions.Select(condition => condition.Holds))
                & symbols.IsFinite([
                    .. mean,
                    .. covariance.Diagonal(),
                    variables.Dt.Symbol,
                    .. variables.Input.All.Select(input => input.Symbol),
                ]);
        Stage[] stages =
        [
            new(model.Dynamics.Mapping.Nonlinear is null ? "x ← F x + G u + Offset" : "x ← f(x, u)", [.. symbols.Named("next", mean)]),
            new("F and Q", [.. symbols.Named("f", f), .. symbols.Named("q", q, upper: true)]),
            new("P ← F P Fᵀ + Q", [.. symbols.Named("next", covariance, upper: true)]),
        ];
        return new(stages, holds & pool.All(conditions), mean, covariance, formulas is null ? source : null);
    }

    private static bool IsDrivenByOthers(Matrix<Expr> f, int state) => f.Row(state).Where((entry, j) => j != state && !entry.IsZero).Any();

    private static StepSymbols Buffered(BoundModel model, StepModel step, CovarianceSymbols symbols)
    {
        var pool = model.Pool;
        var n = model.Size;
        Expr Symbol(bool present, string prefix, params int[] states) =>
            present ? pool.Symbol(symbols.Name(prefix, states), Variability.Sample) : pool.Zero;
        return new(
            [.. Enumerable.Range(0, n).Select(i => Symbol(true, "predicted", i))],
            new(n, n, (i, j) => Symbol(step.Transition[i, j], "f", i, j)),
            Matrix.Symmetric(n, (i, j) => Symbol(step.Noise[i, j], "q", i, j))
        );
    }
}
