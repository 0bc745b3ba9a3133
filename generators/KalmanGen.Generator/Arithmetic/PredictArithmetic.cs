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
        var formulas = FromFormulas(model, step, noise);
        var source = formulas ?? FromBuffers(model, step, symbols);

        var f = source.F.Map(symbols.Rounded);
        var q = source.Q.Map(symbols.Rounded);
        var conditions = new List<Expr>();
        var mean = symbols.Stored(source.Mean, conditions);
        var fp = pool.Product(f, symbols.P);
        var covariance = Matrix.Symmetric(model.Size, (i, j) => pool.Dot(model.Size, k => fp[i, k], k => f[j, k])).Plus(q);

        // A variance that others swamp would lose its digits, so the library takes such a step on factors.
        var driven = Enumerable.Range(0, model.Size).Where(i => IsDrivenByOthers(f, i)).ToList();
        conditions.AddRange(driven.Select(i => covariance[i, i] <= symbols.LargestRatio * symbols.P[i, i]));

        // Those tests also fail while P is in factors.
        if (driven.Count == 0)
            conditions.Add(symbols.IsKept);

        // The library has tested the arguments and the noise of a step that it has put in the buffers.
        Expr[] results = [.. mean, .. covariance.Diagonal()];
        var isUsable = formulas is null ? symbols.IsFinite(results) : AreArgumentsAndResultsUsable(model, noise, symbols, results);

        string meanEquation = model.Dynamics.Mapping.Nonlinear is null ? "x ← F x + G u + Offset" : "x ← f(x, u)";
        Stage[] stages =
        [
            new(meanEquation, [.. symbols.Named("next", mean)]),
            new("F and Q", [.. symbols.Named("f", f), .. symbols.Named("q", q, upper: true)]),
            new("P ← F P Fᵀ + Q", [.. symbols.Named("next", covariance, upper: true)]) { Intermediates = [.. symbols.Named("fp", fp)] },
        ];
        return new(stages, isUsable & pool.All(conditions), mean, covariance, Buffered: formulas is null ? source : null);
    }

    // Arguments are tested even when the result does not depend on them.
    private static Expr AreArgumentsAndResultsUsable(BoundModel model, NoiseChecks noise, CovarianceSymbols symbols, Expr[] results)
    {
        var inputs = model.Variables.Input.All.Select(input => input.Symbol);
        var isNoiseValid = model.Pool.All(noise.Conditions.Select(condition => condition.Holds));
        return isNoiseValid & symbols.IsFinite([.. results, model.Variables.Dt.Symbol, .. inputs]);
    }

    private static bool IsDrivenByOthers(Matrix<Expr> f, int state) => f.Row(state).Where((entry, j) => j != state && !entry.IsZero).Any();

    // Gives null when the library has to evaluate the step, because it has no formulas or its noise is tested as a matrix.
    private static StepSymbols? FromFormulas(BoundModel model, StepModel step, NoiseChecks noise)
    {
        if (step is not FormulaStep formulas || noise.Whole is not null)
            return null;

        var (mapping, q) = formulas.Evaluated;
        return new(mapping.At(model.Variables.State.Symbols, model.Variables.Input.Symbols), mapping.Jacobian, q);
    }

    private static StepSymbols FromBuffers(BoundModel model, StepModel step, CovarianceSymbols symbols)
    {
        Expr Symbol(string prefix, params int[] states) => model.Pool.Symbol(symbols.Name(prefix, states), Variability.Sample);

        int n = model.Size;
        var zero = model.Pool.Zero;
        Expr[] mean = [.. Enumerable.Range(0, n).Select(i => Symbol("predicted", i))];
        var f = new Matrix<Expr>(n, n, (i, j) => step.Transition[i, j] ? Symbol("f", i, j) : zero);
        var q = Matrix.Symmetric(n, (i, j) => step.Noise[i, j] ? Symbol("q", i, j) : zero);
        return new(mean, f, q);
    }
}
