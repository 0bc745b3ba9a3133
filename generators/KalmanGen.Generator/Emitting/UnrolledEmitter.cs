using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Arithmetic;
using KalmanGen.Generator.Binding;

namespace KalmanGen.Generator.Emitting;

/// <summary>
/// Emits the bodies of unrolled steps. Each loads what it needs, computes into locals, hands over to the library unless
/// the common case holds, and only then stores:
/// <code>
/// double pPositionVelocity = p[1];
/// double nextPositionVelocity = pPositionVelocity + dt * pVelocityVelocity + qPositionVelocity;
/// if (!holds) return TryPredictInGeneral(dt);
/// p[1] = nextPositionVelocity;
/// </code>
/// </summary>
internal sealed class UnrolledEmitter(FilterPlan plan, HoistedValues hoisted)
{
    private readonly BoundModel _model = plan.Model;

    public void Predict(CodeWriter code, UnrolledPredict predict, string general)
    {
        var places = new Dictionary<Expr, string>();
        List<string> refusals = [.. Coupled(), "!(dt >= 0.0)"];
        if (predict.Buffered is { } step)
        {
            refusals[refusals.Count - 1] = $"!m{(_model.Spec.Input is null ? "" : ".SetInput(in u)")}.Propagate(dt, _x, _belief)";
            foreach (var (buffer, symbols) in new[] { ("Mean", step.Mean), ("F", step.F.Entries), ("Q", step.Q.Entries) })
            {
                foreach (
                    var (symbol, i) in symbols
                        .Select((symbol, i) => (symbol, i))
                        .Where(entry => !entry.symbol.IsZero && !places.ContainsKey(entry.symbol))
                )
                {
                    places[symbol] = CSharp.Element("m.Step." + buffer, i);
                }
            }
        }

        // A buffered step that fails has been evaluated already, and evaluating it again would only fail again.
        code.Line("var m = _equations;");
        if (predict.Buffered is not null && refusals.Count > 1)
            code.Line($"if ({refusals[0]})\n    return {general};");
        code.Line(
            predict.Buffered is null
                ? $"if ({string.Join(" || ", refusals)})\n    return {general};"
                : $"if ({refusals[refusals.Count - 1]})\n    return false;"
        );
        code.Gap();
        if (HoistedValues.StepValuesIn(predict.Results.Append(predict.Holds)).Count > 0)
            code.Line("m.SetStep(dt);");

        var body = Begin(predict, places, "u", _model.Variables.Input, general);
        Store(body, predict);
        body.Add("_belief.Epoch++;\nreturn true;");
        Write(code, body);
    }

    public void Update(CodeWriter code, UnrolledUpdate update, int index, string general)
    {
        var sensor = _model.Sensors[index];
        code.Line("var m = _equations;");
        code.Lines(Coupled().Select(coupled => $"if ({coupled})\n    return {general};\n"));

        var body = Begin(update, [], "z", sensor.Variables, general);
        string Result(string status, string[] x) =>
            $"return Rt::Scalar.Result(KG::UpdateStatus.{status}, {Invariant.Text(sensor.Size)}, {x[0]}, {x[1]});";
        if (sensor.Spec.Gate < 1)
        {
            body.Add(
                x => $"if ({x[0]} > m.{CSharp.Element("Sensors", index)}.Gate)\n    {Result("Rejected", x)}",
                update.Nis,
                update.Determinant
            );
        }
        body.Add(x => $"if (!apply)\n    {Result("Applied", x)}", update.Nis, update.Determinant);
        Store(body, update);
        body.Add(x => Result("Applied", x), update.Nis, update.Determinant);
        Write(code, body);
    }

    private string[] Coupled() => plan.Covariance.Blocks.Length > 1 ? ["_belief.IsCoupled"] : [];

    private IEnumerable<(int Row, int Column, string Place)> Triangle() =>
        plan.Covariance.Triangle.Select(at => (at.Row, at.Column, CSharp.Element("p", at.Row * plan.Covariance.Stride + at.Column)));

    private Statements Begin(Unrolled step, Dictionary<Expr, string> places, string argument, StructVariables sample, string general)
    {
        var body = new Statements(
            node =>
                places.TryGetValue(node, out string? place) ? place
                : hoisted.Field(node) is { } field ? "m." + field
                : null,
            ScalarPrinter.Instance,
            plan.Covariance.MayFuse
        );
        places[_model.Variables.Dt.Symbol] = "dt";
        foreach (var member in sample.All)
            places[member.Symbol] = CSharp.Read(argument, member);

        body.Add("var x = _x;\nvar p = _p;");
        body.Add(
            $"_ = {CSharp.Element("x", _model.Size - 1)} + {Triangle().Last().Place}; // Reading the last entries lets the JIT drop the other bounds checks."
        );
        foreach (var (symbol, i) in _model.Variables.State.Symbols.Select((symbol, i) => (symbol, i)))
        {
            places[symbol] = CSharp.Element("x", i);
            body.Name(plan.Covariance.Name("x", i), symbol);
        }

        foreach (var (i, j, place) in Triangle())
        {
            places[plan.Covariance.P[i, j]] = place;
            body.Name(plan.Covariance.P[i, j].Name, plan.Covariance.P[i, j]);
        }

        body.AddStages(step.Stages.Where(stage => !stage.FollowsChecks));
        body.Comment("Anything unusual goes to the library, which finds out what it is. Nothing has changed yet.");
        if (step.Holds != _model.Pool.True)
            body.Add(x => $"if (!({x[0]}))\n    return {general};", step.Holds);
        return body;
    }

    private void Store(Statements body, Unrolled step)
    {
        body.AddStages(step.Stages.Where(stage => stage.FollowsChecks));
        body.Comment("");
        body.Load(Traversal.Symbols(step.Results).Where(symbol => symbol.Variability == Variability.Sample));
        var x = _model.Variables.State.Symbols;
        foreach (int i in Enumerable.Range(0, x.Length).Where(i => step.Mean[i] != x[i]))
            body.Assign(CSharp.Element("x", i), step.Mean[i]);
        foreach (
            var (i, j, place) in Triangle()
                .Where(entry => step.Covariance[entry.Row, entry.Column] != plan.Covariance.P[entry.Row, entry.Column])
        )
        {
            var value = step.Covariance[i, j];
            body.Add(v => $"{place} = {(_model.IsSinglePrecision && value.Kind != ValueKind.Single ? $"(float)({v[0]})" : v[0])};", value);
        }
    }

    private static void Write(CodeWriter code, Statements body) =>
        code.Lines(body.Write(new Namer("m", "x", "p", "u", "z", "dt", "apply")).Select(line => line.Text));
}
