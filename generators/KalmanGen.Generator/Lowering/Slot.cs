using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Binding;

namespace KalmanGen.Generator.Lowering;

/// <summary>What a call is given: a <see cref="Slot"/>, a whole number or a text.</summary>
internal abstract record Argument
{
    public static implicit operator Argument(int value) => new IntegerArgument(value);

    public static implicit operator Argument(string text) => new TextArgument(text);
}

internal sealed record IntegerArgument(int Value) : Argument;

internal sealed record TextArgument(string Text) : Argument;

/// <summary>Something at run time that a statement can read, write or call.</summary>
internal abstract record Slot : Argument
{
    public Slot this[int index] => new ElementSlot(this, index);

    public Slot Member(string name) => new MemberSlot(this, name);
}

/// <summary>A parameter or a local of the method, or a member of its class.</summary>
internal sealed record NamedSlot(string Name) : Slot;

internal sealed record MemberSlot(Slot Owner, string Name) : Slot;

internal sealed record ElementSlot(Slot Array, int Index) : Slot;

/// <summary>An array of doubles that the method holds in a local, so that it is looked up once.</summary>
internal sealed record AliasSlot(string Name, Slot Array) : Slot;

/// <summary>A member of an input or a reading, read as a double.</summary>
internal sealed record StructMemberSlot(string Owner, Variable Variable) : Slot;

/// <summary>The field of the model's equations that holds a hoisted value.</summary>
internal sealed record FieldSlot(string Name) : Slot;

/// <summary>Where a value passes from one part of a split method to a later one. Each kind of value has an array.</summary>
internal sealed record SpillSlot(ValueKind Kind, int Index) : Slot;

/// <summary>The response of a state to a drive, which the numeric discretisation has computed.</summary>
internal sealed record ResponseSlot(int State, int Drive) : Slot;

/// <summary>In a lane kernel, an entry of x or P of each track.</summary>
internal sealed record TrackSlot(string Name) : Slot;

/// <summary>In a lane kernel, one number of each track's input or reading.</summary>
internal sealed record SampleRowSlot(int Row) : Slot;

/// <summary>In a lane kernel, one number that is reported for each track.</summary>
internal sealed record ResultRowSlot(int Row) : Slot;

/// <summary>A value that a float kernel gets from its part in double. They are numbered from 1.</summary>
internal sealed record DoubleResultSlot(int Number) : Slot;
