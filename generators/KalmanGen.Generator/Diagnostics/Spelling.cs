namespace KalmanGen.Generator.Diagnostics;

/// <summary>Finds what a misspelt name was meant to be.</summary>
internal static class Spelling
{
    /// <summary>" Did you mean 'x'?" for the nearest candidate, or nothing when none is near.</summary>
    public static string Suggest(string name, IEnumerable<string> candidates)
    {
        // About one letter in three may be wrong.
        int allowed = Math.Max(1, (name.Length + 1) / 3);
        string? nearest = candidates
            .Where(candidate => Math.Abs(candidate.Length - name.Length) <= allowed)
            .Select(candidate => (candidate, Distance: Distance(name.ToUpperInvariant(), candidate.ToUpperInvariant())))
            .Where(match => match.Distance <= allowed && match.Distance < name.Length)
            .OrderBy(match => match.Distance)
            .Select(match => match.candidate)
            .FirstOrDefault();
        return nearest is null ? "" : $" Did you mean '{nearest}'?";
    }

    // The restricted Damerau–Levenshtein distance, which counts insertions, deletions, substitutions and swaps of neighbours.
    private static int Distance(string a, string b)
    {
        var cost = new int[a.Length + 1, b.Length + 1];
        for (int i = 0; i <= a.Length; i++)
        {
            for (int j = 0; j <= b.Length; j++)
            {
                if (i == 0 || j == 0)
                {
                    cost[i, j] = i + j;
                    continue;
                }

                int byInsertionOrDeletion = Math.Min(cost[i - 1, j], cost[i, j - 1]) + 1;
                int bySubstitution = cost[i - 1, j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1);
                cost[i, j] = Math.Min(byInsertionOrDeletion, bySubstitution);
                if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                    cost[i, j] = Math.Min(cost[i, j], cost[i - 2, j - 2] + 1);
            }
        }

        return cost[a.Length, b.Length];
    }
}
