using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Binding;

namespace KalmanGen.Generator.Explaining;

/// <summary>The sentence of a derivation that says what the sensors can observe. It claims only what a rank test has shown.</summary>
internal static class ObservabilityNote
{
    public static string Describe(BoundModel model)
    {
        if (model.Unobservable.Length > 0)
            return $"No sensor can observe {string.Join(", ", model.Unobservable.Select(i => model.Variables.State.Names[i]))}.";
        if (Observability.IsConclusive(model))
            return "Every state is within reach of the sensors, for all but special values of the parameters and the state.";

        return TrajectoryTest.Run(model) switch
        {
            null => "A numeric rank test could not tell whether the sensors observe the whole state.",
            { HiddenDirections: 0 } => "A numeric rank test finds the whole state observable along a generic trajectory. "
                + "Special parameters, inputs or states can hide a part.",
            var hidden => Describe(hidden),
        };
    }

    private static string Describe(RankFinding finding)
    {
        string parts = string.Join(", ", finding.HiddenParts);
        bool areWhollyHidden = finding.HiddenDirections == finding.HiddenParts.Count;
        string what = areWhollyHidden ? parts : $"{Invariant.Count(finding.HiddenDirections, "combination")} of {parts}";
        return $"A numeric rank test along generic trajectories finds that no sensor observes {what}.";
    }
}
