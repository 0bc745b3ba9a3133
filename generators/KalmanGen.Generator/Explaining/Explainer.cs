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

        var readings = _model.Sensors.SelectMany(sensor => sensor.Variables.All);
        Variable[] all = [.. variables.Parameters, .. variables.State.All, .. variables.Input.All, .. readings];
        _abbreviator = new(all.Select(variable => variable.Name));
    }

    private bool HasInputNoise => !_model.InputDeviations.All(deviation => deviation.IsZero);

    public static Explanation Explain(FilterPlan plan) => new Explainer(plan).Explain();

    private static string Members(IEnumerable<MemberSpec> entries) =>
        string.Join(", ", entries.GroupBy(entry => entry.Owner, (_, ofMember) => Describe(ofMember.First())));

    private static string Describe(MemberSpec member)
    {
        string unit = member.Unit is null ? "" : $" [{member.Unit.Text.Trim()}]";
        string kind = member switch
        {
            { Shape: Shape.Rotation } => " (rotation)",
            { Shape: Shape.Vector, IsAngle: true } => " (vector of angles)",
            { Shape: Shape.Vector } => " (vector)",
            { IsAngle: true } => " (angle)",
            _ => "",
        };
        return member.Owner + unit + kind;
    }

    private static void AddKnown(SectionBuilder section, StructSpec? type)
    {
        if (type?.Known.Length > 0)
            section.Add($"Known with each sample: {Members(type.Known)}.");
    }

    private static string OffsetTerm(Mapping mapping) => mapping.Offset.All(entry => entry.IsZero) ? "" : " + Offset";

    private static Section Notes(string title, IEnumerable<string> notes) => new(title, [.. notes.Select(note => new Paragraph(note))]);

    private Explanation Explain()
    {
        var model = Model();
        var structure = Notes("Structure", StructureNotes.Describe(_plan));
        List<Section> derived = [Step(), .. _model.Sensors.Select(Sensor)];
        var glossary = Glossary.For(_model, [model, .. derived]);
        Section[] notation = glossary.Count > 0 ? [new("Notation", glossary)] : [];
        return new(_model.Spec.Type.Name, [model, structure, .. notation, .. derived, Notes("Cost", StepCosts.Describe(_plan))]);
    }

    private Section Model()
    {
        var spec = _model.Spec;
        var section = new SectionBuilder(_model);
        section.Add($"State x: {Members(spec.State.Struct.Vector)}.");
        if (_inputs.Length > 0)
            section.Add($"Input u: {Members(spec.Input!.Struct.Vector)}.");
        AddKnown(section, spec.Input?.Struct);
        section.Add(DynamicsEquation() + NoiseClause());

        if (_model.Dynamics.IsContinuous)
            section.AddMapping(_model.Dynamics.Mapping, new("f", "A", "B"), _states, isResult: _plan.Step is NumericStep);
        if (_model.Noise is { } noise)
            AddNoise(section, noise);
        if (HasInputNoise)
            section.AddMatrix("InputStdDev", Matrix.Column(_model.InputDeviations), _inputs, []);
        return section.Build("Model", _abbreviator);
    }

    private string DynamicsEquation()
    {
        var (isContinuous, mapping) = _model.Dynamics;
        string left = isContinuous ? "dx/dt" : "x'";
        if (mapping.Nonlinear is not null)
            return _inputs.Length > 0 ? $"{left} = f(x, u)" : $"{left} = f(x)";

        string stateTerm = isContinuous ? "A x" : "F x";
        string inputTerm = isContinuous ? " + B u" : " + G u";
        return $"{left} = {stateTerm}{(_inputs.Length > 0 ? inputTerm : "")}{OffsetTerm(mapping)}";
    }

    private string NoiseClause()
    {
        string noise = _model.Spec.Noise?.L is null ? "w" : "L w";
        return _model.Noise?.Kind switch
        {
            NoiseKind.Density => $" + {noise}, where w is white noise of spectral density Density.",
            NoiseKind.Held => $" + {noise}, where w is constant over each step, with covariance Held.",
            NoiseKind.Covariance when _model.Dynamics.IsContinuous => $", and each step adds {noise}, where w has covariance Covariance.",
            NoiseKind.Covariance => $" + {noise}, where w has covariance Covariance.",
            _ => ", without process noise.",
        };
    }

    private void AddNoise(SectionBuilder section, BoundNoise noise)
    {
        bool hasGain = _model.Spec.Noise!.L is not null;
        if (noise.Kind == NoiseKind.Covariance && !_model.Dynamics.IsContinuous && !hasGain && !HasInputNoise)
        {
            section.Add("Covariance is Q below.");
            return;
        }

        string[] channels = hasGain ? [.. Enumerable.Range(1, noise.Value.Rows).Select(i => "w" + Invariant.Text(i))] : _states;
        if (hasGain)
            section.AddMatrix("L", noise.L, _states, channels);
        section.AddMatrix(noise.Kind.ToString(), noise.Value, channels, channels);
    }

    private Section Step()
    {
        var section = new SectionBuilder(_model);
        foreach (string note in StructureNotes.Method(_plan))
            section.Add(note);
        if (_plan.Step is FormulaStep step)
            AddFormulas(section, step);
        return section.Build("Step", _abbreviator);
    }

    private void AddFormulas(SectionBuilder section, FormulaStep step)
    {
        var shown = step.Shown;
        bool hasGain = _model.Spec.Noise is { Kind: NoiseKind.Covariance, L: not null };
        bool isProduct = hasGain || HasInputNoise || _model.Noise?.Kind == NoiseKind.Held;
        var inBlocks = HasInputNoise ? shown.BlockQ : null;
        var q = isProduct && inBlocks is null ? section.Collected(shown.Q) : shown.Q;

        section.AddMapping(shown.Mapping, new("f", "F", "G"), _states, isResult: true);
        if (inBlocks is null)
            section.AddMatrix("Q", q, _states, _states, isResult: true);
        else
            section.AddBlocks("Q", inBlocks, _states, _states, isResult: true);
        foreach (var definition in step.Origin?.Definitions ?? [])
            section.Add(new Abbreviation(definition.Symbol, definition.Value));
    }

    private Section Sensor(BoundSensor sensor)
    {
        string[] names = sensor.Variables.Names;
        string equation = sensor.Mapping.Nonlinear is null
            ? $"z = H x{OffsetTerm(sensor.Mapping)} + v, where v has covariance R."
            : "z = h(x) + v, where v has covariance R. H is ∂h/∂x.";
        string gate = sensor.Spec.Gate < 1 ? $" The gate accepts a share of {Invariant.Text(sensor.Spec.Gate)} of genuine readings." : "";

        var section = new SectionBuilder(_model, sensor);
        section.Add($"Measurement z: {Members(sensor.Spec.Struct.Vector)}.");
        AddKnown(section, sensor.Spec.Struct);
        section.Add(equation + gate);
        section.AddMapping(sensor.Mapping, new("h", "H", InputJacobian: ""), names, isResult: true);
        section.AddMatrix("R", sensor.R, names, names, isResult: true);
        if (sensor.CrossCovariance is { } cross)
            section.AddMatrix("CrossCovariance", cross, _states, names);
        return section.Build($"Sensor {sensor.Name}", _abbreviator);
    }
}
