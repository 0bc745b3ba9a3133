using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Arithmetic;
using KalmanGen.Generator.Binding;
using KalmanGen.Generator.Discretization;
using KalmanGen.Generator.Specs;

namespace KalmanGen.Generator.Lowering.Bodies;

/// <summary>The methods through which the library evaluates a model: each fills some of its buffers at a state.</summary>
internal sealed class EquationBodies(FilterPlan plan, EquationFills fills)
{
    // Up to this many nonzero coefficients, the formulas of a linear mapping beat the library's loop over its matrices.
    private const int MaxWrittenCoefficients = 100;

    private readonly BoundModel _model = plan.Model;

    public LastingNoise? LastingNoise { get; } = LastingNoise.Of(plan.Model);

    public IEnumerable<Procedure> All()
    {
        yield return FillStep();
        if (LinearMean() is { } mean)
            yield return FillMean(mean);
        if (fills.Rates.Count > 0)
            yield return AtState(Role.EvaluateRates, fills.Rates);
        if (fills.Switches.Count > 0)
            yield return AtState(Role.EvaluateSwitches, fills.Switches);
        for (int i = 0; i < _model.Sensors.Count; i++)
            yield return FillSensor(i);
        if (HasKalmanBucyFilter())
            yield return FillContinuous();
        if (LastingNoise is not null)
            yield return EvaluateLastingNoise(LastingNoise);
    }

    private Procedure FillStep()
    {
        var inBlocks = plan.Step is FormulaStep step && BlockFill.AppliesTo(step.Evaluated.Mapping) ? step.Evaluated : null;
        var body = inBlocks is null ? BeginStep(Role.FillStep) : BeginStepInBlocks(inBlocks);
        fills.Step.ForEach(fill => fill.WriteVarying(body));
        foreach (var (holds, problem) in plan.Noise.Conditions)
            body.Add(new Require(RuntimeSlots.Step.Member("Require"), holds, problem));
        if (plan.Noise.Whole is { } noise)
            body.Invoke(RuntimeSlots.Step.Member("RequireNoise"), noise.Rows, plan.Noise.Problem);
        if (plan.Step is NumericStep { System.Rates: null })
            body.Invoke(RuntimeSlots.ContinuousSystem.Member("Discretize"), RuntimeSlots.Dt, RuntimeSlots.Step);
        return body.Build();
    }

    private IReadOnlyList<Expr>? LinearMean() =>
        plan.Step switch
        {
            FormulaStep step => LinearValue(step.Evaluated.Mapping, _model.Variables.Input.Symbols),
            NumericStep step => step.Mean?.Values,
            _ => null,
        };

    // The value of a linear mapping as formulas, or null where the library is to multiply the matrices.
    private Expr[]? LinearValue(Mapping mapping, Expr[] inputs)
    {
        // A product of matrices would regroup the user's sums.
        if (mapping.Grouped is not null)
            return mapping.Grouped;

        // Where steps are unrolled, this path is rare and is kept short.
        if (mapping.Nonlinear is not null || plan.IsUnrolled)
            return null;

        bool isSparse = mapping.Formulas.Count(entry => !entry.IsZero) <= MaxWrittenCoefficients;
        return isSparse ? mapping.At(_model.Variables.State.Symbols, inputs) : null;
    }

    private Procedure FillMean(IReadOnlyList<Expr> mean)
    {
        var body = BeginStep(Role.FillMean);
        if (plan.Step is NumericStep { Mean: { } numeric })
            ProvideMatrices(body, numeric);
        new BufferFill(RuntimeSlots.Step.Member("Mean"), mean, "mean").WriteAll(body);
        return body.Build();
    }

    // The symbols of a numeric mean stand for entries of matrices that are computed at run time.
    private static void ProvideMatrices(ProcedureBuilder body, NumericMean mean)
    {
        var f = RuntimeSlots.Step.Member("F");
        for (int i = 0; i < mean.F.Rows; i++)
        {
            foreach (int j in Enumerable.Range(0, mean.F.Columns).Where(j => !mean.F[i, j].IsZero))
                body.Provide(mean.F[i, j], f[i * mean.F.Columns + j]);
            foreach (int k in Enumerable.Range(0, mean.Responses.Columns).Where(k => !mean.Responses[i, k].IsZero))
                body.Provide(mean.Responses[i, k], new ResponseSlot(i, k));
        }
    }

