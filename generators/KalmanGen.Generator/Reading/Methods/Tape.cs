using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Diagnostics;
using KalmanGen.Generator.Specs;
using Microsoft.CodeAnalysis;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>Records scalar operations, and works out those whose operands are known as C# would.</summary>
internal sealed class Tape
{
    private readonly List<(string Name, Shape Shape, Traced[] Parts)> _locals = [];

    /// <summary>The place that new operations are attributed to.</summary>
    public Place Place { get; set; }

    public Traced Number(double value) => Leaf(Code.Literal, "", value);

    /// <summary>A C# constant, with all its digits.</summary>
    public Traced Constant(object value) =>
        value switch
        {
            bool truth => Truth(truth),
            char character => Number(character),
            long wide => Number(wide).WithRest(Number(IntegerOperation.RestOf(wide))),
            ulong wide => Number(wide).WithRest(Number(IntegerOperation.RestOf(wide))),
            _ => Number(((IConvertible)value).ToDouble(null)),
        };

    public Traced Truth(bool value) => Leaf(Code.Truth, "", value ? 1 : 0);

    public Traced Leaf(Code code, string name, double? value = null, TextSpec? unit = null) =>
        new(this, new(code, [], name, value, unit, Place), []);

    public Traced Call(Function function, params Traced[] x) =>
        Record(Code.Call, x, Known(x) is { } values ? function.Evaluate?.Invoke(values) : null, function.Name);

    public Traced Apply(Code code, Op op, params Traced[] x)
    {
        double? value = Known(x) is { } values ? Evaluation.Apply(op, null, values) : null;
        return value is not null && op >= Op.Less ? Truth(value != 0) : Record(code, x, value);
    }

    public Traced Record(Code code, Traced[] operands, double? value, string name = "", TextSpec? unit = null) =>
        new(this, new(code, [], name, value, unit, Place), operands);

    /// <summary>Notes the name of a local variable that holds a number, a vector or a rotation.</summary>
    public void NameLocal(ILocalSymbol local, Value value)
    {
        var shape = local.Type.ShapeOf();
        Traced[]? parts = (shape, value) switch
        {
            (Shape.Scalar, Traced number) => [number],
            (Shape.Vector, Composite vector) => Vector.Of(vector).Entries,
            (Shape.Rotation, Composite rotation) => [Quaternion.Of(rotation).W],
            _ => null,
        };
        if (parts is not null)
            _locals.Add((local.Name, shape, parts));
    }

    /// <summary>The operations that the results need, numbered in an order that depends only on the results.</summary>
    public MethodSpec Finish(string name, IReadOnlyList<Traced> results, List<Fault> faults)
    {
        List<Traced> roots = [.. results, .. faults.Select(fault => fault.Condition)];

        // An operation on vectors is left as numbers where only some entries of its arguments are needed. A rotation must stay whole.
        var needed = new HashSet<Traced>(InOrder(roots, value => value.StandsForRotation ? value.Origin : null));
        Origin? KeptOrigin(Traced value) => value.Origin is { } origin && origin.Arguments.All(needed.Contains) ? origin : null;

        var values = InOrder(roots, KeptOrigin);
        var numbers = values.Select((value, i) => (value, i)).ToDictionary(pair => pair.value, pair => pair.i);
        EquatableArray<int> Numbers(IEnumerable<Traced> some) => [.. some.Select(value => numbers[value])];
        Instruction Numbered(Traced value) =>
            value.Instruction with
            {
                Operands = Numbers(value.Operands),
                Origin = KeptOrigin(value) is { } origin ? new(origin.Code, origin.Axis, Numbers(origin.Arguments)) : null,
            };

        bool hasGeometry = values.Exists(value => KeptOrigin(value) is not null);
        var locals = _locals.Where(local => hasGeometry && local.Parts.All(numbers.ContainsKey));
        return new(
            name,
            [.. values.Select(Numbered)],
            Numbers(results),
            [.. locals.Select(local => new LocalSpec(local.Name, local.Shape, Numbers(local.Parts)))],
            [.. faults.Select(fault => new FaultSpec(numbers[fault.Condition], fault.Reason, fault.Place))],
            Place
        );
    }

    // Each value after its operands and after the arguments of its origin, by a depth-first search without recursion.
    private static List<Traced> InOrder(IEnumerable<Traced> roots, Func<Traced, Origin?> originOf)
    {
        var order = new List<Traced>();
        var done = new HashSet<Traced>();
        var pending = new Stack<Traced>(roots.Reverse());
        while (pending.Count > 0)
        {
            var next = pending.Peek();
            var sources = next.Operands.Concat(originOf(next)?.Arguments ?? []);
            if (sources.FirstOrDefault(source => !done.Contains(source)) is { } missing)
                pending.Push(missing);
            else if (done.Add(pending.Pop()))
                order.Add(next);
        }

        return order;
    }

    private static double[]? Known(Traced[] x) =>
        x.All(operand => operand.Known is not null) ? Array.ConvertAll(x, operand => operand.Known!.Value) : null;
}
