using System.Globalization;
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

/// <summary>Splits matrix text into tokens, noting the spaces that can separate entries.</summary>
internal static class Lexer
{
    public static List<Token> Scan(string text, int site)
    {
        var tokens = new List<Token>();
        bool afterSpace = true;
        char At(int i) => i < text.Length ? text[i] : '\0';

        for (int start = 0, end; start < text.Length; start = end)
        {
            char c = text[start];
            end = start + 1;

            // A % after a value could be meant as a remainder, so it starts a comment only where no operator can stand.
            bool continues = c == '.' && At(start + 1) == '.' && At(start + 2) == '.';
            bool comments =
                c == '%' && (tokens.Count == 0 || tokens[tokens.Count - 1] is { Kind: TokenKind.LineBreak } or { Text: ";" or "]" or "[" });
            if (continues || comments || (char.IsWhiteSpace(c) && c is not ('\n' or '\r')))
            {
                if (continues || comments)
                    end = text.IndexOf('\n', start) is >= 0 and var lineEnd ? lineEnd + (continues ? 1 : 0) : text.Length;
                afterSpace = true;
                continue;
            }

            var kind = TokenKind.Symbol;
            if (IsDigit(c) || (c == '.' && IsDigit(At(end))))
            {
                kind = TokenKind.Number;
                end = EndOfNumber(At, start);
            }
            else if (char.IsLetter(c) || c == '_' || (c == '@' && char.IsLetter(At(end))))
            {
                kind = TokenKind.Name;
                end = EndOfName(At, end);
            }
            else if (c is '\n' or '\r')
            {
                kind = TokenKind.LineBreak;
            }
            else if (c == '.' && At(end) is '*' or '/' or '^' or '\'')
            {
                end++;
            }
            else if (!"+-−*·/^'()[],;".Contains(c))
            {
                throw new FindingException(Rule.Syntax, new(site, start, 1), $"{Describe(c)} has no meaning in matrix text.{Advice(c)}");
            }

            string token = text.Substring(start, end - start).TrimStart('@').Replace('−', '-').Replace('·', '*');
            tokens.Add(new(kind, token, new(site, start, end - start), afterSpace));
            afterSpace = kind == TokenKind.LineBreak;
        }

        tokens.Add(new(TokenKind.End, "", new(site, text.Length, 0), AfterSpace: true));
        return tokens;
    }

    // A name may pick a coordinate of a known vector, as in Position.X.
    private static int EndOfName(Func<int, char> at, int from)
    {
        int end = Skip(at, from, IsNamePart);
        return at(end) == '.' && at(end + 1) is 'X' or 'Y' or 'Z' && !IsNamePart(at(end + 2)) ? end + 2 : end;
    }

    private static int EndOfNumber(Func<int, char> at, int start)
    {
        int end = Skip(at, start, IsDigit);
        if (at(end) == '.' && at(end + 1) is not ('*' or '/' or '^' or '\'' or '.'))
            end = Skip(at, end + 1, IsDigit);

        int exponent = at(end + 1) is '+' or '-' ? end + 2 : end + 1;
        return at(end) is 'e' or 'E' && IsDigit(at(exponent)) ? Skip(at, exponent, IsDigit) : end;
    }

    private static int Skip(Func<int, char> at, int index, Func<char, bool> belongs)
    {
        while (belongs(at(index)))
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
