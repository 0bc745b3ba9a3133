using KalmanGen.Generator.Diagnostics;

namespace KalmanGen.Generator.MatrixText;

/// <summary>A piece of parsed matrix text.</summary>
internal abstract record Syntax(Place Place);

internal sealed record NumberSyntax(string Digits, Place Place) : Syntax(Place);

internal sealed record NameSyntax(string Name, Place Place) : Syntax(Place);

internal sealed record CallSyntax(Token Name, IReadOnlyList<Syntax> Arguments, Place Place) : Syntax(Place);

internal sealed record NegateSyntax(Syntax Operand, Place Place) : Syntax(Place);

internal sealed record TransposeSyntax(Syntax Operand, Place Place) : Syntax(Place);

/// <summary>Operators of one precedence, applied from left to right. It is flat, so a long sum is not a deep tree.</summary>
internal sealed record ChainSyntax(Syntax First, IReadOnlyList<(Token Operator, Syntax Operand)> Rest, Place Place) : Syntax(Place);

/// <summary>Rows of entries, each of which may be a block.</summary>
internal sealed record RowsSyntax(IReadOnlyList<IReadOnlyList<Syntax>> Rows, Place Place) : Syntax(Place);
