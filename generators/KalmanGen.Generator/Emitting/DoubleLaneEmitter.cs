using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Arithmetic;

namespace KalmanGen.Generator.Emitting;

/// <summary>
/// Emits the part of a float bank's step that is computed in double. A vector holds half as many doubles as floats, so this part is
/// a method that the step calls once for each half of its lanes:
/// <code>
/// Update0InDouble(m, ref track, sample, false, out var lower1);
/// Update0InDouble(m, ref track, sample.Slice(1), true, out var upper1);
/// var precise1 = Vector512.Narrow(lower1, upper1);
/// </code>
/// </summary>
/// <param name="floats">The spelling of the step.</param>
/// <param name="hoisted">The values that are read from fields.</param>
/// <param name="results">The values that the step takes from this part.</param>
internal sealed class DoubleLaneEmitter(VectorPrinter floats, HoistedValues hoisted, IReadOnlyList<Expr> results)
{
    private readonly VectorPrinter _doubles = floats.Doubles;

    /// <summary>The names that <see cref="Call"/> declares in the step.</summary>
    public IEnumerable<string> Locals => Numbers.SelectMany(number => new[] { "lower" + number, "upper" + number, "precise" + number });

    /// <summary>The code by which the step reads each result.</summary>
    public IEnumerable<(Expr Value, string Place)> Places =>
        results.Zip(Numbers, (value, number) => (value, floats.FromNumbers("precise" + number, value.Kind)));

    private IEnumerable<string> Numbers => Enumerable.Range(1, results.Count).Select(number => Invariant.Text(number));

    /// <summary>Adds the statements that compute the results to the body of the step.</summary>
    public void Call(Statements step, string method)
    {
        string Outputs(string half) => string.Concat(Numbers.Select(number => $", out var {half}{number}"));

        step.Comment("What needs the digits of a double is computed for each half of the lanes, and then rounded.");
        step.Add($"{method}(m, ref track, sample, false{Outputs("lower")});");
        step.Add($"{method}(m, ref track, sample.Slice(1), true{Outputs("upper")});");
        foreach (string number in Numbers)
            step.Add($"var precise{number} = {floats.Class}.Narrow(lower{number}, upper{number});");
    }

    /// <summary>Emits the method.</summary>
    /// <param name="code">Where to write.</param>
    /// <param name="method">Its name.</param>
    /// <param name="leadingParameters">The declarations of <c>m</c> and <c>track</c>.</param>
    /// <param name="samples">The value in each row of the samples.</param>
    /// <param name="fields">The field of a group that holds each stored value.</param>
    public void Emit(
        CodeWriter code,
        string method,
        string leadingParameters,
        Expr[] samples,
        IEnumerable<(Expr Value, string Name)> fields
    )
    {
        var places = new Dictionary<Expr, string>();
        string? Source(Expr node)
        {
            if (places.TryGetValue(node, out string? place))
                return place;
            return hoisted.Field(node) is { } field ? _doubles.Broadcast("m." + field, node.Kind) : null;
        }

        var body = new Statements(Source, _doubles);
        for (int row = 0; row < samples.Length; row++)
            places[samples[row]] = _doubles.FromNumbers(_doubles.Row("sample", row), samples[row].Kind);
        foreach (var (value, name) in fields)
        {
            places[value] = $"(upper ? {floats.Class}.WidenUpper(track.{name}) : {floats.Class}.WidenLower(track.{name}))";
            body.Name(name, value);
        }

        string[] outputs = [.. Numbers.Select(number => "result" + number)];
        foreach (var (value, output) in results.Zip(outputs, (value, output) => (value, output)))
            body.Assign(output, value.Kind == ValueKind.Boolean ? value.Select(value.Pool.One, value.Pool.Zero) : value);

        string inline = LaneKernelEmitter.Inlining(OperationCount.Of(results));
        string parameters = $"{leadingParameters}, Sys::ReadOnlySpan<{_doubles.Type}> sample, bool upper";
        string outParameters = string.Concat(outputs.Select(output => $", out {_doubles.Type} {output}"));
        var lines = body.Write(new Namer(["m", "a", "track", "sample", "upper", .. outputs]));
        code.Block($"{inline}private static void {method}({parameters}{outParameters})", () => code.Lines(lines.Select(line => line.Text)));
    }
}
