using KalmanGen.Generator.Binding;
using KalmanGen.Generator.Discretization;
using KalmanGen.Generator.Specs;

namespace KalmanGen.Generator.Arithmetic;

/// <summary>Chooses, step by step, between unrolled arithmetic and the library's vector kernels.</summary>
internal static class FilterPlanner
{
    // The JIT stops optimising a method at 2,000 locals or 8,000 references to them.
    private const int MaxNodes = 1500;
    private const long Work = 60_000;

    public static FilterPlan Plan(BoundModel model, StepModel step)
    {
        var noise = NoiseChecks.For(model);
        var symbols = new CovarianceSymbols(model, step);
        T? Unroll<T>(Func<T?> unroll)
            where T : Unrolled =>
            model.Pool.Attempt(Work, unroll) is { } unrolled
            && OperationCount.Nodes(unrolled.Results.Append(unrolled.Holds)).Count <= MaxNodes
                ? unrolled
                : null;

        // The other forms and methods are written once, in the library.
        bool plain =
            model.Spec.Options is { Form: Form.Joseph or Form.Standard, Unscented: false }
            && !model.Variables.State.HasRotation
            && model.Sensors.All(sensor => sensor.CrossCovariance is null);
        var predict = plain ? Unroll(() => PredictArithmetic.Unroll(model, step, noise, symbols)) : null;
        var updates = model
            .Sensors.Select(sensor =>
                plain && sensor is { Spec.Memory: 0, Variables.HasRotation: false }
                    ? Unroll(() => UpdateArithmetic.Unroll(model, sensor, symbols))
                    : null
            )
            .ToList();

        // Mixing the two costs a copy of P in each call, so the choice is made for a prediction and an average update together.
        double unrolled = Cost(predict) + updates.Select(Cost).DefaultIfEmpty().Average();
        double kernels =
            PredictKernelCost(model, step) + model.Sensors.Select(sensor => UpdateKernelCost(model, sensor)).DefaultIfEmpty().Average();
        bool unrolls = unrolled < kernels || model.Spec.Options.Bank;
        return new(
            model,
            step,
            noise,
            symbols,
            unrolls ? predict : null,
            unrolls ? updates : updates.ConvertAll(_ => (UnrolledUpdate?)null)
        );
    }

    // Costs are in scalar operations, fitted to measurements with 512-bit vectors.
    private static double Cost(Unrolled? step) => step is null ? 2 * MaxNodes : OperationCount.Nodes(step.Results).Count;

    private static double PredictKernelCost(BoundModel model, StepModel step) =>
        300 + 25 * model.Size + (6 + 4 * Vectors(model)) * step.Transition.Entries.Count(set => set);

    private static double UpdateKernelCost(BoundModel model, BoundSensor sensor) =>
        300 + 25 * model.Size + sensor.Size * (200 + 10 * model.Size * Vectors(model));

    private static int Vectors(BoundModel model) => (model.Size + 7) / 8;
}
