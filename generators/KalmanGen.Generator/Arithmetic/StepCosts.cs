using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Discretization;
using KalmanGen.Generator.Specs;

namespace KalmanGen.Generator.Arithmetic;

/// <summary>The operation count of each step, in words. It stands in the generated code and in the derivation, so a change shows in a diff.</summary>
internal static class StepCosts
{
    public static IEnumerable<string> Describe(FilterPlan plan) =>
        plan.Updates.Select((_, i) => OfUpdate(plan, i)).Prepend(OfPredict(plan));

    public static string OfPredict(FilterPlan plan)
    {
        int n = plan.Model.Size,
            products = plan.Model.Spec.Options.Form switch
            {
                Form.SquareRoot or Form.Information => 3 * n * n * n,
                _ => 2 * n * plan.Step.Transition.Entries.Count(set => set),
            };
        var formulas = plan.Step is FormulaStep { Evaluated: var step } ? step.Mapping.Formulas.Concat(step.Q.Entries) : [];
        string numeric = plan.Step is NumericStep { System.Rates: var rates }
            ? $", after {(rates is null ? "the numeric exponential" : "the integration")}"
            : "";
        return $"Predict: {(plan.Predict is { } unrolled ? $"{OperationCount.Of(unrolled.Results)}, unrolled" : Kernel(OperationCount.Of(formulas), products, 0))}{numeric}{SigmaPoints(plan, plan.Model.Dynamics.Mapping)}.";
    }

    public static string OfUpdate(FilterPlan plan, int index)
    {
        var sensor = plan.Model.Sensors[index];
        var n = plan.Model.Size;
        int perComponent = plan.Model.Spec.Options.Form == Form.Standard ? n + 2 : 2 * n + 2;
        int products = (sensor.Size * perComponent + 3 * sensor.Mapping.Jacobian.Entries.Count(entry => !entry.IsZero)) * n;
        var formulas = OperationCount.Of(sensor.Mapping.Formulas.Concat(sensor.R.Entries));
        return $"Update with {sensor.Name}: {(plan.Updates[index] is { } unrolled ? $"{OperationCount.Of(unrolled.Results)}, unrolled" : Kernel(formulas, products, sensor.Size * n))}{SigmaPoints(plan, sensor.Mapping)}.";
    }

    private static string SigmaPoints(FilterPlan plan, Binding.Mapping mapping) =>
        plan.Model.Spec.Options.Unscented && mapping.Nonlinear is not null
            ? $", with the model evaluated at {Invariant.Text(2 * plan.Model.Size + 1)} sigma points"
            : "";

    private static string Kernel(OperationCount formulas, int products, int divisions) =>
        $"about {formulas + new OperationCount(products, products, divisions, 0)}, in vector kernels";
}
