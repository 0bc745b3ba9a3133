using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Arithmetic;
using KalmanGen.Generator.Binding;
using KalmanGen.Generator.Lowering;
using KalmanGen.Generator.Specs;

namespace KalmanGen.Generator.Emitting;

/// <summary>
/// Emits the members of <c>ModelFilter</c>, the class that users hold:
/// <code>
/// public CartFilter(Cart model, Cart.State state, Cart.State variance) { … }
/// public void Predict(double dt, in Cart.Input u) { … }
/// public KG::UpdateResult Update(in Cart.Encoder z) => Correct(in z, apply: true);
/// </code>
/// </summary>
internal sealed class FilterEmitter(CodeWriter code, LoweredFilter filter)
{
    // A longer step inlined into its caller uses up the JIT's budget, and then the small functions that it calls are not inlined.
    private const int MaxInlinedOperations = 200;

    private const string ThrowsOnPrior =
        """/// <exception cref="Sys::ArgumentException">A parameter or the prior cannot be used. The message says which.</exception>""";

    private const string TrySummary = "/// <summary>Like Predict, but returns false instead of throwing.</summary>";

    private readonly FilterPlan _plan = filter.Plan;
    private readonly BoundModel _model = filter.Plan.Model;
    private readonly ModelSpec _spec = filter.Plan.Model.Spec;

    private string Filter => _spec.Type.Name + "Filter";

    private string Model => _spec.Type.FullName;

    private string State => _spec.State.Struct.FullName;

    private string Equations => EquationsEmitter.FullName(_spec);

    private string CovarianceEntry => _model.IsSinglePrecision ? "float" : "double";

    public static string BaseList(ModelSpec spec)
    {
        List<string> bases = [$"KG::KalmanFilter<{spec.State.Struct.FullName}>"];
        if (spec.Input is { } input)
            bases.Add($"Rt::ISample<{input.Struct.FullName}>");
        bases.AddRange(spec.Sensors.Select(sensor => $"Rt::IReading<{sensor.Struct.FullName}>"));
        return string.Join(", ", bases);
    }

    public void Emit()
    {
        Fields();
        PublicConstructors();
        SharedConstructor();
        FromCovariance();
        Properties();
        Predict();
        for (int i = 0; i < _model.Sensors.Count; i++)
            Update(i);
        Conversions();
        StepOverrides.Emit(code, _plan);
    }

    private static string Inlining(Unrolled? step) =>
        step is not null && OperationCount.Of(step.Results).Total > MaxInlinedOperations ? CSharp.MethodImpl("NoInlining") : "";

    private static string FromValues(StructSpec type) => StructCode.Create(type, i => CSharp.Element("values", i));

    private void Fields()
    {
        code.Line("private readonly Rt::Belief _belief;");
        code.Line("private readonly double[] _x;");
        if (_plan.IsUnrolled)
            code.Line($"private readonly {CovarianceEntry}[] _p;");
        code.Line($"private {Equations} _equations;");
        code.Line($"private {Model} _model;");
    }

