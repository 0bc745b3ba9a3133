using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Algebra.Printing;
using KalmanGen.Generator.Arithmetic;
using KalmanGen.Generator.Discretization;
using KalmanGen.Generator.Specs;

namespace KalmanGen.Generator.Explaining;

/// <summary>The sentences of a derivation that say what was found in the model and which method follows from it.</summary>
internal static class StructureNotes
{
    public static IEnumerable<string> Describe(FilterPlan plan)
    {
        string[] states = plan.Model.Variables.State.Names;
        string Group(IEnumerable<int> members) => $"({string.Join(", ", members.Select(i => states[i]))})";

        if (plan.Step is FormulaStep { Origin.Blocks: var blocks })
        {
            var a = plan.Model.Dynamics.Mapping.Jacobian.Pattern();
            if (blocks.All(block => block.States.Length == 1 && block.Mean.IsZero))
            {
                yield return Nilpotent(a);
            }
            else
            {
                foreach (var kind in blocks.GroupBy(Kind))
                    yield return $"{string.Join(", ", kind.Select(block => block.States.Length == 1 ? states[block.States[0]] : Group(block.States)))}: {kind.Key}.";
            }
        }
        else if (plan.Step is NumericStep { System.A: var a })
        {
            foreach (int[] loop in Graph.Components(a.Pattern()).Where(component => component.Length > 2))
                yield return $"The states {Group(loop)} all feed each other.";
        }

        var options = plan.Model.Spec.Options;
        yield return $"The filter keeps P in the {options.Form} form{(options.Unscented ? ", and carries it through what is not linear by sigma points instead of the Jacobians below" : "")}.";
        if (plan.Model.Variables.State.HasRotation)
        {
            yield return "A Rotation makes this an error-state filter: its entries below are its rotation vector, and its derivatives are by a small rotation in the body frame. "
                + "For a squared angle s, cosroot(s) is cos(sqrt(s)), sincroot(s) is sin(sqrt(s))/sqrt(s) and atanroot(s) is atan(sqrt(s))/sqrt(s); a leading d marks a derivative.";
        }

        yield return plan.Covariance.Blocks.Length > 1
            ? $"Nothing in the model correlates the blocks {string.Join(", ", plan.Covariance.Blocks.Select(Group))}, so P stays block-diagonal if it starts so."
            : "The states form one block of P.";

        if (plan.Model.Sensors.Count > 0)
            yield return ObservabilityNote.Describe(plan.Model);
    }

    public static IEnumerable<string> Method(FilterPlan plan)
    {
        var model = plan.Model;
        bool linear = model.Dynamics.Mapping.Nonlinear is null;
        var parts = new[]
        {
            model.Noise?.Kind switch
            {
                NoiseKind.Density => linear ? "∫ exp(A·s) L Density Lᵀ exp(A·s)ᵀ ds" : "the solution of dQ/dt = A Q + Q Aᵀ + L Density Lᵀ",
                NoiseKind.Held => linear ? "Γ Held Γᵀ, with Γ = ∫ exp(A·s) L ds" : "Γ Held Γᵀ, with dΓ/dt = A Γ + L",
                NoiseKind.Covariance => "L Covariance Lᵀ",
                _ => null,
            },
            model.InputDeviations.All(deviation => deviation.IsZero) ? null : "G diag(InputStdDev)^2 Gᵀ",
        };
        string q = string.Join(", plus ", parts.OfType<string>().DefaultIfEmpty("0"));
        q = model.Spec.Noise?.L is null
            ? q.Replace(" L ds", " ds")
                .Replace("+ L Density Lᵀ", "+ Density")
                .Replace("Γ + L", "Γ + I")
                .Replace("L ", "")
                .Replace(" Lᵀ", "")
            : q;
        bool hasInputs = model.InputDeviations.Length > 0;

        if (!model.Dynamics.IsContinuous)
        {
            yield return $"{(linear ? "The step is as given" : $"F is ∂f/∂x{(hasInputs ? " and G is ∂f/∂u" : "")}, at the estimate before the step")}. Q is {q}.";
        }
        else if (!linear)
        {
            yield return $"The state is integrated together with dF/dt = A F{(hasInputs ? " and dG/dt = A G + B" : "")}, where A is ∂f/∂x along the way. Q is {q}.";
            yield return model.Spec.Dynamics.Steps is > 0 and var steps
                ? $"Method: {Invariant.Count(steps, "classical Runge-Kutta step")} per prediction, checked for gross errors."
                : "Method: Dormand-Prince steps, chosen to keep the relative error near 1e-6.";
        }
        else
        {
            yield return $"F is exp(A·dt){(hasInputs ? ", G is ∫ exp(A·s) B ds" : "")} and Q is {q}. Integrals run from 0 to dt.";
            yield return plan.Step is FormulaStep { Origin.Blocks: var blocks }
                ? "Method: closed form." + Caveats(blocks)
                : "Method: numeric, as no closed form is short enough. Taylor series over a short step are doubled up to dt "
                    + "(Q becomes Q + F Q Fᵀ, G becomes G + F G, F becomes F F), which is safe for stiff systems. The result is kept while dt repeats.";
        }
    }

    private static string Caveats(IReadOnlyList<Block> blocks) =>
        (
            blocks.All(block => block.States.Length == 1 && block.Mean.IsZero)
                ? ""
                : " The filter evaluates these formulas as divided differences of exp, which stay accurate where a denominator below is zero or small."
        )
        + (
            blocks.Any(block => block.Root is null && !block.LooksReal)
                ? " Past critical damping omega is imaginary, and cos and sin turn into cosh and sinh."
                : ""
        );

    private static string Nilpotent(Matrix<bool> a)
    {
        int index = 1;
        for (var power = a; power.Entries.Contains(true); power = Graph.Compose(power, a))
            index++;
        var terms = Enumerable
            .Range(0, index)
            .Select(k =>
                k switch
                {
                    0 => "I",
                    1 => "A·dt",
                    _ => $"(A·dt)^{Invariant.Text(k)}/{(k == 2 ? "2" : Invariant.Text(k) + "!")}",
                }
            );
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
