using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Binding;
using KalmanGen.Generator.Lowering;
using KalmanGen.Generator.Specs;

namespace KalmanGen.Generator.Emitting;

/// <summary>
/// Emits the class that reads and checks the parameters once, and fills the library's buffers with F, G, Q, H and R.
/// It is nested in the model so that it can read private parameters.
/// <code>
/// internal sealed class KalmanEquations : Rt::Equations
/// {
///     public KalmanEquations(Cart model) : base(Shape) { … }
///     protected override void EvaluateStep(double dt, double[] x, Rt::Belief? prior) { … }
///     protected override void EvaluateSensor(int sensor, double[] x) { … }
/// }
/// </code>
/// </summary>
internal sealed class EquationsEmitter(CodeWriter code, LoweredFilter filter)
{
    public const string ClassName = "KalmanEquations";

    private const string Hidden = "[Sys::ComponentModel.EditorBrowsable(Sys::ComponentModel.EditorBrowsableState.Never)]";

    private static readonly (string Type, string Name) State = ("double[]", "x");
    private static readonly (string Type, string Name) Dt = ("double", "dt");

    private readonly BoundModel _model = filter.Plan.Model;

    /// <summary>The name of the class from outside the model.</summary>
    public static string FullName(ModelSpec spec) => $"{spec.Type.FullName}.{ClassName}";

    public void Emit() => code.Block($"{Hidden}\ninternal sealed class {ClassName} : Rt::Equations", Members);

    private void Members()
    {
        LayoutEmitter.Emit(code, filter.Plan, filter.Equations.Parameters.Select(parameter => parameter.Name));
        EquationFieldsEmitter.Emit(code, filter);
        EquationMethodEmitter.EmitConstructor(code, _model.Spec.Type.FullName, filter.Find(Role.Constructor)!);
        Conversions();
        SetStep();
        EvaluateStep();
        Method("protected override", Role.EvaluateRates, State);
        Method("protected override", Role.EvaluateSwitches, State);
        EvaluateSensors();
        EvaluateContinuous();
        EvaluateLastingNoise();
    }

    // Emits the method that is named after a role, if this model has it.
    private void Method(string modifiers, Role role, params (string Type, string Name)[] parameters)
    {
        if (filter.Find(role) is { } body)
            EquationMethodEmitter.Emit(code, modifiers, role.ToString(), parameters, body);
    }

    private void Conversions()
    {
        var spec = _model.Spec;
        string state = CSharp.Array("double", StructCode.Values("x", _model.Variables.State));
        code.Paragraph($"public static double[] ToArray(in {spec.State.Struct.FullName} x) => {state};");

        if (spec.Input is { } input)
            Setter($"SetInput(in {input.Struct.FullName} u)", "Step.Input", "u", _model.Variables.Input);
        for (int i = 0; i < spec.Sensors.Count; i++)
        {
            string buffer = CSharp.Element("Sensors", i) + ".Reading";
            Setter($"SetReading(in {spec.Sensors[i].Struct.FullName} z)", buffer, "z", _model.Sensors[i].Variables);
        }
    }

    private void Setter(string signature, string buffer, string argument, StructVariables members) =>
        code.Block($"public {ClassName} {signature}", () =>
        {
            code.Line($"double[] values = {buffer};");
            code.Lines(members.All.Select((member, i) => $"{CSharp.Element("values", i)} = {StructCode.Read(argument, member)};"));
            code.Line("return this;");
        });

    private void SetStep()
    {
        if (filter.Find(Role.ComputeStep) is null)
            return;

        code.Paragraph(
            """
            // What is costly and depends on dt alone is kept while dt repeats.
            public void SetStep(double dt)
            {
                if (dt != _dt)
                    ComputeStep(dt);
            }
            """
        );
        Method("private", Role.ComputeStep, Dt);
    }

    private void EvaluateStep()
    {
        code.Block("protected override void EvaluateStep(double dt, double[] x, Rt::Belief? prior)", () =>
        {
            code.Line(filter.Equations.KeepsStep ? "if (Step.Begin(dt))\n    FillStep(dt, x);" : "Step.Begin();\nFillStep(dt, x);");
            if (_model.Dynamics.Mapping.Nonlinear is null)
                code.Line(filter.Find(Role.FillMean) is null ? "Step.Advance(x);" : "FillMean(dt, x);");
            if (filter.Find(Role.EvaluateRates) is not null)
                code.Line("_system.Integrate(this, dt, x, prior);");
        });
        Method("private", Role.FillStep, Dt, State);
        Method("private", Role.FillMean, Dt, State);
    }

    private void EvaluateSensors()
    {
        string[] numbers = [.. _model.Sensors.Select((_, i) => Invariant.Text(i))];
        code.Block("protected override void EvaluateSensor(int sensor, double[] x)", () =>
            code.Lines(numbers.Select(number => $"if (sensor == {number})\n    FillSensor{number}(x);"))
        );
        for (int i = 0; i < numbers.Length; i++)
        {
            string modifiers = $"// {_model.Sensors[i].Name}\nprivate";
            EquationMethodEmitter.Emit(code, modifiers, "FillSensor" + numbers[i], [State], filter.Find(Role.FillSensor, i)!);
        }
    }

    private void EvaluateContinuous()
    {
        if (filter.Find(Role.FillContinuous) is null)
            return;

        code.Paragraph(
            """
            protected override bool EvaluateContinuous(double[] a, double[] density)
            {
                FillContinuous(a, density);
                return true;
            }
            """
        );
        Method("private", Role.FillContinuous, ("double[]", "a"), ("double[]", "density"));
    }

    private void EvaluateLastingNoise()
    {
        if (filter.Equations.LastingNoise is not { } noise)
            return;

        if (noise.HasInputNoise)
            code.Paragraph("protected override bool HasInputNoise => true;");
        if (noise.HeldNoises > 0)
            code.Paragraph($"protected override int HeldNoises => {Invariant.Text(noise.HeldNoises)};");
        Method("protected override", Role.EvaluateLastingNoise, Dt, State, ("double[]", "covariance"), ("double[]", "heldGain"));
    }
}
