using KalmanGen.Generator.Algebra.Printing;
using KalmanGen.Generator.Arithmetic;
using KalmanGen.Generator.Discretization;

namespace KalmanGen.Generator.Emitting;

/// <summary>The parts of the generated equations that hand a model's switching functions to the integrator.</summary>
internal static class SwitchCode
{
    // A formula is there to be recognised in a message, for which its start is enough.
    private const int MaxFormulaLength = 80;

    /// <summary>The values and the gradients, or nothing for a model without switches.</summary>
    public static List<Fill> Fills(FilterPlan plan)
    {
        if (plan.Step is not NumericStep { Switches: [_, ..] switches })
            return [];

        return
        [
            new("switches", "_system.Switches", [.. switches.Select(found => found.Value)]),
            new("gradients", "_system.SwitchGradients", [.. switches.SelectMany(found => found.Gradient)]),
        ];
    }

    /// <summary>The further arguments of the system's constructor, as in <c>, "z", new string[] { "Level - 1" }</c>.</summary>
    public static string Arguments(FilterPlan plan)
    {
        if (plan.Step is not NumericStep { Switches: [_, ..] switches })
            return "";

        var print = FormulaPrinter.Create();
        string kinds = string.Concat(switches.Select(found => (char)found.Kind));
        var formulas = switches.Select(found => CSharp.Literal(Shortened(print(found.Value))));
        return $", {CSharp.Literal(kinds)}, {CSharp.Array("string", formulas)}";
    }

    private static string Shortened(string formula) =>
        formula.Length <= MaxFormulaLength ? formula : formula.Substring(0, MaxFormulaLength) + "...";
}
