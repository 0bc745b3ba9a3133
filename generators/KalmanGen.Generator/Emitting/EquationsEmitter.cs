using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Algebra.Printing;
using KalmanGen.Generator.Arithmetic;
using KalmanGen.Generator.Binding;
using KalmanGen.Generator.Discretization;

namespace KalmanGen.Generator.Emitting;

/// <summary>
/// Emits <c>Model.KalmanEquations</c>, which reads and checks the parameters once and fills the library's buffers with
/// F, G, Q, H and R. It is nested in the model so that it can read private parameters.
/// </summary>
internal sealed class EquationsEmitter
{
    public const string ClassName = "KalmanEquations";

    private static readonly (string, string) State = ("double[]", "x");
    private static readonly (string, string) Dt = ("double", "dt");

    private readonly FilterPlan _plan;
    private readonly BoundModel _model;
    private readonly HoistedValues _hoisted;
    private readonly MethodWriter _methods = new();
    private readonly List<Fill> _stepFills;
    private readonly List<Fill> _rateFills;
    private readonly List<Fill> _switchFills;
    private readonly List<List<Fill>> _sensorFills;
    private readonly List<int> _parameters = [];

    private EquationsEmitter(FilterPlan plan, HoistedValues hoisted)
    {
        _plan = plan;
        _model = plan.Model;
        _hoisted = hoisted;
        _stepFills = Fill.ForStep(plan);
        _rateFills = Fill.ForRates(plan);
        _switchFills = SwitchCode.Fills(plan);
        _sensorFills = [.. _model.Sensors.Select(Fill.ForSensor)];
    }

    /// <summary>This comes after all other code that asks for <paramref name="hoisted"/> values.</summary>
    public static void Emit(CodeWriter code, FilterPlan plan, HoistedValues hoisted) => new EquationsEmitter(plan, hoisted).Emit(code);

    private void Emit(CodeWriter code)
    {
        // Each of these can ask for fields that the one after it has to set.
        CodeWriter evaluation = new(),
            setStep = new(),
            constructor = new();
        EvaluateStep(evaluation);
        EvaluateAtState(evaluation, "EvaluateRates", _rateFills);
        EvaluateAtState(evaluation, "EvaluateSwitches", _switchFills);
        EvaluateSensors(evaluation);
        EvaluateContinuous(evaluation);
        EvaluateLastingNoise(evaluation);
        SetStep(setStep);
        Constructor(constructor);

        code.Block(
            $"[Sys::ComponentModel.EditorBrowsable(Sys::ComponentModel.EditorBrowsableState.Never)]\ninternal sealed class {ClassName} : Rt::Equations",
            () =>
            {
                LayoutEmitter.Emit(code, _plan, _parameters.Select(i => _model.Spec.Parameters[i].Name));
                Fields(code);
                code.Append(constructor);
                Conversions(code);
                code.Append(setStep);
                code.Append(evaluation);
            }
        );
    }

    private void Fields(CodeWriter code)
    {
        var print = FormulaPrinter.Create();
        code.Gap();
        foreach (var (value, field) in _hoisted.All)
        {
            code.Line(
                $"internal {ScalarPrinter.Instance.TypeOf(value)} {field};{(print(value) is { Length: < 120 } formula && formula != field ? " // " + formula : "")}"
            );
        }

        string size = Invariant.Text(_model.Size);
        string system =
            $"{size}, {Invariant.Text((_plan.Step as NumericStep)?.System.B.Columns ?? 0)}, linear: {CSharp.Literal(_rateFills.Count == 0)}, steps: {Invariant.Text(_model.Spec.Dynamics.Steps)}";
        (bool Needed, string Declaration)[] others =
        [
            (_model.Prior is not null, $"internal readonly double[] PriorMean = new double[{size}], PriorVariance = new double[{size}];"),
            (
                _plan.Step is NumericStep,
                $"private readonly Rt::ContinuousSystem _system = new Rt::ContinuousSystem({system}{SwitchCode.Arguments(_plan)});"
            ),
            (_hoisted.All.Exists(field => field.Value.Variability == Variability.Step), "private double _dt = double.NaN;"),
            (_model.Requirements.Covariances.Count > 0, "private double[] _tested = null!;"),
            (_methods.SpilledNumbers > 0, $"private readonly double[] _numbers = new double[{Invariant.Text(_methods.SpilledNumbers)}];"),
            (
                _methods.SpilledConditions > 0,
                $"private readonly bool[] _conditions = new bool[{Invariant.Text(_methods.SpilledConditions)}];"
            ),
        ];
        code.Lines(others.Where(field => field.Needed).Select(field => field.Declaration));
        code.Lines(
            _stepFills
                .Concat(_rateFills)
                .Concat(_switchFills)
                .Concat(_sensorFills.SelectMany(sensor => sensor))
                .SelectMany(fill => fill.Fields())
        );
    }

