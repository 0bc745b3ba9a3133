using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;
using Microsoft.CodeAnalysis.Text;

namespace KalmanGen.Generator.Reading;

/// <summary>Finds where each character of a string stands in the source, so that an error can point into matrix text.</summary>
internal static class StringLiterals
{
    /// <summary>The source of each character of a literal or a sum of literals. Gives null for any other constant string.</summary>
    public static List<TextSpan>? CharacterSpans(SyntaxNode node)
    {
        var spans = new List<TextSpan>();
        var parts = node.DescendantNodesAndSelf().Where(part => part is not (BinaryExpressionSyntax or ParenthesizedExpressionSyntax));
        foreach (var part in parts)
        {
            if (part is not LiteralExpressionSyntax { Token: { Value: string value } token })
                return null;

            int before = spans.Count;
            spans.AddRange(token.Text.StartsWith("\"\"\"", StringComparison.Ordinal) ? RawSpans(token) : QuotedSpans(token));
            if (spans.Count - before != value.Length)
                return null;
        }

        return spans;
    }

    private static IEnumerable<TextSpan> QuotedSpans(SyntaxToken token)
    {
        string text = token.Text;
        bool isVerbatim = text[0] == '@';
        int at = isVerbatim ? 2 : 1;
        while (at < text.Length - 1)
        {
            int length = SpellingLength(text, at, isVerbatim);
            yield return new(token.SpanStart + at, length);
            at += length;
        }
    }

    // How many characters of source spell the one character that starts here.
    private static int SpellingLength(string text, int at, bool isVerbatim)
    {
        if (isVerbatim)
            return text[at] == '"' ? 2 : 1;
        if (text[at] != '\\')
            return 1;
        return text[at + 1] == 'u' ? @"\uFFFF".Length : 2;
    }

    private static IEnumerable<TextSpan> RawSpans(SyntaxToken token)
    {
        string text = token.Text;
        int quotes = text.TakeWhile(c => c == '"').Count();
        bool multiline = token.IsKind(SyntaxKind.MultiLineRawStringLiteralToken);
        int indent = multiline ? text.Length - quotes - text.LastIndexOf('\n') - 1 : 0;
        int at = multiline ? text.IndexOf('\n') + 1 : quotes;
        char previous = '\n';
        foreach (char c in token.ValueText)
        {
            // The indentation of the closing quotes is left out of each line.
            int endOfIndent = previous == '\n' ? Math.Min(at + indent, text.Length) : at;
            while (at < endOfIndent && text[at] is ' ' or '\t')
                at++;
            yield return new(token.SpanStart + at++, 1);
            previous = c;
        }
    }
}
