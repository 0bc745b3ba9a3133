using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Arithmetic;
using KalmanGen.Generator.Binding;
using KalmanGen.Generator.Lowering.Passes;

namespace KalmanGen.Generator.Lowering.Bodies;

/// <summary>
/// A bank's kernels: the arithmetic of the unrolled steps, with one track in each lane. Where a filter would branch, the stores
/// are masked. One procedure serves vectors of every width.
/// </summary>
internal sealed class LaneBodies
{
    // A determinant below this is close to underflowing a float, whose smallest normal number is about 1e-38.
    private const double MinSingleDeterminant = 1e-30;

    // The rows in which a kernel reports to the library.
    private static readonly Slot HoldsRow = new ResultRowSlot(0);
    private static readonly Slot NisRow = new ResultRowSlot(1);
    private static readonly Slot DeterminantRow = new ResultRowSlot(2);

    private readonly FilterPlan _plan;
    private readonly BoundModel _model;
    private readonly Func<Expr, Expr> _expandPowers;
    private readonly LanePrecision? _precision;
    private readonly List<Expr> _stepValues;
    private readonly Expr[] _trackSymbols;
    private readonly string[] _trackFields;
    private readonly List<Kernel> _kernels;

    public LaneBodies(FilterPlan plan, Func<Expr, Expr> expandPowers)
    {
        _plan = plan;
        _model = plan.Model;
        _expandPowers = expandPowers;
        _precision = _model.IsSinglePrecision ? new LanePrecision(_model) : null;

        // A prediction that reads the library's buffers cannot run in lanes.
        var predict = plan.Predict is { Buffered: null } ? plan.Predict : null;
        _stepValues = predict is null ? [] : Hoisting.StepValuesIn(predict.Results.Append(predict.Holds).Select(expandPowers));
        _kernels = [.. Kernels(predict)];

        var covariance = plan.Covariance;
        var namer = new Namer();
        var meanNames = Enumerable.Range(0, _model.Size).Select(i => covariance.Name("x", i));
        var covarianceNames = covariance.Triangle.Select(at => covariance.P[at.Row, at.Column].Name);
        _trackSymbols = TrackEntries(_model.Variables.State.Symbols, covariance.P);
        _trackFields = [.. meanNames.Concat(covarianceNames).Select(namer.Unique)];
    }

    public LaneLayout Layout => new(_trackFields, _stepValues, _kernels.Exists(kernel => kernel.ResultsInDouble.Count > 0));

    public IEnumerable<Procedure> All()
    {
        foreach (var kernel in _kernels)
        {
            if (kernel.ResultsInDouble.Count > 0)
                yield return PartInDouble(kernel);
            yield return Body(kernel);
        }
    }

    private IEnumerable<Kernel> Kernels(UnrolledPredict? predict)
    {
        var pool = _model.Pool;
        if (predict is not null)
        {
            var dt = _model.Variables.Dt.Symbol;
            Expr[] samples = [.. _model.Variables.Input.All.Select(input => input.Symbol), dt, .. _stepValues];
            var holds = predict.Holds & dt >= pool.Zero;
            yield return new Kernel(predict, 0, samples, holds, ResultsInDouble(predict, holds));
        }

        for (int i = 0; i < _plan.Updates.Count; i++)
        {
            if (_plan.Updates[i] is not { } update)
                continue;

            Expr[] samples = [.. _model.Sensors[i].Variables.All.Select(member => member.Symbol)];
            var holds = update.Holds;
            if (_model.IsSinglePrecision)
                holds &= update.Determinant > pool.Real(MinSingleDeterminant);
            yield return new Kernel(update, i, samples, holds, ResultsInDouble(update, holds));
        }
    }

    // Of the operations that a float bank does in double, those whose values the rest of the step uses.
    private List<Expr> ResultsInDouble(Unrolled step, Expr holds)
    {
        bool IsGiven(Expr node) => node.Operands.Length == 0 || node.Variability <= Variability.Parameter || _stepValues.Contains(node);

        if (_precision is null)
            return [];

        var inDouble = _precision.InDouble(step.Results.Select(_expandPowers), IsGiven);
        var roots = step.Results.Append(holds).Select(_expandPowers);
        return Traversal.PostOrder(roots, node => IsGiven(node) || inDouble.Contains(node)).FindAll(inDouble.Contains);
    }

    private Expr[] TrackEntries(Expr[] mean, Matrix<Expr> covariance) =>
        [.. mean, .. _plan.Covariance.Triangle.Select(at => covariance[at.Row, at.Column])];

