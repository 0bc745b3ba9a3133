using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Arithmetic;
using KalmanGen.Generator.Binding;

namespace KalmanGen.Generator.Emitting;

/// <summary>
/// Emits a bank's steps: the arithmetic of the unrolled steps, with one track in each lane. Where a filter would branch,
/// the stores are masked:
/// <code>
/// var store = holds &amp; Vector512.LessThanOrEqual(nis, gate);
/// track[0] = Vector512.ConditionalSelect(store, nextPosition, track[0]);
/// </code>
/// </summary>
internal sealed class LaneKernelEmitter(FilterPlan plan, HoistedValues hoisted, VectorPrinter printer, IReadOnlyList<Expr> stepValues)
{
    private readonly BoundModel _model = plan.Model;
    private readonly Func<Expr, bool> _usesCovariance = Traversal.Fold<bool>((node, x) => x.Contains(true) || (node.Op == Op.Symbol && plan.Covariance.P.Entries.Contains(node)));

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

    // Only the covariance arithmetic is fused. The model's own formulas round as they are written.
    private string? MultiplyAdd(Expr sum) => _model.Spec.Options.HasMultiplyAdd && _usesCovariance(sum) ? printer.Class + ".MultiplyAddEstimate" : null;

    private void Emit(CodeWriter code, string name, Unrolled step, Expr[] samples, Expr holds, string? gate)
    {
        var (vector, real, symbols) = (printer.Type, printer.Real, plan.Covariance);
        string equations = $"{_model.Spec.Type.FullName}.{EquationsEmitter.ClassName}", method = name + printer.Suffix;
        (Expr Old, Expr New, string Name)[] slots =
        [
            .. _model.Variables.State.Symbols.Select((x, i) => (x, step.Mean[i], symbols.Name("x", i))),
            .. symbols.Triangle.Select(at => (symbols.P[at.Row, at.Column], step.Covariance[at.Row, at.Column], symbols.P[at.Row, at.Column].Name)),
        ];
        string count = Invariant.Text(slots.Length);
        string Row(string array, int row) => $"{array}[{Invariant.Text(row)} * Rt::BankKernels.Chunk / {vector}.Count]";

        code.Paragraph($$"""
            private static bool {{method}}(Rt::Equations equations, Sys::Span<{{real}}> tracks, Sys::ReadOnlySpan<{{real}}> samples, Sys::Span<{{real}}> outcome, bool apply)
            {
                var groups = Interop::MemoryMarshal.Cast<{{real}}, {{vector}}>(tracks);
                var sample = Interop::MemoryMarshal.Cast<{{real}}, {{vector}}>(samples);
                var result = Interop::MemoryMarshal.Cast<{{real}}, {{vector}}>(outcome);
                var m = ({{equations}})equations;
                for (int i = 0; i < groups.Length / {{count}}; i++)
                    {{method}}(m, groups.Slice(i * {{count}}, {{count}}), sample.Slice(i), result.Slice(i), apply);
                return Rt::Wide<{{real}}, {{vector}}>.All(result.Slice(0, groups.Length / {{count}}));
            }
            """);

        string Sample(Expr value, int row) => value.Kind == ValueKind.Boolean ? $"{printer.Class}.GreaterThan<{real}>({Row("sample", row)}, {vector}.Zero)" : Row("sample", row);
        var places = samples.Select((sample, i) => (sample, Sample(sample, i))).Concat(slots.Select((slot, i) => (slot.Old, CSharp.Element("track", i)))).ToDictionary(p => p.Item1, p => p.Item2);
        var body = new Statements(node => places.TryGetValue(node, out string? place) ? place : hoisted.Field(node) is { } field ? printer.Broadcast("m." + field, node.Kind) : null, printer, MultiplyAdd);
        Array.ForEach(slots, slot => body.Name(slot.Name, slot.Old));
        foreach (var sample in samples.Where(sample => sample.Op == Op.Symbol))
            body.Name(sample == _model.Variables.Dt.Symbol ? "dt" : "sample" + CovarianceSymbols.Capitalized(sample.Name), sample);
        body.AddStages(step.Stages);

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

        body.Comment("");
        body.Load(slots.Select(slot => slot.Old));
        foreach (var (slot, i) in slots.Select((slot, i) => (slot, i)).Where(entry => entry.slot.New != entry.slot.Old))
            body.Add(x => $"{CSharp.Element("track", i)} = {printer.Class}.ConditionalSelect<{real}>(store, {x[0]}, {CSharp.Element("track", i)});", slot.New);

        // A small step is inlined into its loop.
        string inline = CSharp.MethodImpl(OperationCount.Of(step.Results).Total < 80 ? "AggressiveInlining" : "NoInlining");
        code.Block(
            $"{inline}private static void {method}({equations} m, Sys::Span<{vector}> track, Sys::ReadOnlySpan<{vector}> sample, Sys::Span<{vector}> result, bool apply)",
            () => code.Lines(body.Write(new Namer("m", "a", "track", "sample", "result", "apply", "store")).Select(line => line.Text)));
    }
}
