using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Arithmetic;

namespace KalmanGen.Generator.Emitting;

/// <summary>Emits the members added to the model's own class, through which users inspect what was derived.</summary>
internal static class ModelEmitter
{
    public static void Emit(CodeWriter code, FilterPlan plan, string text, string latex)
    {
        var spec = plan.Model.Spec;
        code.Paragraph(
            $"""
            /// <summary>The matrices derived from this model, as formulas, and the steps that lead to them.</summary>
            public static KG::Derivation Derivation => new KG::Derivation(
                {CSharp.MultilineLiteral(text)},
                {CSharp.MultilineLiteral(latex)});
            """
        );

        string equations = $"new {EquationsEmitter.ClassName}(this)";
        var state = spec.State.Struct;
        var input = spec.Input?.Struct;
        void Step(string summary, string name, string access, string[] parameters, string arguments)
        {
            string Method(string[] all, string dt) =>
                $"/// <summary>{summary}</summary>\n{access} KG::DiscreteModel {name}({string.Join(", ", all)}) =>\n    Rt::Inspection.{name}({arguments}, {dt});";

            code.Paragraph(Method(parameters, "dt"));
            if (!plan.UsesDt)
                code.Paragraph(Method([.. parameters.Where(parameter => parameter != "double dt")], "0.0"));
        }

        string[] u = input is null ? [] : [$"in {input.FullName} u"];
        string withInput = input is null ? equations : equations + ".SetInput(in u)";
        if (plan.Model.Dynamics.Mapping.Nonlinear is null)
        {
            bool varies = input?.Known.Length > 0;
            Step(
                "F, G and Q of one step, as numbers.",
                "Discretize",
                CSharp.Access(varies ? input : null),
                ["double dt", .. varies ? u : []],
                varies ? withInput : equations
            );
        }

        string vector = $"{EquationsEmitter.ClassName}.ToArray(in state)";
        Step(
            "F, G and Q of one step from a state, as numbers.",
            "Linearize",
            CSharp.Access(state, input),
            [$"in {state.FullName} state", .. u, "double dt"],
            $"{withInput}, {vector}"
        );
        for (int i = 0; i < spec.Sensors.Count; i++)
        {
            var sensor = spec.Sensors[i].Struct;
            code.Paragraph(
                $"""
                /// <summary>H of this sensor at a state. Only the known members of the reading matter.</summary>
                {CSharp.Access(
                    state,
                    sensor
                )} global::MathNet.Numerics.LinearAlgebra.Matrix<double> Jacobian(in {state.FullName} state, in {sensor.FullName} z) =>
                    Rt::Inspection.Jacobian({equations}.SetReading(in z), {Invariant.Text(i)}, {vector});
                """
            );
        }
    }
}
