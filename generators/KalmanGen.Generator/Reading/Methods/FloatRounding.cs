using KalmanGen.Generator.Specs;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>
/// Decides which float operations are rounded to float. Those on data run in double, which is faster and differs from C# only by
/// rounding. A comparison or a Floor turns a rounding error into a jump, so its operands are computed again with each of C#'s roundings.
/// </summary>
internal sealed class FloatRounding
{
    // The results of float operations that were left in double.
    private readonly HashSet<Traced> _unrounded = [];
    private readonly Dictionary<Traced, Traced> _asInCSharp = [];

    public static Traced ToSingle(Traced x)
    {
        bool isSingle = x.Instruction.Code == Code.RoundToSingle || (x.Known is { } known && (float)known == known);
        return isSingle ? x : x.Tape.Record(Code.RoundToSingle, [x], (float?)x.Known);
    }

    /// <summary>The result of a float operation. One of parameters alone is rounded, since that costs a step nothing.</summary>
    public Traced Result(Traced x)
    {
        if (!x.IsData)
            return ToSingle(x);

        if (x.Operands.Length > 0)
            _unrounded.Add(x);
        return x;
    }

    /// <summary>A value with every float operation in it rounded, so that 0.7f * 10 counts as 7, as it does in C#.</summary>
    public Traced AsInCSharp(Traced value)
    {
        if (_unrounded.Count == 0)
            return value;

        // An unrolled loop can be deeper than the call stack, so the walk keeps a stack of its own.
        var pending = new Stack<Traced>([value]);
        while (pending.Count > 0)
        {
            var next = pending.Peek();
            var missing = Array.Find(next.Operands, operand => !_asInCSharp.ContainsKey(operand));
            if (missing is not null)
                pending.Push(missing);
            else if (!_asInCSharp.ContainsKey(pending.Pop()))
                Rebuild(next);
        }

        return _asInCSharp[value];
    }

    private void Rebuild(Traced x)
    {
        var operands = Array.ConvertAll(x.Operands, operand => _asInCSharp[operand]);
        var rebuilt = operands.SequenceEqual(x.Operands) ? x : new Traced(x.Tape, x.Instruction, operands).WithRest(x.Rest);
        var rounded = _unrounded.Contains(x) ? ToSingle(rebuilt) : rebuilt;
        _asInCSharp[x] = rounded;

        // Later values depend on this one through their conditions, and must not round it all over again.
        _asInCSharp[rounded] = rounded;
    }
}
