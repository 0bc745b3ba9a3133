using System.Collections.Immutable;
using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Specs;
using Microsoft.CodeAnalysis;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>What a C# expression stands for while a method is read.</summary>
internal abstract class Value;

/// <summary>A number or a bool, traced as the operation that gives it.</summary>
internal sealed class Traced(Tape tape, Instruction instruction, Traced[] operands) : Value
{
    public Tape Tape { get; } = tape;

    public Instruction Instruction { get; } = instruction;

    public Traced[] Operands { get; } = operands;

    public double? Known => Instruction.Value;

    /// <summary>For a 64-bit integer, what is lost by rounding it to a double. Null stands for 0.</summary>
    public Traced? Rest { get; private init; }

    /// <summary>The operation on vectors or rotations that this is a part of, if any.</summary>
    public Origin? Origin { get; private init; }

    /// <summary>Whether it is the real part of a rotation's quaternion, which stands for the whole rotation.</summary>
    public bool StandsForRotation { get; private init; } = instruction.Code == Code.Select && operands[1].StandsForRotation;

    /// <summary>Whether it depends on the state, a sample or dt, rather than on parameters alone.</summary>
    public bool IsData { get; } = instruction.Code is >= Code.State and <= Code.Dt || operands.Any(operand => operand.IsData);

    /// <summary>How far a loop that it bounds is unrolled. It is 0 unless it depends on the length of an array parameter.</summary>
    public int Capacity { get; init; } = operands.Select(operand => operand.Capacity).DefaultIfEmpty().Max();

    public static Traced operator +(Traced a, Traced b) => a.Tape.Apply(Code.Add, Op.Add, a, b);

    public static Traced operator -(Traced a, Traced b) => a.Tape.Apply(Code.Subtract, Op.Subtract, a, b);

    public static Traced operator *(Traced a, Traced b) => a.Tape.Apply(Code.Multiply, Op.Multiply, a, b);

    public static Traced operator *(double a, Traced b) => b.Tape.Number(a) * b;

    public static Traced operator /(Traced a, Traced b) => a.Tape.Apply(Code.Divide, Op.Divide, a, b);

    public static Traced operator /(Traced a, double b) => a / a.Tape.Number(b);

    public static Traced operator -(Traced a) => a.Tape.Apply(Code.Negate, Op.Negate, a);

    public static Traced operator <(Traced a, Traced b) => a.Tape.Apply(Code.Less, Op.Less, a, b);

    public static Traced operator >(Traced a, Traced b) => b < a;

    public static Traced operator <=(Traced a, Traced b) => a.Tape.Apply(Code.LessOrEqual, Op.LessOrEqual, a, b);

    public static Traced operator >=(Traced a, Traced b) => b <= a;

    public static Traced operator !(Traced a) => a.Tape.Apply(Code.Not, Op.Not, a);

    public static Traced operator &(Traced a, Traced b)
    {
        if (a.Known == 0 || b.Known == 1)
            return a;
        return a.Known == 1 || b.Known == 0 ? b : a.Tape.Apply(Code.And, Op.And, a, b);
    }

    public static Traced operator |(Traced a, Traced b)
    {
        if (a.Known == 1 || b.Known == 0)
            return a;
        return a.Known == 0 || b.Known == 1 ? b : a.Tape.Apply(Code.Or, Op.Or, a, b);
    }

    public Traced EqualTo(Traced other) => Tape.Apply(Code.Equal, Op.Equal, this, other);

    public Traced Select(Traced whenTrue, Traced whenFalse)
    {
        if (Known is { } known)
            return known != 0 ? whenTrue : whenFalse;

        var value = whenTrue.IsSameNumber(whenFalse) ? whenTrue : Tape.Record(Code.Select, [this, whenTrue, whenFalse], null);
        return whenTrue.Rest == whenFalse.Rest
            ? value.WithRest(whenTrue.Rest)
            : value.WithRest(Select(whenTrue.RestOrZero(), whenFalse.RestOrZero()));
    }

    public Traced RestOrZero() => Rest ?? Tape.Number(0);

    public Traced WithRest(Traced? rest)
    {
        rest = rest?.Known == 0 ? null : rest;
        return rest == Rest ? this : new(Tape, Instruction, Operands) { Rest = rest, Capacity = Capacity };
    }

