using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Arithmetic;
using KalmanGen.Generator.Binding;

namespace KalmanGen.Generator.Emitting;

/// <summary>Emits the static description of a model that the library's algorithms work from.</summary>
internal static class LayoutEmitter
{
    public static void Emit(CodeWriter code, FilterPlan plan, IEnumerable<string> parameters)
    {
        var (model, noise) = (plan.Model, plan.Step.Noise);
        var (state, input) = (model.Variables.State, model.Variables.Input);
        code.Paragraph($$"""
            private static readonly Rt::ModelLayout Shape = new Rt::ModelLayout(
                name: {{CSharp.Literal(model.Spec.Type.Name)}},
                singlePrecision: {{CSharp.Literal(model.IsSinglePrecision)}},
                states: {{CSharp.Strings(state.Names)}},
                halfTurns: {{HalfTurns(state)}},
                blocks: {{CSharp.Array("int", plan.Covariance.BlockOf.Select(Invariant.Text))}},
                inputs: {{CSharp.Strings(input.Names)}},
                known: {{CSharp.Strings(input.Known.Select(known => known.Name))}},
                parameters: {{CSharp.Strings(parameters)}},
                transition: {{Picture(plan.Step.Transition)}},
                noise: {{Picture(new(noise.Rows, noise.Rows, (i, j) => j >= i && noise[i, j]))}},
                sensors: new Rt::SensorLayout[]
                {
            """);
        code.Lines(model.Sensors.Select(sensor =>
            $"        new Rt::SensorLayout({CSharp.Literal(sensor.Name)}, {CSharp.Strings(sensor.Variables.Names)}, {HalfTurns(sensor.Variables)}, " +
            $"{CSharp.Strings(sensor.Variables.Known.Select(known => known.Name))}, {Picture(sensor.Mapping.Jacobian.Pattern())}, " +
            $"correlated: {CSharp.Literal(!sensor.R.IsDiagonal())}, gate: {CSharp.Literal(sensor.Spec.Gate)}),"));
        code.Line("    });");
    }

    private static string HalfTurns(StructVariables variables) => CSharp.Array("double", variables.Vector.Select(variable => CSharp.Literal(variable.HalfTurn)));

    private static string Picture(Matrix<bool> pattern) =>
        CSharp.Literal(string.Join(" ", Enumerable.Range(0, pattern.Rows).Select(i => string.Concat(pattern.Row(i).Select(set => set ? 'x' : '.')))));
}
