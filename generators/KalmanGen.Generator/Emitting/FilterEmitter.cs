using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Arithmetic;
using KalmanGen.Generator.Binding;
using KalmanGen.Generator.Specs;

namespace KalmanGen.Generator.Emitting;

/// <summary>Emits the members of <c>ModelFilter</c>, the class that users hold.</summary>
internal sealed class FilterEmitter(CodeWriter code, FilterPlan plan, HoistedValues hoisted)
{
    private readonly BoundModel _model = plan.Model;
    private readonly ModelSpec _spec = plan.Model.Spec;
    private readonly UnrolledEmitter _unrolled = new(plan, hoisted);

    private string Filter => _spec.Type.Name + "Filter";

    private string Model => _spec.Type.FullName;

    private string State => _spec.State.Struct.FullName;

    private string Equations => $"{Model}.{EquationsEmitter.ClassName}";

    public static string BaseList(ModelSpec spec) =>
        string.Join(
            ", ",
            [
                $"KG::KalmanFilter<{spec.State.Struct.FullName}>",
                .. spec.Input is { } input ? [$"Rt::ISample<{input.Struct.FullName}>"] : Array.Empty<string>(),
                .. spec.Sensors.Select(sensor => $"Rt::IReading<{sensor.Struct.FullName}>"),
            ]
        );

    public void Emit()
    {
        Construction();
        Properties();
        Predict();
        for (int i = 0; i < _model.Sensors.Count; i++)
            Update(i);
        Conversions();
        StepOverrides.Emit(code, plan);
    }

    // A long step inlined into its caller uses up the JIT's budget, and then the small functions that it calls are not inlined.
    private static string Attribute(Unrolled? step) =>
        step is not null && OperationCount.Of(step.Results).Total > 200 ? CSharp.MethodImpl("NoInlining") : "";

    private void Construction()
    {
        string real = _model.IsSinglePrecision ? "float" : "double";
        code.Line("private readonly Rt::Belief _belief;\nprivate readonly double[] _x;");
        code.Lines(plan.IsUnrolled ? [$"private readonly {real}[] _p;"] : []);
        code.Line($"private {Equations} _equations;\nprivate {Model} _model;");

        var state = _model.Variables.State;
        string variances = state.HasRotation
            ? CSharp.Array("double", PriorVariances.Read("variance", state))
            : $"{Equations}.ToArray(variance)";
        const string Throws =
            """/// <exception cref="Sys::ArgumentException">A parameter or the prior cannot be used. The message says which.</exception>""";
        code.Paragraph(
            $$"""
            /// <summary>Starts from a state and the variance of each of its members. A variance may be zero.</summary>
            {{Throws}}
            public {{Filter}}({{Model}} model, {{State}} state, {{State}} variance)
                : this(model, new {{Equations}}(model), {{Equations}}.ToArray(state), Rt::Belief.Diagonal({{variances}}), nameof(variance))
            {
            }
            """
        );
        if (_model.Prior is not null)
        {
            code.Paragraph(
                $$"""
                /// <summary>Starts from the prior that the model's state declares.</summary>
                {{Throws}}
                public {{Filter}}({{Model}} model)
                    : this(model, new {{Equations}}(model))
                {
                }

                private {{Filter}}({{Model}} model, {{Equations}} equations)
                    : this(model, equations, equations.PriorMean, Rt::Belief.Diagonal(equations.PriorVariance), nameof(model))
                {
                }
                """
            );
        }

        string belief =
            $"new Rt::Belief(equations, state, covariance, argument, stride: {Invariant.Text(plan.IsUnrolled ? plan.Covariance.Stride : 0)})";
        code.Block(
            $"private {Filter}({Model} model, {Equations} equations, double[] state, Sys::ReadOnlySpan<double> covariance, string argument)\n    : base(equations, {belief})",
            () =>
            {
                code.Line("_model = model;\n_equations = equations;");
                code.Line("_belief = base.Belief;\n_x = _belief.Mean;");
                code.Lines(plan.IsUnrolled ? [$"_p = _belief.Storage<{real}>();"] : []);
            }
        );
        code.Paragraph(
            $"""
            /// <summary>Starts from a state and its full covariance, given row by row.</summary>
            {Throws}
            public static {Filter} FromCovariance({Model} model, {State} state, Sys::ReadOnlySpan<double> covariance) =>
                new {Filter}(model, new {Equations}(model), {Equations}.ToArray(state), covariance, nameof(covariance));
            """
        );
    }

