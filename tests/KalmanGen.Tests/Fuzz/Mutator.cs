namespace KalmanGen.Tests.Fuzz;

/// <summary>Seeded damage to text and bytes.</summary>
internal static class Mutator
{
    /// <summary>Scales the number of cases. Set KALMANGEN_FUZZ for a longer run than the usual one.</summary>
    public static int Effort { get; } =
        int.TryParse(Environment.GetEnvironmentVariable("KALMANGEN_FUZZ"), out int effort) ? Math.Max(effort, 1) : 1;

    public static T Pick<T>(this Random random, IReadOnlyList<T> items) => items[random.Next(items.Count)];

    /// <summary>Inserts, replaces, deletes or repeats a few pieces.</summary>
    public static T[] Mutate<T>(this Random random, T[] original, Func<T[]> piece)
    {
        var items = original;
        for (int edits = random.Next(1, 4); edits > 0; edits--)
        {
            int start = random.Next(items.Length + 1);
            int end = Math.Min(items.Length, start + random.Next(4));
            T[] middle = random.Next(8) switch
            {
                0 => [],
                1 => [.. Enumerable.Repeat(items[start..end], random.Next(2, 200)).SelectMany(part => part)],
                _ => piece(),
            };
            items = [.. items[..start], .. middle, .. items[end..]];
        }

        return items;
    }

    public static string Mutate(this Random random, string text, string[] pieces) =>
        new(random.Mutate(text.ToCharArray(), () => random.Pick(pieces).ToCharArray()));
}
