using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Arithmetic;
using KalmanGen.Generator.Lowering.Bodies;
using KalmanGen.Generator.Lowering.Passes;

namespace KalmanGen.Generator.Lowering;

/// <summary>Turns a plan into the statements of each generated method, and runs the passes over them.</summary>
internal static class FilterLowering
{
    public static LoweredFilter Lower(FilterPlan plan)
    {
        var expandPowers = Powers.Expander();
        var fills = new EquationFills(plan);
        var equations = new EquationBodies(plan, fills);
        var lanes = plan.Model.Spec.Options.Bank ? new LaneBodies(plan, expandPowers) : null;
        List<Procedure> bodies = [.. new UnrolledBodies(plan).All(), .. lanes?.All() ?? [], .. equations.All()];
        bodies = bodies.ConvertAll(body => PowerExpansion.Run(body, expandPowers));

        // The methods that set the fields can be written only when it is known which fields the others read.
        var hints = NameHints.Of(plan, expandPowers);
        var hoisting = new Hoisting(bodies, hints);
        var setup = new SetupBodies(plan, fills, hoisting.Fields);
        bodies = bodies.ConvertAll(body => hoisting.Run(body, upTo: Variability.Step));
        if (setup.ComputeStep() is { } computeStep)
            bodies.Add(hoisting.Run(computeStep, upTo: Variability.Parameter));
        bodies.Add(PowerExpansion.Run(setup.Constructor(), expandPowers));

        var procedures = bodies.ConvertAll(body => Finish(body, plan, hints));
        var layout = new EquationsLayout(
            setup.Parameters,
            hoisting.Fields,
            [.. fills.All.SelectMany(fill => fill.Arrays)],
            Splitting.SpillsOf(procedures),
            fills.KeepsStep,
            equations.LastingNoise
        );
        return new LoweredFilter(plan, procedures, layout, lanes?.Layout);
    }

    private static Procedure Finish(Procedure procedure, FilterPlan plan, IReadOnlyDictionary<Expr, string> hints)
    {
        procedure = Sharing.Run(procedure);

        // The planner has kept unrolled steps within the JIT's limits, while the model's own formulas can have any length.
        if (procedure.Role.IsUnrolledStep())
            procedure = Fusing.Run(procedure, plan.Covariance.MayFuse);
        if (procedure.Role.IsInEquations())
            procedure = Aliasing.Run(Splitting.Run(procedure));

        return Naming.Run(procedure, hints);
    }
}