    private void Properties() =>
        code.Paragraph(
            $$"""
            /// <summary>The model. Its parameters are read when it is set, so set it again to retune a running filter.</summary>
            public {{Model}} Model
            {
                get => _model;
                set
                {
                    base.Equations = _equations = new {{Equations}}(value);
                    _model = value;
                }
            }

            /// <inheritdoc/>
            public override {{State}} State => ToState(_x);

            /// <inheritdoc/>
            public override {{State}} StdDev => {{CSharp.Create(_spec.State.Struct, i => $"_belief.StdDev({Invariant.Text(i)})")}};
            """
        );

    // What the library's smoother, simulation and other tools need to handle the model's structs.
    private void Conversions()
    {
        code.Paragraph(
            $"""
            /// <inheritdoc/>
            protected override {State} ToState(double[] values) => {CSharp.Create(_spec.State.Struct, i => CSharp.Element("values", i))};

            /// <inheritdoc/>
            protected override double[] ToValues(in {State} state) => {Equations}.ToArray(in state);
            """
        );
        void Put(StructSpec type, string set, int number) =>
            code.Block($"int Rt::ISample<{type.FullName}>.Put(in {type.FullName} sample)", () =>
                code.Line($"_equations.{set}(in sample);\nreturn {Invariant.Text(number)};")
            );

        if (_spec.Input is { } input)
            Put(input.Struct, "SetInput", -1);
        foreach (var (sensor, number) in _spec.Sensors.Select((sensor, number) => (sensor.Struct, number)))
        {
            Put(sensor, "SetReading", number);
            code.Paragraph(
                $"{sensor.FullName} Rt::IReading<{sensor.FullName}>.Create(double[] values, in {sensor.FullName} known) =>\n    {CSharp.Create(sensor, i => CSharp.Element("values", i))};"
            );
        }
    }

    private void Predict()
    {
        var (parameter, argument, withInput) = _spec.Input is { } input
            ? ($", in {input.Struct.FullName} u", ", in u", ".SetInput(in u)")
            : ("", "", "");
        string held = _spec.Input is null ? "" : ", with the input held over the step";
        code.Paragraph(
            $$"""
            /// <summary>Moves the estimate forward by <paramref name="dt"/>{{held}}. When it throws, the filter is unchanged.</summary>
            /// <exception cref="Sys::ArgumentException">dt is negative, or an argument is not finite.</exception>
            /// <exception cref="Sys::InvalidOperationException">The result is not finite, or the noise of this step is no covariance.</exception>
            public void Predict(double dt{{parameter}})
            {
                if (!TryPredict(dt{{argument}}))
                    throw _equations.StepFailure(dt);
            }
            """
        );

        const string TrySummary = "/// <summary>Like Predict, but returns false instead of throwing.</summary>";
        string header =
                $"{TrySummary}\n/// <remarks>{StepCosts.OfPredict(plan)}</remarks>\n{Attribute(plan.Predict)}public bool TryPredict(double dt{parameter})",
            general = $"_belief.TryPredict(_equations{withInput}, dt)";
        if (plan.Predict is { } predict)
            code.Block(header, () => _unrolled.Predict(code, predict, general));
        else
            code.Paragraph($"{header} => {general};");

        if (!plan.UsesDt)
        {
            code.Paragraph(
                $"""
                /// <summary>Moves the estimate forward by one step. When it throws, the filter is unchanged.</summary>
                public void Predict({parameter.TrimStart(',', ' ')}) => Predict(0.0{argument});

                {TrySummary}
                public bool TryPredict({parameter.TrimStart(',', ' ')}) => TryPredict(0.0{argument});
                """
            );
        }
    }

    private void Update(int index)
    {
        var sensor = _spec.Sensors[index].Struct;
        var access = CSharp.Access(sensor);
        var parameter = $"in {sensor.FullName} z";
        var number = Invariant.Text(index);
        code.Paragraph(
            $"""
            /// <summary>Corrects the estimate with a reading. A NaN component is missing, and the rest are used. It never throws on data.</summary>
            {access} KG::UpdateResult Update({parameter}) => Correct(in z, apply: true);

            /// <summary>The result that Update would give, without changing the filter.</summary>
            {access} KG::UpdateResult Score({parameter}) => Correct(in z, apply: false);

            /// <summary>How far a reading is from its prediction, and the covariance of that difference. It allocates.</summary>
            {access} KG::Innovation Innovation({parameter}) => Rt::Inspection.Innovation(_equations.SetReading(in z), {number}, _belief);
            """
        );

        string header =
                $"// {StepCosts.OfUpdate(plan, index)}\n{Attribute(plan.Updates[index])}private KG::UpdateResult Correct({parameter}, bool apply)",
            general = $"_belief.Update(_equations.SetReading(in z), {number}, apply)";
        if (plan.Updates[index] is { } update)
            code.Block(header, () => _unrolled.Update(code, update, index, general));
        else
            code.Paragraph($"{header} => {general};");
    }
}