    private void Constructor(CodeWriter code)
    {
        var spec = _model.Spec;
        var requirements = _model.Requirements;
        var fields = _hoisted.All.FindAll(field => field.Value.Variability <= Variability.Parameter);
        List<Fill> fills =
        [
            .. _stepFills,
            .. _rateFills,
            .. _switchFills,
            .. _sensorFills.SelectMany(sensor => sensor),
            .. _model.Prior is { } prior
                ? [new("", "PriorMean", prior.Mean), new Fill("", "PriorVariance", prior.Variances)]
                : Array.Empty<Fill>(),
        ];
        var used = new HashSet<Expr>(
            Traversal.Symbols([
                .. fields.Select(field => field.Value),
                .. fills.SelectMany(fill => fill.Entries),
                .. requirements.Faults.Select(fault => fault.Condition),
                .. requirements.OnParameters.Select(requirement => requirement.Value),
                .. requirements.Covariances.SelectMany(covariance => covariance.Matrix.Entries),
            ])
        );
        _parameters.AddRange(Enumerable.Range(0, spec.Parameters.Count).Where(i => used.Contains(_model.Variables.Parameters[i].Symbol)));
        var places = _parameters
            .Select((parameter, i) => (_model.Variables.Parameters[parameter].Symbol, Code: CSharp.Element("Parameters", i)))
            .ToDictionary(p => p.Symbol, p => p.Code);

        var body = new Statements(node => places.TryGetValue(node, out string? place) ? place : null, ScalarPrinter.Instance);
        body.Add("if (model is null)\n    throw new Sys::ArgumentNullException(nameof(model));");
        body.Comment("The parameters are read once, and checked.");
        ParameterReads.Emit(body, spec, _parameters.ConvertAll(i => (spec.Parameters[i], places[_model.Variables.Parameters[i].Symbol])));
        foreach (var (condition, message) in requirements.Faults)
        {
            string text = CSharp.Literal($"{spec.Type.Name}.{message}");
            body.Add(x => $"if ({x[0]})\n    throw new Sys::ArgumentException({text}, nameof(model));", condition);
        }

        CheckParameters(body, requirements);

        body.Comment("What depends on them alone.");
        fields.ForEach(field => SetField(body, field));
        if (_plan.Noise.Whole is { } noise)
            body.Add($"Step.ReserveNoise({Invariant.Text(noise.Rows)});");
        fills.ForEach(fill => fill.WriteFixed(body));
        _methods.Write(
            code,
            $"public {ClassName}({spec.Type.FullName} model)\n    : base(Shape)",
            [(spec.Type.FullName, "model")],
            [],
            body
        );
    }

    private static void CheckParameters(Statements body, Requirements requirements)
    {
        foreach (
            var (demand, value, text) in requirements.OnParameters.GroupBy(
                requirement => (requirement.Demand, requirement.Value),
                (_, same) => same.First()
            )
        )
        {
            body.Add(x => $"Require{demand}({x[0]}, {CSharp.Literal(text)});", value);
        }

        foreach (var (name, matrix) in requirements.Covariances)
        {
            body.Add($"_tested = new double[{Invariant.Text(matrix.Entries.Count)}];");
            new Fill("", "_tested", matrix.Entries).WriteFixed(body);
            string uses = string.Join(" ", Traversal.Symbols(matrix.Entries).Select(symbol => symbol.Name));
            body.Add($"RequireCovariance(_tested, {Invariant.Text(matrix.Rows)}, {CSharp.Literal(name)}, {CSharp.Literal(uses)});");
        }
    }

    private static void SetField(Statements body, (Expr Value, string Field) field) =>
        body.Add(
            x =>
                $"this.{field.Field} = {(field.Value is { Kind: ValueKind.Single } && x[0].Contains("_numbers") ? $"(float)({x[0]})" : x[0])};",
            field.Value
        );

