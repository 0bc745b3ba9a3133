using KalmanGen.Generator.Diagnostics;
using Microsoft.CodeAnalysis;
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
            number = _sites.Count;
            _numbers[syntax] = number;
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
        if (place.Length >= 0 && site.AsNode() is { } node && StringLiterals.CharacterSpans(node) is { Count: > 0 } characters)
        {
            // A place at the very end, where something is missing, is shown on the last character.
            int first = Math.Min(place.Start, characters.Count - 1);
            int last = Math.Max(first, Math.Min(place.Start + place.Length, characters.Count) - 1);
            return Location.Create(node.SyntaxTree, TextSpan.FromBounds(characters[first].Start, characters[last].End));
        }

        return site.GetLocation()!;
    }
}
