using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Arithmetic;
using KalmanGen.Generator.Binding;

namespace KalmanGen.Generator.Emitting;

/// <summary>
/// Emits a bank's steps: the arithmetic of the unrolled steps, with one track in each lane. Where a filter would branch,
/// the stores are masked:
/// <code>
/// var store = holds &amp; Vector512.LessThanOrEqual(nis, gate);
/// track.xPosition = Vector512.ConditionalSelect(store, nextPosition, track.xPosition);
/// </code>
/// </summary>
internal sealed class LaneKernelEmitter(FilterPlan plan, HoistedValues hoisted, VectorPrinter printer, IReadOnlyList<Expr> stepValues)
{
    private readonly BoundModel _model = plan.Model;

    private string GroupType => "Group" + printer.Suffix;

    /// <summary>Declares the memory of as many tracks as a vector has lanes. Fields need neither bounds checks nor registers for their addresses.</summary>
    public void Group(CodeWriter code) => code.Block(
        $"[Interop::StructLayout(Interop::LayoutKind.Sequential)]\nprivate struct {GroupType}",
        () => code.Lines(Slots(plan.Model.Variables.State.Symbols, plan.Covariance.P).Select(slot => $"public {printer.Type} {slot.Name};")));

    public void Predict(CodeWriter code, UnrolledPredict predict)
    {
        var dt = _model.Variables.Dt.Symbol;
        Emit(code, "Predict", predict, [.. _model.Variables.Input.All.Select(input => input.Symbol), dt, .. stepValues], predict.Holds & dt >= _model.Pool.Zero, null);
    }

    public void Update(CodeWriter code, UnrolledUpdate update, int index)
    {
        // In float lanes the determinant could underflow.
        var (sensor, pool) = (_model.Sensors[index], _model.Pool);
        var holds = update.Holds & (_model.IsSinglePrecision ? update.Determinant > pool.Real(1e-30) : pool.True);
        Emit(code, "Update" + Invariant.Text(index), update, [.. sensor.Variables.All.Select(member => member.Symbol)], holds, sensor.Spec.Gate < 1 ? $"m.{CSharp.Element("Sensors", index)}.Gate" : null);
    }

    private List<(Expr Old, Expr New, string Name)> Slots(Expr[] mean, Matrix<Expr> covariance)
    {
        var (symbols, names) = (plan.Covariance, new Namer());
        return
        [
            .. _model.Variables.State.Symbols.Select((x, i) => (x, mean[i], names.Unique(symbols.Name("x", i)))),
            .. symbols.Triangle.Select(at => (symbols.P[at.Row, at.Column], covariance[at.Row, at.Column], names.Unique(symbols.P[at.Row, at.Column].Name))),
        ];
    }

    private void Emit(CodeWriter code, string name, Unrolled step, Expr[] samples, Expr holds, string? gate)
    {
        var (vector, real, symbols) = (printer.Type, printer.Real, plan.Covariance);
        string equations = $"{_model.Spec.Type.FullName}.{EquationsEmitter.ClassName}", method = name + printer.Suffix;
        var slots = Slots(step.Mean, step.Covariance);
        string Row(string array, int row) => $"{array}[{Invariant.Text(row)} * Rt::BankKernels.Chunk / {vector}.Count]";

        code.Paragraph($$"""
            private static bool {{method}}(Rt::Equations equations, Sys::Span<{{real}}> tracks, Sys::ReadOnlySpan<{{real}}> samples, Sys::Span<{{real}}> outcome, bool apply)
            {
                var groups = Interop::MemoryMarshal.Cast<{{real}}, {{GroupType}}>(tracks);
                var sample = Interop::MemoryMarshal.Cast<{{real}}, {{vector}}>(samples);
                var result = Interop::MemoryMarshal.Cast<{{real}}, {{vector}}>(outcome);
                var m = ({{equations}})equations;
                for (int i = 0; i < groups.Length; i++)
                    {{method}}(m, ref groups[i], sample.Slice(i), result.Slice(i), apply);
                return Rt::Wide<{{real}}, {{vector}}>.All(result.Slice(0, groups.Length));
            }
            """);

        string Sample(Expr value, int row) => value.Kind == ValueKind.Boolean ? $"{printer.Class}.GreaterThan<{real}>({Row("sample", row)}, {vector}.Zero)" : Row("sample", row);
        var places = samples.Select((sample, i) => (sample, Sample(sample, i))).Concat(slots.Select(slot => (slot.Old, "track." + slot.Name))).ToDictionary(p => p.Item1, p => p.Item2);
        var body = new Statements(node => places.TryGetValue(node, out string? place) ? place : hoisted.Field(node) is { } field ? printer.Broadcast("m." + field, node.Kind) : null, printer, symbols.MayFuse);
        slots.ForEach(slot => body.Name(slot.Name, slot.Old));
        foreach (var sample in samples.Where(sample => sample.Op == Op.Symbol))
            body.Name(sample == _model.Variables.Dt.Symbol ? "dt" : "sample" + CovarianceSymbols.Capitalized(sample.Name), sample);
        body.AddStages(step.Stages.Where(stage => !stage.FollowsChecks));

        body.Comment("Lanes in which anything is unusual are left as they are, for the library.");
        body.Add(x => $"var store = {Row("result", 0)} = {x[0]};", holds);
        if (step is UnrolledUpdate update)
        {
            body.Assign(Row("result", 1), update.Nis);
            body.Assign(Row("result", 2), update.Determinant);
            if (gate is not null)
                body.Add(x => $"store &= {printer.Class}.LessThanOrEqual<{real}>({x[0]}, {printer.Broadcast(gate, ValueKind.Double)});", update.Nis);
            body.Add("if (!apply)\n    return;");
        }

        body.AddStages(step.Stages.Where(stage => stage.FollowsChecks));
        body.Comment("");
        body.Load(slots.Select(slot => slot.Old));
        foreach (var slot in slots.Where(slot => slot.New != slot.Old))
            body.Add(x => $"track.{slot.Name} = {printer.Class}.ConditionalSelect<{real}>(store, {x[0]}, track.{slot.Name});", slot.New);

        // A small step is inlined into its loop.
        string inline = CSharp.MethodImpl(OperationCount.Of(step.Results).Total < 80 ? "AggressiveInlining" : "NoInlining");
        code.Block(
            $"{inline}private static void {method}({equations} m, ref {GroupType} track, Sys::ReadOnlySpan<{vector}> sample, Sys::Span<{vector}> result, bool apply)",
            () => code.Lines(body.Write(new Namer("m", "a", "track", "sample", "result", "apply", "store")).Select(line => line.Text)));
    }
}
