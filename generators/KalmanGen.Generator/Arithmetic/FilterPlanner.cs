using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Binding;
using KalmanGen.Generator.Discretization;
using KalmanGen.Generator.Specs;

namespace KalmanGen.Generator.Arithmetic;

/// <summary>Chooses, step by step, between unrolled arithmetic and the library's vector kernels.</summary>
internal static class FilterPlanner
{
    // The JIT stops optimising a method at 2,000 locals or 8,000 references to them.
    private const int MaxNodes = 1500;

    // The algebraic operations that an attempt to unroll may spend. A step that needs more would be far beyond MaxNodes.
    private const long UnrollingBudget = 60_000;

    // What a call of the kernels costs, in scalar operations. These are fitted to measurements with 512-bit vectors.
    private const int DoublesPerVector = 8;
    private const int CostPerCall = 300;
    private const int CostPerState = 25;
    private const int CostPerEntryOfF = 6;
    private const int CostPerEntryOfFAndVector = 4;
    private const int CostPerComponent = 200;
    private const int CostPerComponentAndVectorOfP = 10;

    // A step that cannot be unrolled counts as dearer than any that can.
    private const int CostOfMissingStep = 2 * MaxNodes;

    public static FilterPlan Plan(BoundModel model, StepModel step)
    {
        var noise = NoiseChecks.For(model);
        var symbols = new CovarianceSymbols(model, step);
        var inKernels = new FilterPlan(model, step, noise, symbols, Predict: null, new UnrolledUpdate?[model.Sensors.Count]);
        if (!CanUnroll(model))
            return inKernels;

        var predict = TryUnroll(model.Pool, () => PredictArithmetic.Unroll(model, step, noise, symbols));
        var updates = model.Sensors.Select(sensor => TryUnrollUpdate(model, sensor, symbols)).ToList();

        // Mixing the two costs a copy of P in each call, so the choice is made for a prediction and an average update together.
        double unrolledCost = Cost(predict) + Average(updates.Select(Cost));
        double kernelCost = PredictKernelCost(model, step) + Average(model.Sensors.Select(sensor => UpdateKernelCost(model, sensor)));

        // A bank's lanes can run only unrolled steps.
        bool unrolls = unrolledCost < kernelCost || model.Spec.Options.Bank;
        return unrolls ? inKernels with { Predict = predict, Updates = updates } : inKernels;
    }

    // The other forms and methods are written once, in the library.
    private static bool CanUnroll(BoundModel model) =>
        model.Spec.Options is { Form: Form.Joseph or Form.Standard, Unscented: false }
        && !model.Variables.State.HasRotation
        && model.Sensors.All(sensor => sensor.CrossCovariance is null);

    // Adaptive noise and readings of rotations are left to the library too.
    private static UnrolledUpdate? TryUnrollUpdate(BoundModel model, BoundSensor sensor, CovarianceSymbols symbols)
    {
        if (sensor.Spec.AdaptationWindow != 0 || sensor.Variables.HasRotation)
            return null;
        return TryUnroll(model.Pool, () => UpdateArithmetic.Unroll(model, sensor, symbols));
    }

    private static T? TryUnroll<T>(ExprPool pool, Func<T?> unroll)
        where T : Unrolled
    {
        var step = pool.Attempt(UnrollingBudget, unroll);
        bool fits = step is not null && OperationCount.Nodes(step.Results.Append(step.Holds)).Count <= MaxNodes;
        return fits ? step : null;
    }

    private static double Average(IEnumerable<double> costs) => costs.DefaultIfEmpty().Average();

    private static double Cost(Unrolled? step) => step is null ? CostOfMissingStep : OperationCount.Nodes(step.Results).Count;

    private static double PredictKernelCost(BoundModel model, StepModel step)
    {
        int entriesOfF = step.Transition.Entries.Count(isSet => isSet);
        int perEntry = CostPerEntryOfF + CostPerEntryOfFAndVector * VectorsPerRow(model);
        return CostPerCall + CostPerState * model.Size + perEntry * entriesOfF;
    }

    private static double UpdateKernelCost(BoundModel model, BoundSensor sensor)
    {
        int perComponent = CostPerComponent + CostPerComponentAndVectorOfP * model.Size * VectorsPerRow(model);
        return CostPerCall + CostPerState * model.Size + perComponent * sensor.Size;
    }

    private static int VectorsPerRow(BoundModel model) => (model.Size + DoublesPerVector - 1) / DoublesPerVector;
}
