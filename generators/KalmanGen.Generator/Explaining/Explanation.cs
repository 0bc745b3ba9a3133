using KalmanGen.Generator.Algebra;

namespace KalmanGen.Generator.Explaining;

/// <summary>A derivation, before it is set in any format.</summary>
internal sealed record Explanation(string Title, IReadOnlyList<Section> Sections);

internal sealed record Section(string Title, IReadOnlyList<Item> Items);

internal abstract record Item
{
    public virtual IEnumerable<Expr> Formulas => [];

    /// <summary>The same item with other formulas.</summary>
    public virtual Item Map(Func<Expr, Expr> map) => this;
}

internal sealed record Paragraph(string Text) : Item;

/// <summary>A named matrix with a label for each row and column.</summary>
/// <param name="Name">Such as <c>F</c>.</param>
/// <param name="Value">Its entries.</param>
/// <param name="Rows">The labels of the rows.</param>
/// <param name="Columns">The labels of the columns; none for a vector.</param>
/// <param name="IsResult">Whether it is one of the derived matrices that the filter's documentation repeats.</param>
internal sealed record Equation(string Name, Matrix<Expr> Value, string[] Rows, string[] Columns, bool IsResult = false) : Item
{
    /// <summary>Whether some label names a whole vector or rotation, so that the entries are blocks.</summary>
    public bool IsInBlocks { get; init; }

    public override IEnumerable<Expr> Formulas => Value.Entries;

    public override Item Map(Func<Expr, Expr> map) => this with { Value = Value.Map(map) };
}

/// <summary>The meaning of a name that the equations before it use.</summary>
/// <param name="Symbol">The name.</param>
/// <param name="Value">Its meaning.</param>
/// <param name="IsLocal">Whether it is a local of the user's method, whose formula can have any length.</param>
internal sealed record Abbreviation(Expr Symbol, Expr Value, bool IsLocal = false) : Item
{
    public override IEnumerable<Expr> Formulas => [Value];

    public override Item Map(Func<Expr, Expr> map) => this with { Symbol = map(Symbol), Value = map(Value) };
}
