using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Arithmetic;
using KalmanGen.Generator.Binding;

namespace KalmanGen.Generator.Lowering.Bodies;

/// <summary>
/// A filter's unrolled steps. Each loads what it needs, computes into locals, hands over to the library unless the common case
/// holds, and only then stores.
/// </summary>
internal sealed class UnrolledBodies(FilterPlan plan)
{
    private readonly BoundModel _model = plan.Model;
    private readonly CovarianceSymbols _covariance = plan.Covariance;

    public IEnumerable<Procedure> All()
    {
        if (plan.Predict is { } predict)
            yield return Predict(predict);
        for (int i = 0; i < plan.Updates.Count; i++)
        {
            if (plan.Updates[i] is { } update)
                yield return Update(update, i);
        }
    }

    private Procedure Predict(UnrolledPredict predict)
    {
        var body = new ProcedureBuilder(Role.Predict);
        if (predict.Buffered is { } step)
        {
            ProvideBuffer(body, "Mean", step.Mean);
            ProvideBuffer(body, "F", step.F.Entries);
            ProvideBuffer(body, "Q", step.Q.Entries);
        }

        body.Add(new RefreshStepFields());
        ProvideArguments(body, "u", _model.Variables.Input);
        ComputeAndCheck(body, predict);
        StoreEstimate(body, predict);
        body.Add(new FinishPredict());
        return body.Build();
    }

    private Procedure Update(UnrolledUpdate update, int index)
    {
        var sensor = _model.Sensors[index];
        var body = new ProcedureBuilder(Role.Update, index);
        void Return(UpdateExit exit) => body.Add(new ReturnResult(exit, update.Nis, update.Determinant));

        ProvideArguments(body, "z", sensor.Variables);
        ComputeAndCheck(body, update);
        if (sensor.Spec.Gate < 1)
            Return(UpdateExit.Rejected);
        Return(UpdateExit.Scored);
        StoreEstimate(body, update);
        Return(UpdateExit.Stored);
        return body.Build();
    }

    // A symbol of Q stands in both triangles, and is read from the upper one, which comes first.
    private static void ProvideBuffer(ProcedureBuilder body, string name, IReadOnlyList<Expr> symbols)
    {
        var buffer = RuntimeSlots.Equations.Member("Step").Member(name);
        var seen = new HashSet<Expr>();
        for (int i = 0; i < symbols.Count; i++)
        {
            if (!symbols[i].IsZero && seen.Add(symbols[i]))
                body.Provide(symbols[i], buffer[i]);
        }
    }

    private Slot CovarianceSlot(int row, int column) => new NamedSlot("p")[row * _covariance.Stride + column];

    private void ProvideArguments(ProcedureBuilder body, string argument, StructVariables sample)
    {
        body.Reserve("m", "x", "p", "u", "z", "dt", "apply");
        body.Provide(_model.Variables.Dt.Symbol, RuntimeSlots.Dt);
        foreach (var member in sample.All)
            body.Provide(member.Symbol, new StructMemberSlot(argument, member));

        var x = _model.Variables.State.Symbols;
        for (int i = 0; i < x.Length; i++)
            body.Provide(x[i], RuntimeSlots.State[i], _covariance.Name("x", i));
        foreach (var (i, j) in _covariance.Triangle)
            body.Provide(_covariance.P[i, j], CovarianceSlot(i, j), _covariance.P[i, j].Name);
    }

    private void ComputeAndCheck(ProcedureBuilder body, Unrolled step)
    {
        int last = _model.Size - 1;
        body.Add(new OpenEstimate(RuntimeSlots.State[last], CovarianceSlot(last, last)));
        body.AddStages(step.Stages.Where(stage => !stage.FollowsChecks));
        body.Heading("Anything unusual goes to the library, which finds out what it is. Nothing has changed yet.");
        if (step.Holds != _model.Pool.True)
            body.Add(new FallBackUnless(step.Holds));
    }

    private void StoreEstimate(ProcedureBuilder body, Unrolled step)
    {
        body.AddStages(step.Stages.Where(stage => stage.FollowsChecks));
        body.Heading();
        body.Load(Traversal.Symbols(step.Results).Where(symbol => symbol.Variability == Variability.Sample));

        var x = _model.Variables.State.Symbols;
        for (int i = 0; i < x.Length; i++)
        {
            if (step.Mean[i] != x[i])
                body.Store(RuntimeSlots.State[i], step.Mean[i]);
        }

        foreach (var (i, j) in _covariance.Triangle)
        {
            if (step.Covariance[i, j] != _covariance.P[i, j])
                body.Add(new Store(CovarianceSlot(i, j), step.Covariance[i, j]) { IsSingle = _model.IsSinglePrecision });
        }
    }
}
