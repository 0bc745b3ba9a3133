using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Diagnostics;
using KalmanGen.Generator.Specs;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>Records scalar operations, and works out those whose operands are known as C# would.</summary>
internal sealed class Tape
{
    /// <summary>The place that new operations are attributed to.</summary>
    public Place Place { get; set; }

    public Scalar Number(double value) => Leaf(Code.Literal, "", value);

    /// <summary>A C# constant, with all its digits.</summary>
    public Scalar Constant(object value) =>
        value switch
        {
            bool truth => Truth(truth),
            char character => Number(character),
            long wide => Number(wide).WithRest(Number(IntegerOperation.RestOf(wide))),
            ulong wide => Number(wide).WithRest(Number(IntegerOperation.RestOf(wide))),
            _ => Number(((IConvertible)value).ToDouble(null)),
        };

    public Scalar Truth(bool value) => Leaf(Code.Truth, "", value ? 1 : 0);

    public Scalar Leaf(Code code, string name, double? value = null, TextSpec? unit = null) =>
        new(this, new(code, [], name, value, unit, Place), []);

    public Scalar Call(Function function, params Scalar[] x) =>
        Record(Code.Call, x, Known(x) is { } values ? function.Evaluate?.Invoke(values) : null, function.Name);

    public Scalar Apply(Code code, Op op, params Scalar[] x)
    {
        double? value = Known(x) is { } values ? Evaluation.Apply(op, null, values) : null;
        return value is not null && op >= Op.Less ? Truth(value != 0) : Record(code, x, value);
    }

    public Scalar Record(Code code, Scalar[] operands, double? value, string name = "", TextSpec? unit = null) =>
        new(this, new(code, [], name, value, unit, Place), operands);

    /// <summary>The operations that the results need, numbered in an order that depends only on the results.</summary>
    public static MethodSpec Finish(string name, IReadOnlyList<(Scalar Value, Scalar Tangent)> results, List<Fault> faults, Place place)
    {
        var roots = results.SelectMany(result => new[] { result.Value, result.Tangent }).Concat(faults.Select(fault => fault.Condition));
        var numbers = new Dictionary<Scalar, int>();
        var instructions = new List<Instruction>();
        for (var pending = new Stack<Scalar>(roots.Reverse()); pending.Count > 0; )
        {
            var next = pending.Peek();
            if (Array.Find(next.Operands, operand => !numbers.ContainsKey(operand)) is { } missing)
            {
                pending.Push(missing);
            }
            else if (!numbers.ContainsKey(pending.Pop()))
            {
                numbers[next] = instructions.Count;
                instructions.Add(next.Instruction with { Operands = [.. next.Operands.Select(operand => numbers[operand])] });
            }
        }

        return new(
            name,
            [.. instructions],
            [.. results.Select(result => numbers[result.Value])],
            [.. results.Select(result => numbers[result.Tangent])],
            [.. faults.Select(fault => new FaultSpec(numbers[fault.Condition], fault.Reason, fault.Place))],
            place
        );
    }

    private static double[]? Known(Scalar[] x) =>
        x.All(operand => operand.Known is not null) ? Array.ConvertAll(x, operand => operand.Known!.Value) : null;
}