    private void SetStep(CodeWriter code)
    {
        var fields = _hoisted.All.FindAll(field => field.Value.Variability == Variability.Step);
        if (fields.Count == 0)
            return;

        var body = new Statements(
            node => node.Variability == Variability.Step ? (node.Op == Op.Symbol ? "dt" : null) : Field(node),
            ScalarPrinter.Instance
        );
        body.Add("_dt = dt;");
        fields.ForEach(field => SetField(body, field));
        code.Block("// What is costly and depends on dt alone is kept while dt repeats.\npublic void SetStep(double dt)", () =>
            code.Line("if (dt != _dt)\n    ComputeStep(dt);")
        );
        _methods.Write(code, "private void ComputeStep(double dt)", [Dt], [], body);
    }

    private void Conversions(CodeWriter code)
    {
        var spec = _model.Spec;
        var variables = _model.Variables;
        string state = CSharp.Array("double", variables.State.Vector.Select(member => CSharp.Read("x", member)));
        code.Paragraph($"public static double[] ToArray(in {spec.State.Struct.FullName} x) => {state};");

        void Copy(string header, string buffer, string argument, StructVariables members) => code.Block(header, () =>
            {
                code.Line($"double[] values = {buffer};");
                code.Lines(members.All.Select((member, i) => $"{CSharp.Element("values", i)} = {CSharp.Read(argument, member)};"));
                code.Line("return this;");
            });

        if (spec.Input is { } input)
            Copy($"public {ClassName} SetInput(in {input.Struct.FullName} u)", "Step.Input", "u", variables.Input);
        for (int i = 0; i < spec.Sensors.Count; i++)
        {
            Copy(
                $"public {ClassName} SetReading(in {spec.Sensors[i].Struct.FullName} z)",
                CSharp.Element("Sensors", i) + ".Reading",
                "z",
                _model.Sensors[i].Variables
            );
        }
    }

    private void EvaluateStep(CodeWriter code)
    {
        var formulas = _stepFills.SelectMany(fill => fill.Entries).Concat(_plan.Noise.Formulas).ToList();
        var body = Body(_model.Variables.Input);
        if (HoistedValues.StepValuesIn(formulas).Count > 0)
            body.Add("SetStep(dt);");
        _stepFills.ForEach(fill => fill.WriteVarying(body));
        foreach (var (holds, problem) in _plan.Noise.Conditions)
            body.Add(x => $"Step.Require({x[0]}, {CSharp.Literal(problem)});", holds);
        if (_plan.Noise.Whole is { } noise)
            body.Add($"Step.RequireNoise({Invariant.Text(noise.Rows)}, {CSharp.Literal(_plan.Noise.Problem)});");
        if (_plan.Step is NumericStep { System.Rates: null })
            body.Add("_system.Discretize(dt, Step);");

        // Where steps are unrolled, this path is rare and is kept short.
        var mean = _plan is { IsUnrolled: false, Step: FormulaStep step }
            ? Fill.ForValue(step.Evaluated.Mapping, _model.Variables.State, _model.Variables.Input.Symbols, "mean", "Step.Mean")
            : null;
        mean = GroupedValues.OfStep(_plan.Step) ?? mean;
        code.Block("protected override void EvaluateStep(double dt, double[] x, Rt::Belief? prior)", () =>
        {
            code.Line(
                formulas.MostVariable() <= Variability.Step && _rateFills.Count == 0
                    ? "if (Step.Begin(dt))\n    FillStep(dt, x);"
                    : "Step.Begin();\nFillStep(dt, x);"
            );
            if (_model.Dynamics.Mapping.Nonlinear is null)
                code.Line(mean is null ? "Step.Advance(x);" : "FillMean(dt, x);");
            if (_rateFills.Count > 0)
                code.Line("_system.Integrate(this, dt, x, prior);");
        });
        _methods.Write(code, "private void FillStep(double dt, double[] x)", [Dt, State], Aliases(_stepFills, "Step.Input"), body);
        if (mean is not null)
        {
            body = Body(_model.Variables.Input, GroupedValues.Places(_plan.Step));
            if (HoistedValues.StepValuesIn(mean.Entries).Count > 0)
                body.Add("SetStep(dt);");
            mean.WriteAll(body);
            _methods.Write(code, "private void FillMean(double dt, double[] x)", [Dt, State], Aliases([mean], "Step.Input"), body);
        }
    }

    private void EvaluateAtState(CodeWriter code, string method, List<Fill> fills)
    {
        if (fills.Count == 0)
            return;

        var body = Body(_model.Variables.Input);
        fills.ForEach(fill => fill.WriteVarying(body));
        _methods.Write(code, $"protected override void {method}(double[] x)", [State], Aliases(fills, "Step.Input"), body);
    }

