using KalmanGen.Generator.Binding;
using KalmanGen.Generator.Discretization;

namespace KalmanGen.Generator.Arithmetic;

/// <summary>Chooses, step by step, between unrolled arithmetic and the library's vector kernels.</summary>
internal static class FilterPlanner
{
    // The JIT stops optimising a method at 2,000 locals or 8,000 references to them.
    private const int MaxNodes = 1500;
    private const long Work = 60_000;

    public static FilterPlan Plan(BoundModel model, StepModel step)
    {
        var (noise, symbols) = (NoiseChecks.For(model), new CovarianceSymbols(model, step));
        T? Unroll<T>(Func<T?> unroll)
            where T : Unrolled =>
            model.Pool.Attempt(Work, unroll) is { } unrolled && OperationCount.Nodes(unrolled.Results.Append(unrolled.Holds)).Count <= MaxNodes ? unrolled : null;

        var predict = Unroll(() => PredictArithmetic.Unroll(model, step, noise, symbols));
        var updates = model.Sensors.Select(sensor => Unroll(() => UpdateArithmetic.Unroll(model, sensor, symbols))).ToList();
        return new(model, step, noise, symbols, predict, updates);
    }
}