    /// <summary>The same member of the state or of a sample, attributed to the place that is being read.</summary>
    public Traced ReadAgain() =>
        Instruction.Code is Code.State or Code.Sample ? Tape.Leaf(Instruction.Code, Instruction.Name).WithRest(Rest) : this;

    public Traced Apply(Function function) => Tape.Call(function, this);

    /// <summary>The same operation, as a part of a geometric one.</summary>
    public Traced AsPartOf(Origin origin) =>
        new(Tape, Instruction, Operands) { Origin = origin, StandsForRotation = origin.Code >= GeometricCode.Exp };

    // Bits are compared, because 0 and -0 are equal. Two rotations can differ though their real parts do not.
    private bool IsSameNumber(Traced other)
    {
        if (this == other)
            return true;
        if (StandsForRotation || Known is not { } own || other.Known is not { } others)
            return false;
        return BitConverter.DoubleToInt64Bits(own) == BitConverter.DoubleToInt64Bits(others);
    }
}

/// <summary>An <see cref="OriginSpec"/> whose arguments have no numbers yet.</summary>
internal sealed record Origin(GeometricCode Code, int Axis, Traced[] Arguments);

/// <summary>A struct, a tuple or the contents of an array, by the name or index of each part.</summary>
internal sealed class Composite(ImmutableDictionary<string, Value> parts) : Value
{
    public ImmutableDictionary<string, Value> Parts { get; } = parts;

    public static string TupleName(int index) => "Item" + Invariant.Text(index + 1);

    public static Composite Of(IEnumerable<(string Name, Value Value)> parts) =>
        new(parts.ToImmutableDictionary(part => part.Name, part => part.Value));

    public static Composite Tuple(IEnumerable<Value> items) => Of(items.Select((item, i) => (TupleName(i), item)));

    public Composite With(string name, Value value) => new(Parts.SetItem(name, value));
}

/// <summary>A variable, or a part of one, as opposed to the value that it holds. A <c>ref</c> parameter or local holds one.</summary>
internal sealed class Reference(int variable, string[] path, bool isReadOnly = false) : Value
{
    public int Variable { get; } = variable;

    public string[] Path { get; } = path;

    /// <summary>Whether a method that could change it is called on a copy.</summary>
    public bool IsReadOnly { get; } = isReadOnly;

    public Reference Part(string name) => new(Variable, [.. Path, name], IsReadOnly);

    public Reference AsReadOnly() => new(Variable, Path, isReadOnly: true);
}

/// <summary>A variable that outlives the method, such as a field of the model. It can be read, but a filter cannot change it.</summary>
internal sealed class OuterVariable(Value contents) : Value
{
    public Value Contents { get; } = contents;
}

/// <summary>An array or a span that the method has made. Its entries are the parts of a variable, numbered row by row.</summary>
internal sealed class LocalArray(Reference contents, int[] lengths) : Value
{
    public Reference Contents { get; } = contents;

    public int[] Lengths { get; } = lengths;
}

/// <summary>One of two values that cannot be merged number by number, such as two objects, or a number and null.</summary>
internal sealed class Choice(Traced condition, Value whenTrue, Value whenFalse) : Value
{
    public Traced Condition { get; } = condition;

    public Value WhenTrue { get; } = whenTrue;

    public Value WhenFalse { get; } = whenFalse;
}

/// <summary>A delegate: a lambda or a method, with its receiver and the call in which it was made.</summary>
internal sealed class Closure(IMethodSymbol method, IOperation? body, Value? receiver, Frame origin) : Value
{
    public IMethodSymbol Method { get; } = method;

    /// <summary>The body of a lambda, and null for a method.</summary>
    public IOperation? Body { get; } = body;

    public Value? Receiver { get; } = receiver;

    public Frame Origin { get; } = origin;

    /// <summary>The turn of the loop in which it was made, if any.</summary>
    public LoopTurn? Turn { get; } = origin.Turn;
}

/// <summary>Null. A nullable that has a value is that value itself.</summary>
internal sealed class Null : Value
{
    public static Null Instance { get; } = new();
}

/// <summary>No value that a formula could use: the result of a void call, or a string.</summary>
internal sealed class Nothing : Value
{
    public static Nothing Instance { get; } = new();
}
