using System.Globalization;
using KalmanGen.Generator.Diagnostics;

namespace KalmanGen.Generator.MatrixText;

/// <summary>Splits matrix text into tokens, noting the spaces that can separate entries.</summary>
internal sealed class Lexer(string text, int site)
{
    private readonly List<Token> _tokens = [];

    public List<Token> Scan()
    {
        bool afterSpace = true;
        int start = 0;
        while (start < text.Length)
        {
            int afterBlank = EndOfBlank(start);
            if (afterBlank > start)
            {
                afterSpace = true;
                start = afterBlank;
                continue;
            }

            var (kind, end) = Measure(start);
            string token = text.Substring(start, end - start).TrimStart('@').Replace('−', '-').Replace('·', '*');
            _tokens.Add(new Token(kind, token, new Place(site, start, end - start), afterSpace));
            afterSpace = kind == TokenKind.LineBreak;
            start = end;
        }

        _tokens.Add(new Token(TokenKind.End, "", new Place(site, text.Length, 0), AfterSpace: true));
        return _tokens;
    }

    private char At(int index) => index < text.Length ? text[index] : '\0';

    /// <summary>The end of the space, comment or continuation that starts here. Gives the start if there is none.</summary>
    private int EndOfBlank(int start)
    {
        char c = text[start];
        if (char.IsWhiteSpace(c) && c is not ('\n' or '\r'))
            return start + 1;

        bool isContinuation = c == '.' && At(start + 1) == '.' && At(start + 2) == '.';
        bool isComment = c == '%' && CanStartComment();
        if (!isContinuation && !isComment)
            return start;

        int lineBreak = text.IndexOf('\n', start);
        if (lineBreak < 0)
            return text.Length;
        return isContinuation ? lineBreak + 1 : lineBreak;
    }

    // A % after a value could be meant as a remainder, so it starts a comment only where no operator can stand.
    private bool CanStartComment() => _tokens is [] or [.., { Kind: TokenKind.LineBreak } or { Text: ";" or "]" or "[" }];

    private (TokenKind Kind, int End) Measure(int start)
    {
        char c = text[start];
        char next = At(start + 1);
        if (IsDigit(c) || (c == '.' && IsDigit(next)))
            return (TokenKind.Number, EndOfNumber(start));
        if (char.IsLetter(c) || c == '_' || (c == '@' && char.IsLetter(next)))
            return (TokenKind.Name, EndOfName(start + 1));
        if (c is '\n' or '\r')
            return (TokenKind.LineBreak, start + 1);
        if (c == '.' && next is '*' or '/' or '^' or '\'')
            return (TokenKind.Symbol, start + 2);
        if ("+-−*·/^'()[],;".Contains(c))
            return (TokenKind.Symbol, start + 1);

        throw new FindingException(Rule.Syntax, new Place(site, start, 1), $"{Describe(c)} has no meaning in matrix text.{Advice(c)}");
    }

    // A name may pick a coordinate of a known vector, as in Position.X.
    private int EndOfName(int from)
    {
        int end = Skip(from, IsNamePart);
        return At(end) == '.' && At(end + 1) is 'X' or 'Y' or 'Z' && !IsNamePart(At(end + 2)) ? end + 2 : end;
    }

    private int EndOfNumber(int start)
    {
        int end = Skip(start, IsDigit);
        if (At(end) == '.' && At(end + 1) is not ('*' or '/' or '^' or '\'' or '.'))
            end = Skip(end + 1, IsDigit);

        int exponent = At(end + 1) is '+' or '-' ? end + 2 : end + 1;
        return At(end) is 'e' or 'E' && IsDigit(At(exponent)) ? Skip(exponent, IsDigit) : end;
    }

    private int Skip(int index, Func<char, bool> belongs)
    {
        while (belongs(At(index)))
            index++;
        return index;
    }

    private static bool IsDigit(char c) => c is >= '0' and <= '9';

    private static bool IsNamePart(char c) =>
        char.IsLetterOrDigit(c) || c == '_' || CharUnicodeInfo.GetUnicodeCategory(c) == UnicodeCategory.NonSpacingMark;

    private static string Describe(char c) =>
        char.IsControl(c) || char.IsSurrogate(c) ? $"U+{((int)c).ToString("X4", CultureInfo.InvariantCulture)}" : $"'{c}'";

    private static string Advice(char c) =>
        c switch
        {
            '.' => " Names stand alone: write cos(x), not Math.Cos(x).",
            '{' or '}' => " Use square brackets.",
            '%' => " A comment can follow ';' or stand on its own line.",
            '²' or '³' => " Write a power with ^.",
            _ => "",
        };
}
