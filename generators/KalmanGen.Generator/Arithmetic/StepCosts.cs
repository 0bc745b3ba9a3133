using KalmanGen.Generator.Discretization;

namespace KalmanGen.Generator.Arithmetic;

/// <summary>The operation count of each step, in words. It stands in the generated code and in the derivation, so a change shows in a diff.</summary>
internal static class StepCosts
{
    public static IEnumerable<string> Describe(FilterPlan plan) => plan.Updates.Select((_, i) => OfUpdate(plan, i)).Prepend(OfPredict(plan));

    public static string OfPredict(FilterPlan plan)
    {
        int products = 2 * plan.Model.Size * plan.Step.Transition.Entries.Count(set => set);
        var formulas = plan.Step is FormulaStep { Evaluated: var step } ? step.Mapping.Formulas.Concat(step.Q.Entries) : [];
        string numeric = plan.Step is NumericStep { System.Rates: var rates } ? $", after {(rates is null ? "the numeric exponential" : "the integration")}" : "";
        return $"Predict: {(plan.Predict is { } unrolled ? $"{OperationCount.Of(unrolled.Results)}, unrolled" : Kernel(OperationCount.Of(formulas), products, 0))}{numeric}.";
    }

    public static string OfUpdate(FilterPlan plan, int index)
    {
        var (sensor, n) = (plan.Model.Sensors[index], plan.Model.Size);
        int products = (sensor.Size * (2 * n + 2) + 3 * sensor.Mapping.Jacobian.Entries.Count(entry => !entry.IsZero)) * n;
        var formulas = OperationCount.Of(sensor.Mapping.Formulas.Concat(sensor.R.Entries));
        return $"Update with {sensor.Name}: {(plan.Updates[index] is { } unrolled ? $"{OperationCount.Of(unrolled.Results)}, unrolled" : Kernel(formulas, products, sensor.Size * n))}.";
    }

    private static string Kernel(OperationCount formulas, int products, int divisions) => $"about {formulas + new OperationCount(products, products, divisions, 0)}, in vector kernels";
}
