using KalmanGen.Generator.Diagnostics;

namespace KalmanGen.Generator.MatrixText;

internal enum TokenKind
{
    Number,
    Name,
    Symbol,
    LineBreak,
    End,
}

/// <summary>One word of matrix text. Whether a space comes before it can decide whether it starts a new entry.</summary>
internal readonly record struct Token(TokenKind Kind, string Text, Place Place, bool AfterSpace)
{
    public string Description =>
        Kind switch
        {
            TokenKind.End => "the end of the text",
            TokenKind.LineBreak => "a line break",
            _ => $"'{Text}'",
        };

    public bool Is(params string[] symbols) => Kind == TokenKind.Symbol && symbols.Contains(Text);
}
