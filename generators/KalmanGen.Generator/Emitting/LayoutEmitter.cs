using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Arithmetic;
using KalmanGen.Generator.Binding;

namespace KalmanGen.Generator.Emitting;

/// <summary>
/// Emits the static description of a model that the library's algorithms work from:
/// <code>
/// private static readonly Rt::ModelLayout Shape = new Rt::ModelLayout(
///     "Cart", Rt::ModelTraits.LinearDynamics, KG::CovarianceForm.Joseph, state: …, transition: "xx .x", noise: "xx .x", …);
/// </code>
/// </summary>
internal static class LayoutEmitter
{
    public static void Emit(CodeWriter code, FilterPlan plan, IEnumerable<string> parameters)
    {
        var model = plan.Model;
        var noise = plan.Step.Noise;
        var upperNoise = new Matrix<bool>(noise.Rows, noise.Rows, (i, j) => j >= i && noise[i, j]);
        string traits = Flags(
            "ModelTraits",
            (model.IsSinglePrecision, "SinglePrecision"),
            (model.Spec.Options.Unscented, "Unscented"),
            (model.Dynamics.Mapping.Nonlinear is null, "LinearDynamics"),
            (model.IsTimeInvariant, "TimeInvariant"),
            (plan.IsUnrolled, "Unrolled")
        );
        string[] arguments =
        [
            CSharp.Literal(model.Spec.Type.Name),
            traits,
            $"KG::CovarianceForm.{model.Spec.Options.Form}",
            "state: " + Manifold(model.Variables.State),
            "units: " + CSharp.Strings(model.Spec.State.Struct.Vector.Select(member => member.Unit?.Text.Trim() ?? "")),
            "blocks: " + CSharp.Array("int", plan.Covariance.BlockOf.Select(Invariant.Text)),
            "input: " + Manifold(model.Variables.Input),
            "parameters: " + CSharp.Strings(parameters),
            "transition: " + Sparsity(plan.Step.Transition),
            "noise: " + Sparsity(upperNoise),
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
        string[] arguments =
        [
            CSharp.Literal(sensor.Name),
            traits,
            Manifold(sensor.Variables),
            Sparsity(sensor.Mapping.Jacobian.Pattern()),
            "gate: " + CSharp.Literal(sensor.Spec.Gate),
            "memory: " + Invariant.Text(sensor.Spec.AdaptationWindow),
        ];
        return $"new Rt::SensorLayout({string.Join(", ", arguments)})";
    }

    private static string Flags(string type, params (bool IsSet, string Name)[] flags)
    {
        var names = flags.Where(flag => flag.IsSet).Select(flag => flag.Name).DefaultIfEmpty("None");
        return string.Join(" | ", names.Select(name => $"Rt::{type}.{name}"));
    }

    private static string Manifold(StructVariables variables)
    {
        string kinds = CSharp.Literal(string.Concat(variables.Vector.Select(CoordinateKind)));
        string known = CSharp.Strings(variables.Known.Select(member => member.Name));
        return $"new Rt::Space({CSharp.Strings(variables.Names)}, {kinds}, {known})";
    }

    // The letters stand for a quaternion, a plain number, an angle in degrees and one in radians.
    private static char CoordinateKind(Variable variable) =>
        variable switch
        {
            { IsRotation: true } => 'q',
            { HalfTurn: 0 } => '.',
            { HalfTurn: 180 } => 'd',
            _ => 'r',
        };

    // One word for each row, with an x for each entry that can be nonzero.
    private static string Sparsity(Matrix<bool> pattern)
    {
        string Row(int i) => string.Concat(pattern.Row(i).Select(isSet => isSet ? 'x' : '.'));

        return CSharp.Literal(string.Join(" ", Enumerable.Range(0, pattern.Rows).Select(Row)));
    }
}
