using System.Text;
using System.Text.RegularExpressions;

namespace KalmanGen.Cli.Logs;

/// <summary>How the name of a column is matched to that of a member.</summary>
internal static partial class Names
{
    /// <summary>A name without case, spaces and punctuation: "Yaw rate", "yaw_rate" and "YawRate" are one.</summary>
    public static string Key(string name)
    {
        var letters = name.Normalize(NormalizationForm.FormC).Where(char.IsLetterOrDigit);
        return string.Concat(letters.Select(c => char.ToLowerInvariant(WithoutFullWidth(c))));
    }

    public static bool Same(string a, string b) => Key(a) == Key(b);

    /// <summary>Splits a heading such as "Speed [m/s]" or "Speed (m/s)".</summary>
    public static (string Name, string? Unit) SplitUnit(string heading) =>
        Bracketed().Match(heading) is { Success: true } match ? (match.Groups[1].Value, match.Groups[2].Value.Trim()) : (heading, null);

    // East Asian keyboards type a full-width copy of ASCII.
    private static char WithoutFullWidth(char c) => c is >= '！' and <= '～' ? (char)(c - '！' + '!') : c;

    // An index such as x[0] is part of the name.
    [GeneratedRegex(@"^([^\[(]*)[\[(](?!\s*\d+\s*[\])])(.*)[\])]\s*$")]
    private static partial Regex Bracketed();
}
