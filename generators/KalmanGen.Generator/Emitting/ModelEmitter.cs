using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Arithmetic;
using KalmanGen.Generator.Specs;

namespace KalmanGen.Generator.Emitting;

/// <summary>
/// Emits the members added to the model's own class, through which users inspect what was derived:
/// <code>
/// public static KG::Derivation Derivation => new KG::Derivation("…", "…");
/// public KG::DiscreteModel Discretize(double dt) => Rt::Inspection.Discretize(new KalmanEquations(this), dt);
/// </code>
/// </summary>
internal sealed class ModelEmitter(CodeWriter code, FilterPlan plan)
{
    private const string Equations = $"new {EquationsEmitter.ClassName}(this)";
    private const string StateVector = $"{EquationsEmitter.ClassName}.ToArray(in state)";

    private readonly ModelSpec _spec = plan.Model.Spec;
    private readonly StructSpec _state = plan.Model.Spec.State.Struct;

    public void Emit(string text, string latex)
    {
        code.Paragraph(
            $"""
            /// <summary>The matrices derived from this model, as formulas, and the steps that lead to them.</summary>
            public static KG::Derivation Derivation => new KG::Derivation(
                {CSharp.MultilineLiteral(text)},
                {CSharp.MultilineLiteral(latex)});
            """
        );
        if (plan.Model.Dynamics.Mapping.Nonlinear is null)
            Discretize();
        Linearize();
        for (int i = 0; i < _spec.Sensors.Count; i++)
            Jacobian(i);
    }

    private static string[] InputParameter(StructSpec? input) => input is null ? [] : [$"in {input.FullName} u"];

    private static string EquationsWith(StructSpec? input) => input is null ? Equations : Equations + ".SetInput(in u)";

    // The matrices of a linear model can depend on an input only through its known members.
    private void Discretize()
    {
        var input = _spec.Input?.Struct is { Known.Length: > 0 } ? _spec.Input.Struct : null;
        string[] parameters = ["double dt", .. InputParameter(input)];
        Step("F, G and Q of one step, as numbers.", CSharp.Access(input), "Discretize", parameters, EquationsWith(input));
    }

    private void Linearize()
    {
        var input = _spec.Input?.Struct;
        string[] parameters = [$"in {_state.FullName} state", .. InputParameter(input), "double dt"];
        string arguments = $"{EquationsWith(input)}, {StateVector}";
        Step("F, G and Q of one step from a state, as numbers.", CSharp.Access(_state, input), "Linearize", parameters, arguments);
    }

    private void Step(string summary, string access, string name, string[] parameters, string arguments)
    {
        void Overload(IEnumerable<string> taken, string dt) =>
            code.Paragraph(
                $"""
                {CSharp.Summary(summary)}
                {access} KG::DiscreteModel {name}({string.Join(", ", taken)}) =>
                    Rt::Inspection.{name}({arguments}, {dt});
                """
            );

        Overload(parameters, "dt");
        if (!plan.UsesDt)
            Overload(parameters.Where(parameter => parameter != "double dt"), "0.0");
    }

    private void Jacobian(int index)
    {
        var sensor = _spec.Sensors[index].Struct;
        string access = CSharp.Access(_state, sensor);
        code.Paragraph(
            $"""
            /// <summary>H of this sensor at a state. Only the known members of the reading matter.</summary>
            {access} {CSharp.MatrixType} Jacobian(in {_state.FullName} state, in {sensor.FullName} z) =>
                Rt::Inspection.Jacobian({Equations}.SetReading(in z), {Invariant.Text(index)}, {StateVector});
            """
        );
    }
}
