using KalmanGen.Generator.Algebra;

namespace KalmanGen.Generator.Lowering;

/// <summary>
/// One step of a <see cref="Procedure"/>. The passes see only its <paramref name="Values"/> and its <see cref="Slots"/>,
/// so a new kind of statement needs nothing but a record and a case in the emitter that prints it.
/// </summary>
/// <param name="Values">The expressions in it.</param>
internal abstract record Statement(params Expr[] Values)
{
    /// <summary>The slots that it writes or passes on.</summary>
    public virtual IEnumerable<Slot> Slots => [];
}

/// <summary>Starts a paragraph, with a comment unless <paramref name="Text"/> is empty. An empty paragraph is dropped.</summary>
internal sealed record Heading(string Text) : Statement;

/// <summary>
/// Asks for a value to be computed here at the latest, and to be kept under a name if one is given. It has no effect unless
/// another statement needs the value. Sharing replaces it.
/// </summary>
internal sealed record Let(string? Name, Expr Value) : Statement(Value)
{
    public Expr Value => Values[0];
}

/// <summary>Declares a local for each of its values. Only the passes make these.</summary>
internal abstract record Definition(params Expr[] Values) : Statement(Values);

/// <summary>Declares the local of a value, which would like to be called <paramref name="Name"/>.</summary>
internal sealed record Define(string? Name, Expr Value) : Definition(Value)
{
    public Expr Value => Values[0];
}

/// <summary>Declares the sine and the cosine of one angle, which come from one call.</summary>
internal sealed record DefineSinCos(Expr Sin, Expr Cos) : Definition(Sin, Cos)
{
    public Expr Sin => Values[0];

    public Expr Cos => Values[1];

    public Expr Angle => Sin[0];
}

/// <summary>Declares the local through which the statements after it reach an array.</summary>
internal sealed record DeclareAlias(AliasSlot Alias) : Statement;

internal sealed record Store(Slot Target, Expr Value) : Statement(Value)
{
    public Expr Value => Values[0];

    /// <summary>Whether the target is a float, so that a double has to be rounded.</summary>
    public bool IsSingle { get; init; }

    public override IEnumerable<Slot> Slots => [Target];
}

/// <summary>Calls a method of the library for its effect.</summary>
internal sealed record Invoke(Slot Method, params Argument[] Arguments) : Statement
{
    public override IEnumerable<Slot> Slots => Arguments.OfType<Slot>();
}

/// <summary>Brings the fields that depend on dt up to date. Hoisting drops it from a procedure that reads none of them.</summary>
internal sealed record RefreshStepFields : Statement;