    private ProcedureBuilder Begin(Role role, Kernel kernel)
    {
        // Functions without a vector form are called in a lambda whose parameter is a.
        var body = new ProcedureBuilder(role, kernel.Sensor);
        body.Reserve("m", "a", "track", "sample");
        for (int i = 0; i < _trackSymbols.Length; i++)
            body.Provide(_trackSymbols[i], new TrackSlot(_trackFields[i]), _trackFields[i]);
        return body;
    }

    private Procedure PartInDouble(Kernel kernel)
    {
        var body = Begin(kernel.IsUpdate ? Role.LaneUpdateInDouble : Role.LanePredictInDouble, kernel);
        body.Reserve("upper");
        for (int row = 0; row < kernel.Samples.Length; row++)
            body.Provide(kernel.Samples[row], new SampleRowSlot(row));

        // A condition is passed as 1 or 0, because a mask would not survive being rounded.
        for (int i = 0; i < kernel.ResultsInDouble.Count; i++)
        {
            var value = kernel.ResultsInDouble[i];
            var number = value.Kind == ValueKind.Boolean ? value.Select(value.Pool.One, value.Pool.Zero) : value;
            body.Reserve("result" + Invariant.Text(i + 1));
            body.Store(new DoubleResultSlot(i + 1), number);
        }

        return body.Build();
    }

    private Procedure Body(Kernel kernel)
    {
        var step = kernel.Step;
        var body = Begin(kernel.IsUpdate ? Role.LaneUpdate : Role.LanePredict, kernel);
        body.Reserve("result", "apply", "store");
        for (int row = 0; row < kernel.Samples.Length; row++)
            body.Provide(kernel.Samples[row], new SampleRowSlot(row), SampleName(kernel.Samples[row]));

        CallPartInDouble(body, kernel.ResultsInDouble);
        body.AddStages(step.Stages.Where(stage => !stage.FollowsChecks));
        body.Heading("Lanes in which anything is unusual are left as they are, for the library.");
        body.Add(new MaskLanes(HoldsRow, kernel.Holds));
        if (step is UnrolledUpdate update)
            Score(body, update, kernel.Sensor);

        body.AddStages(step.Stages.Where(stage => stage.FollowsChecks));
        body.Heading();
        body.Load(_trackSymbols);
        var next = TrackEntries(step.Mean, step.Covariance);
        var changed = Enumerable.Range(0, next.Length).Where(i => next[i] != _trackSymbols[i]).ToList();
        Slot[] targets = [.. changed.Select(i => new TrackSlot(_trackFields[i]))];
        if (changed.Count > 0)
            body.Add(new StoreIfAllLanesHold(targets, [.. changed.Select(i => next[i])]));

        body.Heading();
        for (int k = 0; k < changed.Count; k++)
            body.Add(new StoreMasked(targets[k], next[changed[k]]));
        return body.Build();
    }

    private string? SampleName(Expr sample)
    {
        if (sample == _model.Variables.Dt.Symbol)
            return "dt";
        return sample.Op == Op.Symbol ? MemberNames.Join("sample", sample.Name) : null;
    }

    private static void CallPartInDouble(ProcedureBuilder body, List<Expr> results)
    {
        if (results.Count == 0)
            return;

        body.Heading("What needs the digits of a double is computed for each half of the lanes, and then rounded.");
        body.Add(new ComputeInDouble(results.Count));
        for (int i = 0; i < results.Count; i++)
        {
            string number = Invariant.Text(i + 1);
            body.Reserve("lower" + number, "upper" + number, "precise" + number);
            body.Provide(results[i], new DoubleResultSlot(i + 1));
        }
    }

    private void Score(ProcedureBuilder body, UnrolledUpdate update, int sensor)
    {
        body.Store(NisRow, update.Nis);
        body.Store(DeterminantRow, update.Determinant);
        if (_model.Sensors[sensor].Spec.Gate < 1)
            body.Add(new MaskBeyondGate(RuntimeSlots.Equations.Member("Sensors")[sensor].Member("Gate"), update.Nis));
        body.Add(new ReturnIfScoring());
    }

    /// <param name="Step">Its arithmetic.</param>
    /// <param name="Sensor">The number of its sensor, if it is an update.</param>
    /// <param name="Samples">The value in each row of the samples.</param>
    /// <param name="Holds">Whether a lane has the common case.</param>
    /// <param name="ResultsInDouble">The values that it takes from its part in double.</param>
    private sealed record Kernel(Unrolled Step, int Sensor, Expr[] Samples, Expr Holds, List<Expr> ResultsInDouble)
    {
        public bool IsUpdate => Step is UnrolledUpdate;
    }
}
