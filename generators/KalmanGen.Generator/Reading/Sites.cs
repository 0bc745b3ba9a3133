using KalmanGen.Generator.Diagnostics;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;
using Microsoft.CodeAnalysis.Text;

namespace KalmanGen.Generator.Reading;

/// <summary>Numbers the pieces of syntax that findings may point to, and turns a <see cref="Place"/> back into a location.</summary>
internal sealed class Sites(SyntaxNodeOrToken fallback)
{
    private readonly List<SyntaxNodeOrToken> _sites = [fallback];
    private readonly Dictionary<SyntaxNodeOrToken, int> _numbers = new() { [fallback] = 0 };

    public Place Note(SyntaxNodeOrToken syntax)
    {
        if (syntax.SyntaxTree is null)
            return new(0);

        if (!_numbers.TryGetValue(syntax, out int number))
        {
            _numbers[syntax] = number = _sites.Count;
            _sites.Add(syntax);
        }

        return new(number);
    }

    /// <summary>The name in a symbol's declaration.</summary>
    public Place Note(ISymbol symbol) =>
        symbol.Locations.FirstOrDefault(location => location.IsInSource) is { } location
            ? Note(location.SourceTree!.GetRoot().FindToken(location.SourceSpan.Start))
            : new(0);

    public Place Note(AttributeData attribute) => Note(attribute.ApplicationSyntaxReference?.GetSyntax());

    public Location Locate(Place place)
    {
        var site = _sites[place.Site];
        if (place.Length >= 0 && site.AsNode() is { } node && CharacterSpans(node) is { Count: > 0 } characters)
        {
            // A place at the very end, where something is missing, is shown on the last character.
            int first = Math.Min(place.Start, characters.Count - 1);
            int last = Math.Max(first, Math.Min(place.Start + place.Length, characters.Count) - 1);
            return Location.Create(node.SyntaxTree, TextSpan.FromBounds(characters[first].Start, characters[last].End));
        }

        return site.GetLocation()!;
    }

    // The source of each character of a literal or a sum of literals; null for any other constant string.
    private static List<TextSpan>? CharacterSpans(SyntaxNode node)
    {
        var spans = new List<TextSpan>();
        foreach (
            var part in node.DescendantNodesAndSelf().Where(part => part is not (BinaryExpressionSyntax or ParenthesizedExpressionSyntax))
        )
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
        bool verbatim = text[0] == '@';
        for (int i = verbatim ? 2 : 1, length; i < text.Length - 1; i += length)
        {
            length =
                verbatim ? (text[i] == '"' ? 2 : 1)
                : text[i] != '\\' ? 1
                : text[i + 1] == 'u' ? 6
                : 2;
            yield return new(token.SpanStart + i, length);
        }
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
            for (int skipped = 0; previous == '\n' && skipped < indent && at < text.Length && text[at] is ' ' or '\t'; skipped++)
                at++;
            yield return new(token.SpanStart + at++, 1);
            previous = c;
        }
    }
}
