using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Arithmetic;
using KalmanGen.Generator.Lowering;

namespace KalmanGen.Generator.Emitting;

/// <summary>
/// Emits a bank's steps for one vector type. Each is a loop over groups of tracks, and a method for one group:
/// <code>
/// var store = isFinite &amp; Vector512.LessThanOrEqual(zero, dt);
/// track.xPosition = Vector512.ConditionalSelect(store, nextPosition, track.xPosition);
/// </code>
/// A vector holds half as many doubles as floats, so a float bank calls its part in double once for each half of the lanes:
/// <code>
/// Update0InDouble(m, ref track, sample, false, out var lower1);
/// Update0InDouble(m, ref track, sample.Slice(1), true, out var upper1);
/// var precise1 = Vector512.Narrow(lower1, upper1);
/// </code>
/// </summary>
internal sealed class LaneKernelEmitter(CodeWriter code, LoweredFilter filter, VectorType vector)
{
    // A longer method would use up the JIT's budget for inlining the functions that it calls.
    private const int MaxInlinedOperations = 80;

    private readonly LaneLayout _layout = filter.Lanes!;
    private readonly string _equations = EquationsEmitter.FullName(filter.Plan.Model.Spec);

    private string GroupType => "Group" + vector.Suffix;

    private string SampleType => _layout.ReadsDoubles ? vector.InDouble().Name : vector.Name;

    private string LeadingParameters => $"{_equations} m, ref {GroupType} track, Sys::ReadOnlySpan<{SampleType}> sample";

    /// <summary>The name of the method that the library calls for a kernel.</summary>
    public static string MethodName(Procedure kernel, VectorType vector) =>
        (kernel.Role == Role.LanePredict ? "Predict" : "Update" + Invariant.Text(kernel.Sensor)) + vector.Suffix;

    public void Emit()
    {
        Group();
        if (filter.Find(Role.LanePredict) is { } predict)
            Kernel(predict, filter.Find(Role.LanePredictInDouble), filter.Plan.Predict!);
        for (int i = 0; i < filter.Plan.Updates.Count; i++)
        {
            if (filter.Find(Role.LaneUpdate, i) is { } update)
                Kernel(update, filter.Find(Role.LaneUpdateInDouble, i), filter.Plan.Updates[i]!);
        }
    }

    private static string Inlining(IEnumerable<Expr> results) =>
        CSharp.MethodImpl(OperationCount.Of(results).Total < MaxInlinedOperations ? "AggressiveInlining" : "NoInlining");

    // The memory of as many tracks as a vector has lanes. Fields need neither bounds checks nor registers for their addresses.
    private void Group() =>
        code.Block($"[Interop::StructLayout(Interop::LayoutKind.Sequential)]\nprivate struct {GroupType}", () =>
            code.Lines(_layout.TrackFields.Select(field => $"public {vector.Name} {field};"))
        );

    private void Kernel(Procedure kernel, Procedure? partInDouble, Unrolled step)
    {
        string method = MethodName(kernel, vector);
        Loop(method);
        if (partInDouble is not null)
        {
            string outputs = string.Concat(Numbers(partInDouble.Results.Count()).Select(n => $", out {SampleType} result{n}"));
            Method(partInDouble, Inlining(partInDouble.Results), method + "InDouble", ", bool upper" + outputs);
        }

        Method(kernel, Inlining(step.Results), method, $", Sys::Span<{vector.Name}> result, bool apply");
    }

    private void Loop(string method)
    {
        string lane = vector.Lane;
        string spans = $"Sys::Span<{lane}> tracks, Sys::ReadOnlySpan<{lane}> samples, Sys::Span<{lane}> outcome";
        string firstSample = _layout.ReadsDoubles ? "2 * i" : "i";
        code.Paragraph(
            $$"""
            private static bool {{method}}(Rt::Equations equations, {{spans}}, bool apply)
            {
                var groups = Interop::MemoryMarshal.Cast<{{lane}}, {{GroupType}}>(tracks);
                var sample = Interop::MemoryMarshal.Cast<{{lane}}, {{SampleType}}>(samples);
                var result = Interop::MemoryMarshal.Cast<{{lane}}, {{vector.Name}}>(outcome);
                var m = ({{_equations}})equations;
                for (int i = 0; i < groups.Length; i++)
                    {{method}}(m, ref groups[i], sample.Slice({{firstSample}}), result.Slice(i), apply);
                return {{vector.Library}}.All(result.Slice(0, groups.Length));
            }
            """
        );
    }

    private void Method(Procedure body, string attribute, string name, string furtherParameters)
    {
        var values = new VectorPrinter(body, vector, _layout.ReadsDoubles);
        code.Block($"{attribute}private static void {name}({LeadingParameters}{furtherParameters})", () =>
            StatementPrinter.Write(code, values, statement => Print(statement, values))
        );
    }

    private string Print(Statement statement, VectorPrinter values) =>
        statement switch
        {
            ComputeInDouble call => CallInDouble(MethodName(values.Procedure, vector) + "InDouble", call.Results),
            MaskLanes mask => $"var store = {values.Value(mask.Holds)};\n{values.Path(mask.Report)} = store;",
            MaskBeyondGate mask => WithinGate(values.Value(mask.Nis), values.Path(mask.Gate)),
            ReturnIfScoring => "if (!apply)\n    return;",
            StoreIfAllLanesHold stores => UnmaskedStores(stores, values),
            StoreMasked store => MaskedStore(values.Path(store.Target), values.Value(store.Value)),
            _ => throw StatementPrinter.Unexpected(statement),
        };

    private string WithinGate(string nis, string gate) =>
        $"store &= {vector.Class}.LessThanOrEqual<{vector.Lane}>({nis}, {vector.Broadcast(gate, ValueKind.Double)});";

    private string UnmaskedStores(StoreIfAllLanesHold stores, VectorPrinter values)
    {
        string[] lines =
        [
            $"if ({vector.Class}.As<{vector.Lane}, int>(store) == {vector.Class}<int>.AllBitsSet)",
            "{",
            .. stores.Targets.Zip(stores.Values, (target, value) => $"    {values.Path(target)} = {values.Value(value)};"),
            "    return;",
            "}",
        ];
        return string.Join("\n", lines);
    }

    private string MaskedStore(string target, string value) =>
        $"{target} = {vector.Class}.ConditionalSelect<{vector.Lane}>(store, {value}, {target});";

    private string CallInDouble(string method, int results)
    {
        string Outputs(string half) => string.Concat(Numbers(results).Select(n => $", out var {half}{n}"));

        string[] lines =
        [
            $"{method}(m, ref track, sample, false{Outputs("lower")});",
            $"{method}(m, ref track, sample.Slice(1), true{Outputs("upper")});",
            .. Numbers(results).Select(n => $"var precise{n} = {vector.Class}.Narrow(lower{n}, upper{n});"),
        ];
        return string.Join("\n", lines);
    }

    private static IEnumerable<string> Numbers(int count) => Enumerable.Range(1, count).Select(number => Invariant.Text(number));
}
