using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Arithmetic;
using KalmanGen.Generator.Binding;

namespace KalmanGen.Generator.Emitting;

/// <summary>Emits the static description of a model that the library's algorithms work from.</summary>
internal static class LayoutEmitter
{
    public static void Emit(CodeWriter code, FilterPlan plan, IEnumerable<string> parameters)
    {
        var model = plan.Model;
        var noise = plan.Step.Noise;
        string traits = Flags(
            "ModelTraits",
            (model.IsSinglePrecision, "SinglePrecision"),
            (model.Spec.Options.Unscented, "Unscented"),
            (model.Dynamics.Mapping.Nonlinear is null, "LinearDynamics"),
            (model.IsTimeInvariant, "TimeInvariant"),
            (plan.IsUnrolled, "TestsFirstVariance")
        );
        string[] arguments =
        [
            CSharp.Literal(model.Spec.Type.Name),
            traits,
            $"KG::CovarianceForm.{model.Spec.Options.Form}",
            "state: " + Space(model.Variables.State),
            "units: " + CSharp.Strings(model.Spec.State.Struct.Vector.Select(member => member.Unit?.Text.Trim() ?? "")),
            "blocks: " + CSharp.Array("int", plan.Covariance.BlockOf.Select(Invariant.Text)),
            "input: " + Space(model.Variables.Input),
            "parameters: " + CSharp.Strings(parameters),
            "transition: " + Picture(plan.Step.Transition),
            "noise: " + Picture(new(noise.Rows, noise.Rows, (i, j) => j >= i && noise[i, j])),
            .. model.Sensors.Select(Sensor),
        ];
        code.Paragraph($"private static readonly Rt::ModelLayout Shape = new Rt::ModelLayout(\n    {string.Join(",\n    ", arguments)});");
    }

    private static string Sensor(BoundSensor sensor)
    {
        string traits = Flags(
            "SensorTraits",
            (sensor.Mapping.Nonlinear is null, "Linear"),
            (!sensor.R.IsDiagonal(), "Correlated"),
            (sensor.CrossCovariance is not null, "CrossCovariance")
        );
        return $"new Rt::SensorLayout({CSharp.Literal(sensor.Name)}, {traits}, {Space(sensor.Variables)}, {Picture(sensor.Mapping.Jacobian.Pattern())}, "
            + $"gate: {CSharp.Literal(sensor.Spec.Gate)}, memory: {Invariant.Text(sensor.Spec.Memory)})";
    }

    private static string Flags(string type, params (bool IsSet, string Name)[] flags) =>
        string.Join(
            " | ",
            flags.Where(flag => flag.IsSet).Select(flag => flag.Name).DefaultIfEmpty("None").Select(name => $"Rt::{type}.{name}")
        );

    private static string Space(StructVariables variables)
    {
        string kinds = string.Concat(
            variables.Vector.Select(variable =>
                variable.IsRotation ? 'q'
                : variable.HalfTurn == 0 ? '.'
                : variable.HalfTurn == 180 ? 'd'
                : 'r'
            )
        );
        return $"new Rt::Space({CSharp.Strings(variables.Names)}, {CSharp.Literal(kinds)}, {CSharp.Strings(variables.Known.Select(known => known.Name))})";
    }

    private static string Picture(Matrix<bool> pattern) =>
        CSharp.Literal(
            string.Join(" ", Enumerable.Range(0, pattern.Rows).Select(i => string.Concat(pattern.Row(i).Select(set => set ? 'x' : '.'))))
        );
}
