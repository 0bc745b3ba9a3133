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
    // A longer method would use up the JIT's budget for inlining the functions that it calls.
    private const int MaxInlinedOperations = 80;

    private readonly BoundModel _model = plan.Model;
    private bool? _readsDoubles;

    /// <summary>
    /// Whether these are kernels of a float bank that do part of their work in double, and so take their samples as doubles.
    /// </summary>
    public bool ReadsDoubles => _readsDoubles ??= Steps.Any(step => InDouble(step).Count > 0);

    private string GroupType => "Group" + printer.Suffix;

    private IEnumerable<Unrolled> Steps =>
        plan.Updates.Append<Unrolled?>(plan.Predict is { Buffered: null } ? plan.Predict : null).OfType<Unrolled>();

    /// <summary>The attribute that has a small method inlined into its caller, and a large one not.</summary>
    public static string Inlining(OperationCount cost) =>
        CSharp.MethodImpl(cost.Total < MaxInlinedOperations ? "AggressiveInlining" : "NoInlining");

    /// <summary>Declares the memory of as many tracks as a vector has lanes. Fields need neither bounds checks nor registers for their addresses.</summary>
    public void Group(CodeWriter code) =>
        code.Block($"[Interop::StructLayout(Interop::LayoutKind.Sequential)]\nprivate struct {GroupType}", () =>
            code.Lines(Slots(plan.Model.Variables.State.Symbols, plan.Covariance.P).Select(slot => $"public {printer.Type} {slot.Name};"))
        );

    public void Predict(CodeWriter code, UnrolledPredict predict)
    {
        var dt = _model.Variables.Dt.Symbol;
        Emit(
            code,
            "Predict",
            predict,
            [.. _model.Variables.Input.All.Select(input => input.Symbol), dt, .. stepValues],
            predict.Holds & dt >= _model.Pool.Zero,
            null
        );
    }

    public void Update(CodeWriter code, UnrolledUpdate update, int index)
    {
        // In float lanes the determinant could underflow.
        var sensor = _model.Sensors[index];
        var pool = _model.Pool;
        var holds = update.Holds & (_model.IsSinglePrecision ? update.Determinant > pool.Real(1e-30) : pool.True);
        Emit(
            code,
            "Update" + Invariant.Text(index),
            update,
            [.. sensor.Variables.All.Select(member => member.Symbol)],
            holds,
            sensor.Spec.Gate < 1 ? $"m.{CSharp.Element("Sensors", index)}.Gate" : null
        );
    }

    private List<(Expr Old, Expr New, string Name)> Slots(Expr[] mean, Matrix<Expr> covariance)
    {
        var symbols = plan.Covariance;
        var names = new Namer();
        return
        [
            .. _model.Variables.State.Symbols.Select((x, i) => (x, mean[i], names.Unique(symbols.Name("x", i)))),
            .. symbols.Triangle.Select(at =>
                (symbols.P[at.Row, at.Column], covariance[at.Row, at.Column], names.Unique(symbols.P[at.Row, at.Column].Name))
            ),
        ];
    }

    private bool IsGiven(Expr node) => node.Operands.Length == 0 || node.Variability <= Variability.Parameter || stepValues.Contains(node);

    // The operations of a float bank's step that are done in double.
    private HashSet<Expr> InDouble(Unrolled step) =>
        _model.IsSinglePrecision ? new LanePrecision(_model).InDouble(step.Results.Select(Powers.Expander()), IsGiven) : [];

    // Those of them whose values the rest of the step uses.
    private List<Expr> ResultsInDouble(Unrolled step, Expr holds)
    {
        var inDouble = InDouble(step);
        var roots = step.Results.Append(holds).Select(Powers.Expander());
        return Traversal.PostOrder(roots, node => IsGiven(node) || inDouble.Contains(node)).FindAll(inDouble.Contains);
    }

    private string Sample(int row) =>
        ReadsDoubles
            ? $"{printer.Class}.Narrow({printer.Doubles.Row("sample", row)}, {printer.Doubles.Row("sample", row, " + 1")})"
            : printer.Row("sample", row);

    private void Emit(CodeWriter code, string name, Unrolled step, Expr[] samples, Expr holds, string? gate)
    {
        string vector = printer.Type;
        string real = printer.Real;
        string sampleVector = ReadsDoubles ? printer.Doubles.Type : vector;
        string equations = $"{_model.Spec.Type.FullName}.{EquationsEmitter.ClassName}";
        string method = name + printer.Suffix;
        var slots = Slots(step.Mean, step.Covariance);

        code.Paragraph(
            $$"""
            private static bool {{method}}(Rt::Equations equations, Sys::Span<{{real}}> tracks, Sys::ReadOnlySpan<{{real}}> samples, Sys::Span<{{real}}> outcome, bool apply)
            {
                var groups = Interop::MemoryMarshal.Cast<{{real}}, {{GroupType}}>(tracks);
                var sample = Interop::MemoryMarshal.Cast<{{real}}, {{sampleVector}}>(samples);
                var result = Interop::MemoryMarshal.Cast<{{real}}, {{vector}}>(outcome);
                var m = ({{equations}})equations;
                for (int i = 0; i < groups.Length; i++)
                    {{method}}(m, ref groups[i], sample.Slice({{(ReadsDoubles ? "2 * i" : "i")}}), result.Slice(i), apply);
                return Rt::Wide<{{real}}, {{vector}}>.All(result.Slice(0, groups.Length));
            }
            """
        );

        var places = slots.ToDictionary(slot => slot.Old, slot => "track." + slot.Name);
        for (int row = 0; row < samples.Length; row++)
            places[samples[row]] = printer.FromNumbers(Sample(row), samples[row].Kind);

        string? Source(Expr node)
        {
            if (places.TryGetValue(node, out string? place))
                return place;
            return hoisted.Field(node) is { } field ? printer.Broadcast("m." + field, node.Kind) : null;
        }

        var body = new Statements(Source, printer, plan.Covariance.MayFuse);
        string leadingParameters = $"{equations} m, ref {GroupType} track";
        var resultsInDouble = ResultsInDouble(step, holds);
        var doubles = new DoubleLaneEmitter(printer, hoisted, resultsInDouble);
        if (resultsInDouble.Count > 0)
        {
            doubles.Emit(code, method + "InDouble", leadingParameters, samples, slots.Select(slot => (slot.Old, slot.Name)));
            doubles.Call(body, method + "InDouble");
            foreach (var (value, place) in doubles.Places)
                places[value] = place;
        }

        slots.ForEach(slot => body.Name(slot.Name, slot.Old));
        foreach (var sample in samples.Where(sample => sample.Op == Op.Symbol))
            body.Name(sample == _model.Variables.Dt.Symbol ? "dt" : "sample" + CovarianceSymbols.Capitalized(sample.Name), sample);
        body.AddStages(step.Stages.Where(stage => !stage.FollowsChecks));

        body.Comment("Lanes in which anything is unusual are left as they are, for the library.");
        body.Add(x => $"var store = {printer.Row("result", 0)} = {x[0]};", holds);
        if (step is UnrolledUpdate update)
        {
            body.Assign(printer.Row("result", 1), update.Nis);
            body.Assign(printer.Row("result", 2), update.Determinant);
            if (gate is not null)
            {
                body.Add(
                    x => $"store &= {printer.Class}.LessThanOrEqual<{real}>({x[0]}, {printer.Broadcast(gate, ValueKind.Double)});",
                    update.Nis
                );
            }
            body.Add("if (!apply)\n    return;");
        }

        body.AddStages(step.Stages.Where(stage => stage.FollowsChecks));
        body.Comment("");
        body.Load(slots.Select(slot => slot.Old));
        foreach (var slot in slots.Where(slot => slot.New != slot.Old))
            body.Add(x => $"track.{slot.Name} = {printer.Class}.ConditionalSelect<{real}>(store, {x[0]}, track.{slot.Name});", slot.New);

        string parameters = $"{leadingParameters}, Sys::ReadOnlySpan<{sampleVector}> sample, Sys::Span<{vector}> result, bool apply";
        var lines = body.Write(new Namer(["m", "a", "track", "sample", "result", "apply", "store", .. doubles.Locals]));
        code.Block($"{Inlining(OperationCount.Of(step.Results))}private static void {method}({parameters})", () =>
            code.Lines(lines.Select(line => line.Text))
        );
    }
}