    private void PublicConstructors()
    {
        var state = _model.Variables.State;
        string variances = state.HasRotation
            ? CSharp.Array("double", StructCode.Variances("variance", state))
            : $"{Equations}.ToArray(variance)";
        string prior = $"{Equations}.ToArray(state), Rt::Belief.Diagonal({variances})";
        code.Paragraph(
            $$"""
            /// <summary>Starts from a state and the variance of each of its members. A variance may be zero.</summary>
            {{ThrowsOnPrior}}
            public {{Filter}}({{Model}} model, {{State}} state, {{State}} variance)
                : this(model, new {{Equations}}(model), {{prior}}, nameof(variance))
            {
            }
            """
        );
        if (_model.Prior is null)
            return;

        code.Paragraph(
            $$"""
            /// <summary>Starts from the prior that the model's state declares.</summary>
            {{ThrowsOnPrior}}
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

    private void SharedConstructor()
    {
        string parameters = $"{Model} model, {Equations} equations, double[] state, Sys::ReadOnlySpan<double> covariance, string argument";
        int stride = _plan.IsUnrolled ? _plan.Covariance.Stride : 0;
        string belief = $"new Rt::Belief(equations, state, covariance, argument, stride: {Invariant.Text(stride)})";
        code.Block($"private {Filter}({parameters})\n    : base(equations, {belief})", () =>
        {
            code.Line("_model = model;");
            code.Line("_equations = equations;");
            code.Line("_belief = base.Belief;");
            code.Line("_x = _belief.Mean;");
            if (_plan.IsUnrolled)
                code.Line($"_p = _belief.Storage<{CovarianceEntry}>();");
        });
    }

    private void FromCovariance() =>
        code.Paragraph(
            $"""
            /// <summary>Starts from a state and its full covariance, given row by row.</summary>
            {ThrowsOnPrior}
            public static {Filter} FromCovariance({Model} model, {State} state, Sys::ReadOnlySpan<double> covariance) =>
                new {Filter}(model, new {Equations}(model), {Equations}.ToArray(state), covariance, nameof(covariance));
            """
        );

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
            public override {{State}} StdDev => {{StructCode.Create(_spec.State.Struct, i => $"_belief.StdDev({Invariant.Text(i)})")}};
            """
        );

    private void Predict()
    {
        const string NoResult = "The result is not finite, or the noise of this step is no covariance.";
        var input = _spec.Input?.Struct;
        string inputParameter = input is null ? "" : $"in {input.FullName} u";
        string parameters = input is null ? "double dt" : $"double dt, {inputParameter}";
        string inputArgument = input is null ? "" : ", in u";
        string held = input is null ? "" : ", with the input held over the step";
        code.Paragraph(
            $$"""
            /// <summary>Moves the estimate forward by <paramref name="dt"/>{{held}}. When it throws, the filter is unchanged.</summary>
            /// <exception cref="Sys::ArgumentException">dt is negative, or an argument is not finite.</exception>
            /// <exception cref="Sys::InvalidOperationException">{{NoResult}}</exception>
            public void Predict({{parameters}})
            {
                if (!TryPredict(dt{{inputArgument}}))
                    throw _equations.StepFailure(dt);
            }
            """
        );

        string header = $"""
            {TrySummary}
            /// <remarks>{StepCosts.OfPredict(_plan)}</remarks>
            {Inlining(_plan.Predict)}public bool TryPredict({parameters})
            """;
        string equations = input is null ? "_equations" : "_equations.SetInput(in u)";
        Step(header, filter.Find(Role.Predict), general: $"_belief.TryPredict({equations}, dt)");
        if (_plan.UsesDt)
            return;

        code.Paragraph(
            $"""
            /// <summary>Moves the estimate forward by one step. When it throws, the filter is unchanged.</summary>
            public void Predict({inputParameter}) => Predict(0.0{inputArgument});

            {TrySummary}
            public bool TryPredict({inputParameter}) => TryPredict(0.0{inputArgument});
            """
        );
    }

    private void Update(int index)
    {
        const string Missing = "A NaN component is missing, and the rest are used.";
        var sensor = _spec.Sensors[index].Struct;
        string access = CSharp.Access(sensor);
        string parameter = $"in {sensor.FullName} z";
        string reading = $"_equations.SetReading(in z), {Invariant.Text(index)}";
        code.Paragraph(
            $"""
            /// <summary>Corrects the estimate with a reading. {Missing} It never throws on data.</summary>
            {access} KG::UpdateResult Update({parameter}) => Correct(in z, apply: true);

            /// <summary>The result that Update would give, without changing the filter.</summary>
            {access} KG::UpdateResult Score({parameter}) => Correct(in z, apply: false);

            /// <summary>How far a reading is from its prediction, and the covariance of that difference. It allocates.</summary>
            {access} KG::Innovation Innovation({parameter}) => Rt::Inspection.Innovation({reading}, _belief);
            """
        );

        string header = $"""
            // {StepCosts.OfUpdate(_plan, index)}
            {Inlining(_plan.Updates[index])}private KG::UpdateResult Correct({parameter}, bool apply)
            """;
        Step(header, filter.Find(Role.Update, index), general: $"_belief.Update({reading}, apply)");
    }

    // A step that is not unrolled is only the call to the library.
    private void Step(string header, Procedure? unrolled, string general)
    {
        if (unrolled is null)
            code.Paragraph($"{header} => {general};");
        else
            code.Block(header, new UnrolledEmitter(code, _plan, unrolled, general).Emit);
    }

    // What the library's smoother, simulation and other tools need to handle the model's structs.
    private void Conversions()
    {
        code.Paragraph(
            $"""
            /// <inheritdoc/>
            protected override {State} ToState(double[] values) => {FromValues(_spec.State.Struct)};

            /// <inheritdoc/>
            protected override double[] ToValues(in {State} state) => {Equations}.ToArray(in state);
            """
        );

        // The library knows the input as sample number −1.
        if (_spec.Input is { } input)
            Put(input.Struct, "SetInput", -1);
        for (int i = 0; i < _spec.Sensors.Count; i++)
        {
            var sensor = _spec.Sensors[i].Struct;
            Put(sensor, "SetReading", i);
            code.Paragraph(
                $"""
                {sensor.FullName} Rt::IReading<{sensor.FullName}>.Create(double[] values, in {sensor.FullName} known) =>
                    {FromValues(sensor)};
                """
            );
        }
    }

    private void Put(StructSpec type, string setter, int number) =>
        code.Paragraph(
            $$"""
            int Rt::ISample<{{type.FullName}}>.Put(in {{type.FullName}} sample)
            {
                _equations.{{setter}}(in sample);
                return {{Invariant.Text(number)}};
            }
            """
        );
}
