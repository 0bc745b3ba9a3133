using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Algebra.Printing;
using KalmanGen.Generator.Arithmetic;
using KalmanGen.Generator.Binding;
using KalmanGen.Generator.Discretization;
using KalmanGen.Generator.Specs;

namespace KalmanGen.Generator.Explaining;

/// <summary>The sentences of a derivation that say what was found in the model and which method follows from it.</summary>
internal static class StructureNotes
{
    public static IEnumerable<string> Describe(FilterPlan plan)
    {
        string[] states = plan.Model.Variables.State.Names;
        foreach (string note in OfDynamics(plan, states))
            yield return note;

        var options = plan.Model.Spec.Options;
        const string BySigmaPoints = ", and carries it through what is not linear by sigma points instead of the Jacobians below";
        yield return $"The filter keeps P in the {options.Form} form{(options.Unscented ? BySigmaPoints : "")}.";

        string blocks = string.Join(", ", plan.Covariance.Blocks.Select(block => Group(block, states)));
        yield return plan.Covariance.Blocks.Length > 1
            ? $"Nothing in the model correlates the blocks {blocks}, so P stays block-diagonal if it starts so."
            : "The states form one block of P.";

        if (plan.Model.Sensors.Count > 0)
            yield return ObservabilityNote.Describe(plan.Model);
    }

    public static IEnumerable<string> Method(FilterPlan plan)
    {
        var model = plan.Model;
        bool isLinear = model.Dynamics.Mapping.Nonlinear is null;
        string q = NoiseFormula(model, isLinear);
        string WithInputs(string clause) => model.InputDeviations.Length > 0 ? clause : "";

        if (!model.Dynamics.IsContinuous)
        {
            string jacobians = $"F is ∂f/∂x{WithInputs(" and G is ∂f/∂u")}, at the estimate before the step";
            return [$"{(isLinear ? "The step is as given" : jacobians)}. Q is {q}."];
        }

        if (isLinear)
            return [$"F is exp(A·dt){WithInputs(", G is ∫ exp(A·s) B ds")} and Q is {q}. Integrals run from 0 to dt.", Exponential(plan)];

        string variations = $"dF/dt = A F{WithInputs(" and dG/dt = A G + B")}";
        return [$"The state is integrated together with {variations}, where A is ∂f/∂x along the way. Q is {q}.", Integrator(model)];
    }

    private static string Group(IEnumerable<int> members, string[] states) => $"({string.Join(", ", members.Select(i => states[i]))})";

    private static bool IsIntegrator(Block block) => block.States.Length == 1 && block.Mean.IsZero;

    private static IEnumerable<string> OfDynamics(FilterPlan plan, string[] states)
    {
        if (plan.Step is NumericStep numeric)
        {
            var loops = Graph.Components(numeric.System.A.Pattern()).Where(component => component.Length > 2);
            return loops.Select(loop => $"The states {Group(loop, states)} all feed each other.");
        }

        if (plan.Step is not FormulaStep { Origin.Blocks: var blocks })
            return [];
        if (blocks.All(IsIntegrator))
            return [Nilpotent(plan.Model.Dynamics.Mapping.Jacobian.Pattern())];

        string Name(Block block) => block.States.Length == 1 ? states[block.States[0]] : Group(block.States, states);
        return blocks.GroupBy(Kind, (kind, ofKind) => $"{string.Join(", ", ofKind.Select(Name))}: {kind}.");
    }

    private static string NoiseFormula(BoundModel model, bool isLinear)
    {
        bool hasGain = model.Spec.Noise?.L is not null;
        string Through(string noise) => hasGain ? $"L {noise} Lᵀ" : noise;

        string? ofProcess = model.Noise?.Kind switch
        {
            NoiseKind.Density when isLinear => $"∫ exp(A·s) {Through("Density")} exp(A·s)ᵀ ds",
            NoiseKind.Density => $"the solution of dQ/dt = A Q + Q Aᵀ + {Through("Density")}",
            NoiseKind.Held when isLinear => $"Γ Held Γᵀ, with Γ = ∫ exp(A·s) {(hasGain ? "L " : "")}ds",
            NoiseKind.Held => $"Γ Held Γᵀ, with dΓ/dt = A Γ + {(hasGain ? "L" : "I")}",
            NoiseKind.Covariance => Through("Covariance"),
            _ => null,
        };
        string? ofInput = model.InputDeviations.All(deviation => deviation.IsZero) ? null : "G diag(InputStdDev)^2 Gᵀ";
        return string.Join(", plus ", new[] { ofProcess, ofInput }.OfType<string>().DefaultIfEmpty("0"));
    }

    private static string Integrator(BoundModel model)
    {
        int steps = model.Spec.Dynamics.Steps;
        return steps > 0
            ? $"Method: {Invariant.Count(steps, "classical Runge-Kutta step")} per prediction, checked for gross errors."
            : "Method: Dormand-Prince steps, chosen to keep the relative error near 1e-6.";
    }

    private static string Exponential(FilterPlan plan)
    {
        if (plan.Step is not FormulaStep { Origin.Blocks: var blocks })
        {
            return "Method: numeric, as no closed form is short enough. Taylor series over a short step are doubled up to dt "
                + "(Q becomes Q + F Q Fᵀ, G becomes G + F G, F becomes F F), which is safe for stiff systems. "
                + "The result is kept while dt repeats.";
        }

        string method = "Method: closed form.";
        if (!blocks.All(IsIntegrator))
        {
            method += " The filter evaluates these formulas as divided differences of exp, ";
            method += "which stay accurate where a denominator below is zero or small.";
        }

        if (blocks.Any(block => block.Root is null && !block.LooksReal))
            method += " Past critical damping omega is imaginary, and cos and sin turn into cosh and sinh.";
        return method;
    }

    private static string Nilpotent(Matrix<bool> a)
    {
        int index = 1;
        for (var power = a; power.Entries.Contains(true); power = Graph.Compose(power, a))
            index++;
        static string Term(int power) =>
            power switch
            {
                0 => "I",
                1 => "A·dt",
                2 => "(A·dt)^2/2",
                _ => $"(A·dt)^{Invariant.Text(power)}/{Invariant.Text(power)}!",
            };

        var terms = Enumerable.Range(0, index).Select(Term);
        return index == 1
            ? "A is zero, so exp(A·dt) = I."
            : $"A is nilpotent, a chain of integrators: A^{Invariant.Text(index)} = 0, so exp(A·dt) = {string.Join(" + ", terms)}.";
    }

    private static string Kind(Block block)
    {
        static string Print(Poly poly) => FormulaPrinter.Print(poly.ToExpr());

        return block switch
        {
            { States.Length: 1, Mean.IsZero: true } => "integrator, with rate 0",
            { States.Length: 1 } => $"real rate {Print(block.Mean)}",
            { Root.IsZero: true } => $"a pair with the repeated rate {Print(block.Mean)}",
            { Root.Im.IsZero: true } =>
                $"a pair with the real rates {Print(block.Mean + block.Root.Re)} and {Print(block.Mean - block.Root.Re)}",
            { Root: { } root, Mean.IsZero: true } => $"rotation at the angular rate {Print(root.Im)}",
            { Root: { } root } => $"rotation at the angular rate {Print(root.Im)}, with the real rate {Print(block.Mean)}",
            { LooksReal: true } => $"a pair with real rates either side of {Print(block.Mean)}",
            { Mean.IsZero: true } => $"oscillator with the squared frequency {Print(-block.Discriminant)}",
            _ => $"damped oscillator with the real rate {Print(block.Mean)} and the squared frequency {Print(-block.Discriminant)}",
        };
    }
}