    private void EvaluateSensors(CodeWriter code)
    {
        var indices = Enumerable.Range(0, _sensorFills.Count).ToList();
        code.Block("protected override void EvaluateSensor(int sensor, double[] x)", () =>
            code.Lines(indices.Select(i => $"if (sensor == {Invariant.Text(i)})\n    FillSensor{Invariant.Text(i)}(x);"))
        );
        foreach (int i in indices)
        {
            var sensor = _model.Sensors[i];
            var buffers = CSharp.Element("Sensors", i);
            var body = Body(sensor.Variables);
            _sensorFills[i].ForEach(fill => fill.WriteVarying(body));
            var expected = _plan.IsUnrolled
                ? null
                : Fill.ForValue(sensor.Mapping, _model.Variables.State, [], "expected", buffers + ".Expected");
            expected = GroupedValues.OfSensor(sensor, buffers) ?? expected;
            expected?.WriteAll(body);
            if (sensor.Mapping.Nonlinear is null && expected is null)
                body.Add($"{buffers}.Expect(x);");
            _methods.Write(
                code,
                $"// {sensor.Name}\nprivate void FillSensor{Invariant.Text(i)}(double[] x)",
                [State],
                Aliases(_sensorFills[i].Append(expected).OfType<Fill>(), buffers + ".Reading"),
                body
            );
        }
    }

    private void EvaluateContinuous(CodeWriter code)
    {
        if (Fill.ForContinuous(_model) is not [_, ..] fills)
            return;

        var body = new Statements(Field, ScalarPrinter.Instance);
        if (_plan.Step is NumericStep)
            body.Add("_system.A.CopyTo(a, 0);\n_system.Density.CopyTo(density, 0);");
        else
            fills.ForEach(fill => fill.WriteFixed(body));
        code.Block("protected override bool EvaluateContinuous(double[] a, double[] density)", () =>
            code.Line("FillContinuous(a, density);\nreturn true;")
        );
        _methods.Write(
            code,
            "private void FillContinuous(double[] a, double[] density)",
            [("double[]", "a"), ("double[]", "density")],
            [],
            body
        );
    }

    private void EvaluateLastingNoise(CodeWriter code)
    {
        if (LastingNoise.Of(_model) is not { } noise)
            return;

        if (noise.HasInputNoise)
            code.Paragraph("protected override bool HasInputNoise => true;");
        if (noise.HeldNoises > 0)
            code.Paragraph($"protected override int HeldNoises => {Invariant.Text(noise.HeldNoises)};");

        var body = Body(_model.Variables.Input);
        var gain = (_plan.Step as FormulaStep)?.Origin?.Stable.G.Slice(noise.FirstHeldDrive, noise.HeldNoises).Entries ?? [];
        if (HoistedValues.StepValuesIn(gain).Count > 0)
            body.Add("SetStep(dt);");
        new Fill("covariance", "covariance", noise.Covariance.Entries).WriteNonzero(body);
        new Fill("heldGain", "heldGain", gain).WriteNonzero(body);
        if (_plan.Step is NumericStep && noise.HeldNoises > 0)
            body.Add($"_system.CopyResponses({Invariant.Text(noise.FirstHeldDrive)}, heldGain);");

        (string Type, string Name)[] parameters = [Dt, State, ("double[]", "covariance"), ("double[]", "heldGain")];
        string header = $"protected override void EvaluateLastingNoise({string.Join(", ", parameters.Select(p => $"{p.Type} {p.Name}"))})";
        _methods.Write(code, header, parameters, Aliases([], "Step.Input"), body);
    }

    private static (string, string)[] Aliases(IEnumerable<Fill> fills, string sample) =>
        [("sample", sample), .. fills.Select(fill => (fill.Alias, fill.Buffer))];

    // Statements that read the state from x, and the members of an input or a reading from its buffer.
    private Statements Body(StructVariables sample, Dictionary<Expr, string>? otherPlaces = null)
    {
        var places = new Dictionary<Expr, string>(otherPlaces ?? []) { [_model.Variables.Dt.Symbol] = "dt" };
        var body = new Statements(node => places.TryGetValue(node, out string? place) ? place : Field(node), ScalarPrinter.Instance);
        foreach (var (array, members) in new[] { ("x", _model.Variables.State.All), ("sample", sample.All) })
        {
            for (int i = 0; i < members.Length; i++)
            {
                places[members[i].Symbol] = CSharp.Element(array, i);
                body.Let(array + CovarianceSymbols.Capitalized(members[i].Name), members[i].Symbol);
            }
        }

        return body;
    }

    private string? Field(Expr node) => _hoisted.Field(node) is { } field ? "this." + field : null;
}
