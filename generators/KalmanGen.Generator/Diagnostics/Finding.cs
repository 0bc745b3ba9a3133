namespace KalmanGen.Generator.Diagnostics;

/// <summary>
/// A place in the user's source, without a position: the number of a piece of syntax that the reader noted, and
/// optionally a range within its string value. Editing elsewhere leaves it equal.
/// </summary>
internal readonly record struct Place(int Site, int Start = 0, int Length = -1)
{
    /// <summary>The range from the start of this place to the end of another in the same string.</summary>
    public Place Through(Place last) => this with { Length = last.Start + last.Length - Start };
}

/// <summary>A diagnostic, before it is given a location.</summary>
internal sealed record Finding(Rule Rule, Place Place, string Message);

/// <summary>Abandons one piece of a model. Whoever reads the piece records the finding and goes on to the next.</summary>
internal sealed class FindingException(Rule rule, Place place, string message) : Exception(message)
{
    public Finding Finding { get; } = new(rule, place, message);
}
