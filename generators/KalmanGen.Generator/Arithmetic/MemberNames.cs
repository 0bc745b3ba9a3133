namespace KalmanGen.Generator.Arithmetic;

/// <summary>Names values after the user's members.</summary>
internal static class MemberNames
{
    /// <summary>A prefix and some members as one word: p, Position.X and speed give <c>pPositionXSpeed</c>.</summary>
    public static string Join(string prefix, params IEnumerable<string> members) => prefix + string.Concat(members.Select(Capitalized));

    private static string Capitalized(string name) => char.ToUpperInvariant(name[0]) + name.Substring(1).Replace(".", "");
}
