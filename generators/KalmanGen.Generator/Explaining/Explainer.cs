using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Arithmetic;
using KalmanGen.Generator.Binding;
using KalmanGen.Generator.Discretization;
using KalmanGen.Generator.Specs;

namespace KalmanGen.Generator.Explaining;

/// <summary>Writes up a filter's derivation: the model, the structure found, the method and the matrices.</summary>
internal sealed class Explainer
{
    private readonly FilterPlan _plan;
    private readonly BoundModel _model;
    private readonly string[] _states;
    private readonly string[] _inputs;
    private readonly Abbreviator _abbreviator;

    private Explainer(FilterPlan plan)
    {
        _plan = plan;
        _model = plan.Model;
        var variables = _model.Variables;
        _states = variables.State.Names;
        _inputs = variables.Input.Names;
        _abbreviator = new(
            variables
                .Parameters.Concat(variables.State.All)
                .Concat(variables.Input.All)
                .Concat(_model.Sensors.SelectMany(sensor => sensor.Variables.All))
                .Select(variable => variable.Name)
        );
    }

    public static Explanation Explain(FilterPlan plan) => new Explainer(plan).Explain();

    private static string Members(IEnumerable<MemberSpec> members) =>
        string.Join(
            ", ",
            members.Select(member =>
                member.Name + (member.Unit is null ? "" : $" [{member.Unit.Text.Trim()}]") + (member.IsAngle ? " (angle)" : "")
            )
        );

    private static IEnumerable<Item> Known(StructSpec? type) =>
        type?.Known.Length > 0 ? [new Paragraph($"Known with each sample: {Members(type.Known)}.")] : [];

    private static IEnumerable<Item> UnlessZero(Equation equation) => equation.Value.IsZero() ? [] : [equation];

    private Explanation Explain()
    {
        Section Section(string title, IEnumerable<Item> items, BoundSensor? sensor = null)
        {
            var mapping = sensor?.Mapping ?? _model.Dynamics.Mapping;
            var distinct = sensor is null
                ? DistinctNames.Apply([.. items], _model.Variables, _model.Variables.Input.All, "u.")
                : DistinctNames.Apply([.. items], _model.Variables, sensor.Variables.Known, "z.");
            return new(title, _abbreviator.Shorten(distinct, namesRepeats: mapping.Nonlinear is not null));
        }

        return new(
            _model.Spec.Type.Name,
            [
                Section("Model", Model()),
                new("Structure", [.. StructureNotes.Describe(_plan).Select(note => new Paragraph(note))]),
                Section("Step", Step()),
                .. _model.Sensors.Select(sensor => Section($"Sensor {sensor.Name}", Sensor(sensor), sensor)),
                new("Cost", [.. StepCosts.Describe(_plan).Select(cost => new Paragraph(cost))]),
            ]
        );
    }

    private IEnumerable<Item> Model()
    {
        var spec = _model.Spec;
        var mapping = _model.Dynamics.Mapping;
        var continuous = _model.Dynamics.IsContinuous;
        List<Item> items = [new Paragraph($"State x: {Members(spec.State.Struct.Vector)}.")];
        if (_inputs.Length > 0)
            items.Add(new Paragraph($"Input u: {Members(spec.Input!.Struct.Vector)}."));
        items.AddRange(Known(spec.Input?.Struct));

        string right = mapping.Nonlinear is not null
            ? (_inputs.Length > 0 ? "f(x, u)" : "f(x)")
            : (continuous ? "A x" : "F x")
                + (
                    _inputs.Length == 0 ? ""
                    : continuous ? " + B u"
                    : " + G u"
                )
                + (mapping.Offset.All(entry => entry.IsZero) ? "" : " + Offset");
        string noise =
            _model.Noise is null ? ""
            : spec.Noise!.L is null ? "w"
            : "L w";
        bool insideRates = _model.Noise?.Kind is NoiseKind.Density or NoiseKind.Held;
        items.Add(
            new Paragraph(
                $"{(continuous ? "dx/dt" : "x'")} = {right}"
                    + _model.Noise?.Kind switch
                    {
                        NoiseKind.Density => $" + {noise}, where w is white noise of spectral density Density.",
                        NoiseKind.Held => $" + {noise}, where w is constant over each step, with covariance Held.",
                        NoiseKind.Covariance =>
                            $"{(continuous ? ", and each step adds" : " +")} {noise}, where w has covariance Covariance.",
                        _ => ", without process noise.",
                    }
            )
        );

        if (continuous)
            items.AddRange(Matrices(mapping, "A", "B", _states, isResult: _plan.Step is NumericStep));
        if (
            _model.Noise is { } bound
            && (insideRates || continuous || spec.Noise!.L is not null || !_model.InputDeviations.All(deviation => deviation.IsZero))
        )
        {
            string[] channels = spec.Noise!.L is null
                ? _states
                : [.. Enumerable.Range(1, bound.Value.Rows).Select(i => "w" + Invariant.Text(i))];
            items.AddRange(spec.Noise.L is null ? [] : [new Equation("L", bound.L, _states, channels)]);
            items.Add(new Equation(bound.Kind.ToString(), bound.Value, channels, channels));
        }
        else if (_model.Noise is not null)
        {
            items.Add(new Paragraph("Covariance is Q below."));
        }

        return [.. items, .. UnlessZero(new("InputStdDev", Matrix.Column(_model.InputDeviations), _inputs, []))];
    }

