using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Arithmetic;
using KalmanGen.Generator.Lowering;

namespace KalmanGen.Generator.Emitting;

/// <summary>
/// Emits the body of one of a filter's unrolled steps:
/// <code>
/// double pPositionVelocity = p[1];
/// double nextPositionVelocity = pPositionVelocity + dt * pVelocityVelocity + qPositionVelocity;
/// if (!(pPositionPosition >= 0.0
///     &amp;&amp; nextPositionPosition &lt;= 1000000.0 * pPositionPosition))
///     return _belief.TryPredict(_equations, dt);
/// p[1] = nextPositionVelocity;
/// </code>
/// </summary>
/// <param name="code">Where to write.</param>
/// <param name="plan">The filter.</param>
/// <param name="body">The step.</param>
/// <param name="general">The call by which the library takes the step instead.</param>
internal sealed class UnrolledEmitter(CodeWriter code, FilterPlan plan, Procedure body, string general)
{
    private readonly ScalarPrinter _values = new(body);

    // Unrolled steps take the entries between the blocks of P to be zero, which a prior need not have them.
    private bool HasSeveralBlocks => plan.Covariance.Blocks.Length > 1;

    public void Emit()
    {
        code.Line("var m = _equations;");
        if (body.Role == Role.Predict)
        {
            PredictEntry();
            code.Gap();
        }
        else if (HasSeveralBlocks)
        {
            code.Line(FallBackIf("_belief.IsCoupled"));
            code.Gap();
        }

        StatementPrinter.Write(code, _values, Print);
    }

    private void PredictEntry()
    {
        if (plan.Predict!.Buffered is null)
        {
            code.Line(FallBackIf(HasSeveralBlocks ? "_belief.IsCoupled || !(dt >= 0.0)" : "!(dt >= 0.0)"));
            return;
        }

        if (HasSeveralBlocks)
            code.Line(FallBackIf("_belief.IsCoupled"));

        // A buffered step that fails has been evaluated already, and evaluating it again would only fail again.
        string equations = plan.Model.Spec.Input is null ? "m" : "m.SetInput(in u)";
        code.Line($"if (!{equations}.Propagate(dt, _x, _belief))\n    return false;");
    }

    private string FallBackIf(string condition) => $"if ({condition})\n    return {general};";

    private string Print(Statement statement) =>
        statement switch
        {
            RefreshStepFields => "m.SetStep(dt);",
            OpenEstimate open => Open(open),
            FallBackUnless check => FallBackIf($"!({string.Join("\n    && ", _values.Conjuncts(check.Holds))})"),
            FinishPredict => "_belief.Epoch++;\nreturn true;",
            ReturnResult result => Return(result),
            _ => throw StatementPrinter.Unexpected(statement),
        };

    private string Open(OpenEstimate open)
    {
        string lastEntries = $"{_values.Path(open.LastOfMean)} + {_values.Path(open.LastOfCovariance)}";
        return $"""
            var x = _x;
            var p = _p;
            _ = {lastEntries}; // Reading the last entries lets the JIT drop the other bounds checks.
            """;
    }

    private string Return(ReturnResult result)
    {
        string nis = _values.Value(result.Nis);
        string size = Invariant.Text(plan.Model.Sensors[body.Sensor].Size);
        string status = result.Exit == UpdateExit.Rejected ? "Rejected" : "Applied";
        string exit = $"return Rt::Scalar.Result(KG::UpdateStatus.{status}, {size}, {nis}, {_values.Value(result.Determinant)});";
        return result.Exit switch
        {
            UpdateExit.Rejected => $"if ({nis} > m.{CSharp.Element("Sensors", body.Sensor)}.Gate)\n    {exit}",
            UpdateExit.Scored => $"if (!apply)\n    {exit}",
            _ => exit,
        };
    }
}