    private Procedure AtState(Role role, List<BufferFill> buffers)
    {
        var body = new ProcedureBuilder(role);
        LoadArguments(body, _model.Variables.Input, RuntimeSlots.Step.Member("Input"));
        buffers.ForEach(fill => fill.WriteVarying(body));
        return body.Build();
    }

    private Procedure FillSensor(int index)
    {
        var sensor = _model.Sensors[index];
        var buffers = RuntimeSlots.Sensors[index];
        var body = new ProcedureBuilder(Role.FillSensor, index);
        if (BlockFill.AppliesTo(sensor.Mapping))
            BlockFill.OfSensor(body, _model, sensor, buffers);
        else
            LoadArguments(body, sensor.Variables, buffers.Member("Reading"));
        fills.Sensors[index].ForEach(fill => fill.WriteVarying(body));
        if (LinearValue(sensor.Mapping, []) is { } expected)
            new BufferFill(buffers.Member("Expected"), expected, "expected").WriteAll(body);
        else if (sensor.Mapping.Nonlinear is null)
            body.Invoke(buffers.Member("Expect"), RuntimeSlots.State);
        return body.Build();
    }

    private bool HasKalmanBucyFilter() =>
        _model is { IsTimeInvariant: true, Dynamics.IsContinuous: true, Noise: null or { Kind: NoiseKind.Density } }
        && _model.InputDeviations.All(deviation => deviation.IsZero);

    // Writes A and the density of the noise into the caller's arrays.
    private Procedure FillContinuous()
    {
        var a = new NamedSlot("a");
        var density = new NamedSlot("density");
        var body = new ProcedureBuilder(Role.FillContinuous);
        body.Reserve(a.Name, density.Name);
        if (plan.Step is NumericStep)
        {
            body.Invoke(RuntimeSlots.ContinuousSystem.Member("A").Member("CopyTo"), a, 0);
            body.Invoke(RuntimeSlots.ContinuousSystem.Member("Density").Member("CopyTo"), density, 0);
        }
        else
        {
            new BufferFill(a, _model.Dynamics.Mapping.Jacobian.Entries).WriteFixed(body);
            new BufferFill(density, Discretizer.StateNoise(_model, NoiseKind.Density).Entries).WriteFixed(body);
        }

        return body.Build();
    }

    private Procedure EvaluateLastingNoise(LastingNoise noise)
    {
        var covariance = new NamedSlot("covariance");
        var heldGain = new NamedSlot("heldGain");
        var body = BeginStep(Role.EvaluateLastingNoise);
        body.Reserve(covariance.Name, heldGain.Name);
        new BufferFill(covariance, noise.Covariance.Entries).WriteNonzero(body);
        if (plan.Step is FormulaStep { Origin: { } closedForm })
            new BufferFill(heldGain, closedForm.Stable.G.Slice(noise.FirstHeldDrive, noise.HeldNoises).Entries).WriteNonzero(body);
        if (plan.Step is NumericStep && noise.HeldNoises > 0)
            body.Invoke(RuntimeSlots.ContinuousSystem.Member("CopyResponses"), noise.FirstHeldDrive, heldGain);
        return body.Build();
    }

    // The fields are refreshed before anything is loaded, because a split method that computes them uses the same spill arrays.
    private ProcedureBuilder BeginStep(Role role)
    {
        var body = new ProcedureBuilder(role);
        body.Add(new RefreshStepFields());
        LoadArguments(body, _model.Variables.Input, RuntimeSlots.Step.Member("Input"));
        return body;
    }

    private ProcedureBuilder BeginStepInBlocks(StepFormulas formulas)
    {
        var body = new ProcedureBuilder(Role.FillStep);
        body.Add(new RefreshStepFields());
        BlockFill.OfStep(body, _model, formulas);
        return body;
    }

    // Reads the state from x, and the members of an input or a reading from its buffer.
    private void LoadArguments(ProcedureBuilder body, StructVariables sample, Slot sampleBuffer)
    {
        void Load(Variable[] members, Slot array, string prefix)
        {
            for (int i = 0; i < members.Length; i++)
                body.Provide(members[i].Symbol, array[i], MemberNames.Join(prefix, members[i].Name));
            body.Load(members.Select(member => member.Symbol));
        }

        body.Reserve("dt", "x");
        body.Provide(_model.Variables.Dt.Symbol, RuntimeSlots.Dt);
        Load(_model.Variables.State.All, RuntimeSlots.State, "x");
        Load(sample.All, new AliasSlot("sample", sampleBuffer), "sample");
    }
}