    private IEnumerable<Item> Step()
    {
        var method = StructureNotes.Method(_plan).Select(note => (Item)new Paragraph(note));
        if (_plan.Step is not FormulaStep { Shown: var shown, Origin: var origin })
            return method;

        // Noise that was multiplied through L or G is collected into plain terms.
        bool collects =
            _model.Noise?.Kind == NoiseKind.Held
            || _model.Spec.Noise is { Kind: NoiseKind.Covariance, L: not null }
            || !_model.InputDeviations.All(deviation => deviation.IsZero);
        var q = collects ? Collected(shown.Q) : shown.Q;
        return
        [
            .. method,
            .. Matrices(shown.Mapping, "F", "G", _states, isResult: true),
            new Equation("Q", q, _states, _states, IsResult: true),
            .. origin?.Definitions.Select(definition => new Abbreviation(definition.Symbol, definition.Value)) ?? [],
        ];
    }

    private IEnumerable<Item> Sensor(BoundSensor sensor)
    {
        var names = sensor.Variables.Names;
        var linear = sensor.Mapping.Nonlinear is null;
        string model =
            !linear ? "h(x)"
            : sensor.Mapping.Offset.All(entry => entry.IsZero) ? "H x"
            : "H x + Offset";
        string gate = sensor.Spec.Gate < 1 ? $" The gate accepts a share of {Invariant.Text(sensor.Spec.Gate)} of genuine readings." : "";
        return
        [
            new Paragraph($"Measurement z: {Members(sensor.Spec.Struct.Vector)}."),
            .. Known(sensor.Spec.Struct),
            new Paragraph($"z = {model} + v, where v has covariance R.{(linear ? "" : " H is ∂h/∂x.")}{gate}"),
            .. Matrices(sensor.Mapping, "H", "", names, isResult: true),
            new Equation("R", sensor.R, names, names, IsResult: true),
            .. sensor.CrossCovariance is null ? [] : new[] { new Equation("CrossCovariance", sensor.CrossCovariance, _states, names) },
        ];
    }

    // Derivatives come out of the chain rule with like terms and factors apart.
    private Matrix<Expr> Collected(Matrix<Expr> matrix)
    {
        var read = Poly.Reader();
        var collect = Traversal.Fold<Expr>(
            (node, operands) => node.Op == Op.Select ? node[0].Select(operands[1], operands[2]) : read(node).ToExpr()
        );
        return _model.Pool.Attempt(100_000, () => matrix.Map(entry => entry.Op == Op.Select ? collect(entry) : read(entry).ToExpr()))
            ?? matrix;
    }

    private IEnumerable<Item> Matrices(Mapping mapping, string jacobian, string inputJacobian, string[] rows, bool isResult) =>
        [
            .. mapping.Nonlinear is null
                ? []
                : new[] { new Equation(jacobian == "H" ? "h" : "f", Matrix.Column(mapping.Nonlinear), rows, [], isResult) },
            new Equation(jacobian, mapping.Nonlinear is null ? mapping.Jacobian : Collected(mapping.Jacobian), rows, _states, isResult),
            .. mapping.InputJacobian.Columns == 0
                ? []
                : new[]
                {
                    new Equation(
                        inputJacobian,
                        mapping.Nonlinear is null ? mapping.InputJacobian : Collected(mapping.InputJacobian),
                        rows,
                        _inputs,
                        isResult
                    ),
                },
            .. UnlessZero(new("Offset", Matrix.Column(mapping.Offset), rows, [], isResult)),
        ];
}
