using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Algebra.Printing;
using KalmanGen.Generator.Lowering;

namespace KalmanGen.Generator.Emitting;

/// <summary>
/// Spells values as SIMD vectors with one track in each lane, and conditions as masks:
/// <code>
/// Simd::Vector512.ConditionalSelect&lt;double&gt;(isMoving, xSpeed * Simd::Vector512.Create(m.Drag), xSpeed)
/// </code>
/// </summary>
/// <param name="procedure">A lane kernel, or its part in double.</param>
/// <param name="tracks">The vectors in which the bank keeps its tracks.</param>
/// <param name="readsDoubles">Whether the samples of a float bank are doubles.</param>
internal sealed class VectorPrinter(Procedure procedure, VectorType tracks, bool readsDoubles) : ValuePrinter(procedure)
{
    private static readonly Function[] InLibrary =
    [
        Function.Wrap,
        Function.Sin,
        Function.Cos,
        Function.Atan2,
        Function.Hypot,
        Function.Min,
        Function.Max,
        Function.Sinc,
        Function.Cosc,
        Function.SincSlope,
        Function.CoscSlope,
    ];

    public override string SinCos => Computed.Library + ".SinCos";

    private bool IsPartInDouble => Procedure.Role is Role.LanePredictInDouble or Role.LaneUpdateInDouble;

    // The vectors that the procedure computes with.
    private VectorType Computed => IsPartInDouble ? tracks.InDouble() : tracks;

    public override string TypeOf(ValueKind kind) => "var";

    public override string Path(Slot slot) =>
        slot switch
        {
            TrackSlot track => "track." + track.Name,
            ResultRowSlot result => $"result[{tracks.RowIndex(result.Row)}]",
            DoubleResultSlot result => (IsPartInDouble ? "result" : "precise") + Invariant.Text(result.Number),
            _ => base.Path(slot),
        };

    protected override string MultiplyAdd(ValueKind kind) => Computed.Class + ".MultiplyAddEstimate";

    protected override Printed Read(Slot slot, ValueKind kind) =>
        Atom(
            slot switch
            {
                TrackSlot when IsPartInDouble => Half(Path(slot)),
                TrackSlot => Path(slot),
                SampleRowSlot sample => FromNumbers(Sample(sample.Row), kind),
                DoubleResultSlot => FromNumbers(Path(slot), kind),
                _ => Computed.Broadcast(Path(slot), kind),
            }
        );

    // The literal has the type of a lane already, so it needs no rounding.
    protected override Printed Number(double value, Expr? parent) =>
        Atom(Computed.Broadcast(CSharp.Literal(value, Computed.IsSingle), ValueKind.Single));

    protected override Printed Operation(Expr node, Printed[] x) =>
        node.Op switch
        {
            Op.Narrow when Computed.IsSingle => x[0],
            Op.Narrow => InEachLane("(float)a[0]", x),
            Op.Call => Call(node.Function, x),
            Op.Select => Method($"ConditionalSelect<{Computed.Lane}>", x),
            Op.And => new($"{x[0].At(Precedence.And)} & {x[1].At(Precedence.And)}", Precedence.And),
            Op.Or => new($"{x[0].At(Precedence.Or)} | {x[1].At(Precedence.Or)}", Precedence.Or),
            Op.Not => new($"~{x[0].At(Precedence.Atom)}", Precedence.Power),
            Op.Less => Method($"LessThan<{Computed.Lane}>", x),
            Op.LessOrEqual => Method($"LessThanOrEqual<{Computed.Lane}>", x),
            Op.Equal => Method($"Equals<{Computed.Lane}>", x),
            _ => throw new InvalidOperationException($"The operation {node.Op} has no spelling on vectors."),
        };

    // The half of a vector of floats that a part in double is working on.
    private string Half(string floats) => $"(upper ? {tracks.Class}.WidenUpper({floats}) : {tracks.Class}.WidenLower({floats}))";

    private string Sample(int row)
    {
        if (!readsDoubles || IsPartInDouble)
            return $"sample[{Computed.RowIndex(row)}]";

        string index = tracks.InDouble().RowIndex(row);
        return $"{tracks.Class}.Narrow(sample[{index}], sample[{index} + 1])";
    }

    // A condition that was passed as numbers is 1 or 0.
    private string FromNumbers(string numbers, ValueKind kind) =>
        kind == ValueKind.Boolean ? $"{Computed.Class}.GreaterThan<{Computed.Lane}>({numbers}, {Computed.Name}.Zero)" : numbers;

    private Printed Call(Function function, Printed[] x)
    {
        if (function == Function.Widen)
            return x[0];
        if (function == Function.Sqrt)
            return Method(Computed.IsWide ? "Sqrt" : "SquareRoot", x);

        var spelling = FunctionSpelling.Of(function);
        if (function == Function.Abs || function == Function.Floor || function == Function.Ceiling)
            return Method(spelling.Method, x);
        if (InLibrary.Contains(function))
            return Atom($"{Computed.Library}.{spelling.Method}({List(x)})");

        string arguments = function.Arity == 0 ? "a[0], a.Slice(1)" : string.Join(", ", x.Select((_, i) => CSharp.Element("a", i)));
        return InEachLane($"{spelling.FullName}({arguments})", x);
    }

    private Printed Method(string name, Printed[] x) => Atom($"{Computed.Class}.{name}({List(x)})");

    // Evaluates scalar code once for each lane, with that lane's operands in the span a.
    private Printed InEachLane(string body, Printed[] x) =>
        Atom($"{Computed.Library}.Each(stackalloc[] {{ {List(x)} }}, static a => {body})");
}
