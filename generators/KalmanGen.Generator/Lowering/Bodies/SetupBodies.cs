using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Arithmetic;
using KalmanGen.Generator.Binding;
using KalmanGen.Generator.Specs;

namespace KalmanGen.Generator.Lowering.Bodies;

/// <summary>The methods that set the hoisted fields: the constructor when the model is set, and another when dt changes.</summary>
internal sealed class SetupBodies
{
    private readonly FilterPlan _plan;
    private readonly BoundModel _model;
    private readonly IReadOnlyList<HoistedField> _fields;
    private readonly List<BufferFill> _fills;
    private readonly List<int> _usedParameters;

    public SetupBodies(FilterPlan plan, EquationFills fills, IReadOnlyList<HoistedField> fields)
    {
        _plan = plan;
        _model = plan.Model;
        _fields = fields;
        _fills = [.. fills.All];
        if (_model.Prior is { } prior)
        {
            _fills.Add(new BufferFill(new NamedSlot("PriorMean"), prior.Mean));
            _fills.Add(new BufferFill(new NamedSlot("PriorVariance"), prior.Variances));
        }

        _usedParameters = FindUsedParameters();
    }

    /// <summary>The parameters that the constructor reads, in the order in which it keeps them.</summary>
    public IReadOnlyList<ParameterSpec> Parameters => _usedParameters.ConvertAll(i => _model.Spec.Parameters[i]);

    public Procedure Constructor()
    {
        var body = new ProcedureBuilder(Role.Constructor);
        body.Reserve("model");
        body.Heading("The parameters are read once, and checked.");
        ReadParameters(body);
        CheckParameters(body);

        body.Heading("What depends on them alone.");
        SetFields(body, _fields.Where(field => !field.DependsOnDt));
        if (_plan.Noise.Whole is { } noise)
            body.Invoke(RuntimeSlots.Step.Member("ReserveNoise"), noise.Rows);
        _fills.ForEach(fill => fill.WriteFixed(body));
        return body.Build();
    }

    /// <summary>Gives null when no field depends on dt.</summary>
    public Procedure? ComputeStep()
    {
        var fields = _fields.Where(field => field.DependsOnDt).ToList();
        if (fields.Count == 0)
            return null;

        var dt = _model.Variables.Dt.Symbol;
        var body = new ProcedureBuilder(Role.ComputeStep);
        body.Reserve("dt");
        body.Provide(dt, RuntimeSlots.Dt);
        body.Store(new NamedSlot("_dt"), dt);
        SetFields(body, fields);
        return body.Build();
    }

    private static void SetFields(ProcedureBuilder body, IEnumerable<HoistedField> fields)
    {
        foreach (var field in fields)
            body.Store(new FieldSlot(field.Name), field.Value);
    }

    // A condition that is no member of the model is a test for null or for a type in one of its methods.
    private static bool IsGuarded(ReadParameter read) =>
        read.Source.CanFail || read.Parameter is { Type: ScalarType.Boolean, IsOwn: false };

    private List<int> FindUsedParameters()
    {
        var requirements = _model.Requirements;
        Expr[] formulas =
        [
            .. _fields.Select(field => field.Value),
            .. _fills.SelectMany(fill => fill.Entries),
            .. requirements.Faults.Select(fault => fault.Condition),
            .. requirements.OnParameters.Select(requirement => requirement.Value),
            .. requirements.Covariances.SelectMany(covariance => covariance.Matrix.Entries),
        ];
        var used = new HashSet<Expr>(Traversal.Symbols(formulas));
        var parameters = _model.Variables.Parameters;
        return [.. Enumerable.Range(0, parameters.Length).Where(i => used.Contains(parameters[i].Symbol))];
    }

    // A parameter that a guard may keep from being used is NaN when it cannot be read, so it is read after the test for NaN.
    private void ReadParameters(ProcedureBuilder body)
    {
        var specs = _model.Spec.Parameters;
        var reads = new List<ReadParameter>();
        foreach (int i in _usedParameters)
        {
            var slot = new NamedSlot("Parameters")[reads.Count];
            var source = specs[i].RestOf is { } whole ? specs.First(other => other.Name == whole) : specs[i];
            reads.Add(new ReadParameter(slot, specs[i], source));
            body.Provide(_model.Variables.Parameters[i].Symbol, slot);
        }

        bool hasGuards = reads.Exists(IsGuarded);
        if (hasGuards)
            body.Add(new GuardedReads(Begins: true));
        reads.FindAll(read => !read.Source.CanFail).ForEach(body.Add);
        if (reads.Count > 0)
            body.Invoke(new NamedSlot("RequireParameters"));
        reads.FindAll(read => read.Source.CanFail).ForEach(body.Add);
        if (hasGuards)
            body.Add(new GuardedReads(Begins: false));
    }

    private void CheckParameters(ProcedureBuilder body)
    {
        var requirements = _model.Requirements;
        foreach (var (condition, message) in requirements.Faults)
            body.Add(new RefuseModelIf(condition, $"{_model.Spec.Type.Name}.{message}"));

        var distinct = requirements.OnParameters.GroupBy(requirement => (requirement.Demand, requirement.Value), (_, same) => same.First());
        foreach (var (demand, value, words) in distinct)
            body.Add(new Require(new NamedSlot($"Require{demand}"), value, words));

        var tested = new NamedSlot("_tested");
        foreach (var (name, matrix) in requirements.Covariances)
        {
            string uses = string.Join(" ", Traversal.Symbols(matrix.Entries).Select(symbol => symbol.Name));
            body.Add(new Allocate(tested, matrix.Entries.Count));
            new BufferFill(tested, matrix.Entries).WriteFixed(body);
            body.Invoke(new NamedSlot("RequireCovariance"), tested, matrix.Rows, name, uses);
        }
    }
}
