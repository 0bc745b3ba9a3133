using System.Collections.Immutable;
using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Specs;
using Microsoft.CodeAnalysis;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>What a C# expression stands for while a method is read.</summary>
internal abstract class Value;

/// <summary>A number or a bool, as the operation that gives it.</summary>
internal sealed class Scalar(Tape tape, Instruction instruction, Scalar[] operands) : Value
{
    public Tape Tape { get; } = tape;

    public Instruction Instruction { get; } = instruction;

    public Scalar[] Operands { get; } = operands;

    public double? Known => Instruction.Value;

    public static Scalar operator +(Scalar a, Scalar b) => a.Tape.Apply(Code.Add, Op.Add, a, b);

    public static Scalar operator -(Scalar a, Scalar b) => a.Tape.Apply(Code.Subtract, Op.Subtract, a, b);

    public static Scalar operator *(Scalar a, Scalar b) => a.Tape.Apply(Code.Multiply, Op.Multiply, a, b);

    public static Scalar operator *(double a, Scalar b) => b.Tape.Number(a) * b;

    public static Scalar operator /(Scalar a, Scalar b) => a.Tape.Apply(Code.Divide, Op.Divide, a, b);

    public static Scalar operator /(Scalar a, double b) => a / a.Tape.Number(b);

    public static Scalar operator -(Scalar a) => a.Tape.Apply(Code.Negate, Op.Negate, a);

    public static Scalar operator <(Scalar a, Scalar b) => a.Tape.Apply(Code.Less, Op.Less, a, b);

    public static Scalar operator >(Scalar a, Scalar b) => b < a;

    public static Scalar operator <=(Scalar a, Scalar b) => a.Tape.Apply(Code.LessOrEqual, Op.LessOrEqual, a, b);

    public static Scalar operator >=(Scalar a, Scalar b) => b <= a;

    public static Scalar operator !(Scalar a) => a.Tape.Apply(Code.Not, Op.Not, a);

    public static Scalar operator &(Scalar a, Scalar b) => a.Known == 0 || b.Known == 1 ? a : a.Known == 1 || b.Known == 0 ? b : a.Tape.Apply(Code.And, Op.And, a, b);

    public static Scalar operator |(Scalar a, Scalar b) => a.Known == 1 || b.Known == 0 ? a : a.Known == 0 || b.Known == 1 ? b : a.Tape.Apply(Code.Or, Op.Or, a, b);

    public Scalar EqualTo(Scalar other) => Tape.Apply(Code.Equal, Op.Equal, this, other);

    public Scalar Select(Scalar whenTrue, Scalar whenFalse) =>
        Known is { } known ? (known != 0 ? whenTrue : whenFalse)
        : whenTrue == whenFalse || (whenTrue.Known is not null && whenTrue.Known == whenFalse.Known) ? whenTrue
        : Tape.Record(Code.Select, [this, whenTrue, whenFalse], null);

    public Scalar Apply(Function function) => Tape.Call(function, this);
}

/// <summary>A struct, a tuple or the contents of an array, by the name or index of each part.</summary>
internal sealed class Composite(ImmutableDictionary<string, Value> parts) : Value
{
    public ImmutableDictionary<string, Value> Parts { get; } = parts;

    public static string TupleName(int index) => "Item" + Invariant.Text(index + 1);

    public static Composite Of(IEnumerable<(string Name, Value Value)> parts) => new(parts.ToImmutableDictionary(part => part.Name, part => part.Value));

    public static Composite Tuple(IEnumerable<Value> items) => Of(items.Select((item, i) => (TupleName(i), item)));

    public Composite With(string name, Value value) => new(Parts.SetItem(name, value));
}

/// <summary>A place that can be read and assigned: a variable, or a part of one. An array is a reference to its contents.</summary>
internal sealed class Reference(int variable, params string[] path) : Value
{
    public int Variable { get; } = variable;

    public string[] Path { get; } = path;

    public Reference Part(string name) => new(Variable, [.. Path, name]);
}

/// <summary>A <c>ref</c> parameter or local, which stands for another place.</summary>
internal sealed class Alias(Reference target) : Value
{
    public Reference Target { get; } = target;
}

/// <summary>The model, or an object or array reached from it or from a static member. Its numbers are read when the model is set.</summary>
/// <param name="code">The C# that reads it, where the model is <c>model</c>.</param>
/// <param name="name">Its name in formulas.</param>
/// <param name="member">The field or property that it was read from.</param>
internal sealed class External(string code, string name, ISymbol? member = null) : Value
{
    public static External Model { get; } = new("model", "");

    public string Code { get; } = code;

    public string Name { get; } = name;

    public ISymbol? Member { get; } = member;
}

/// <summary>No value: the result of a void call, or a choice between two different objects.</summary>
internal sealed class Nothing : Value
{
    public static Nothing Instance { get; } = new();
}
