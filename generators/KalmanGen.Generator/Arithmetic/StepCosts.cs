using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Binding;
using KalmanGen.Generator.Discretization;
using KalmanGen.Generator.Specs;

namespace KalmanGen.Generator.Arithmetic;

/// <summary>
/// The operation count of each step, in words. It stands in the generated code and in the derivation, so a change shows in a diff.
/// </summary>
internal static class StepCosts
{
    public static IEnumerable<string> Describe(FilterPlan plan) =>
        plan.Updates.Select((_, i) => OfUpdate(plan, i)).Prepend(OfPredict(plan));

    public static string OfPredict(FilterPlan plan)
    {
        string arithmetic = plan.Predict is null ? OfPredictKernel(plan) : OfUnrolled(plan.Predict);
        string preparation = plan.Step switch
        {
            NumericStep { System.Rates: null } => ", after the numeric exponential",
            NumericStep => ", after the integration",
            _ => "",
        };
        return $"Predict: {arithmetic}{preparation}{SigmaPoints(plan.Model, plan.Model.Dynamics.Mapping)}.";
    }

    public static string OfUpdate(FilterPlan plan, int index)
    {
        var sensor = plan.Model.Sensors[index];
        string arithmetic = plan.Updates[index] is { } unrolled ? OfUnrolled(unrolled) : OfUpdateKernel(plan.Model, sensor);
        return $"Update with {sensor.Name}: {arithmetic}{SigmaPoints(plan.Model, sensor.Mapping)}.";
    }

    private static string OfUnrolled(Unrolled step) => $"{OperationCount.Of(step.Results)}, unrolled";

    // Factors are orthogonalised again in about 3n³ products. On P itself, each entry of F scales a row and then a column.
    private static string OfPredictKernel(FilterPlan plan)
    {
        int n = plan.Model.Size;
        bool isFactored = plan.Model.Spec.Options.Form is Form.SquareRoot or Form.Information;
        int products = isFactored ? 3 * n * n * n : 2 * n * plan.Step.Transition.Entries.Count(isSet => isSet);
        return OfKernel(plan.StepFormulas, products, divisions: 0);
    }

    // Each component changes P by one outer product in the standard form, and by two in the others.
    private static string OfUpdateKernel(BoundModel model, BoundSensor sensor)
    {
        int n = model.Size;
        int perComponent = model.Spec.Options.Form == Form.Standard ? n + 2 : 2 * n + 2;
        int entriesOfH = sensor.Mapping.Jacobian.Entries.Count(entry => !entry.IsZero);
        int products = (sensor.Size * perComponent + 3 * entriesOfH) * n;
        return OfKernel(sensor.Mapping.Formulas.Concat(sensor.R.Entries), products, divisions: sensor.Size * n);
    }

    // Each product of a kernel is added to something.
    private static string OfKernel(IEnumerable<Expr> formulas, int products, int divisions) =>
        $"about {OperationCount.Of(formulas) + new OperationCount(products, products, divisions, 0)}, in vector kernels";

    private static string SigmaPoints(BoundModel model, Mapping mapping) =>
        model.Spec.Options.Unscented && mapping.Nonlinear is not null
            ? $", with the model evaluated at {Invariant.Text(2 * model.Size + 1)} sigma points"
            : "";
}
