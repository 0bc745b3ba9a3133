using System.Globalization;
using System.Text.RegularExpressions;

namespace KalmanGen.Cli.Logs;

/// <summary>Reads the dates of one column as exact Unix seconds.</summary>
/// <param name="sample">The first cells of the column.</param>
/// <param name="givenOrder">The order of day, month and year, if the user has given it.</param>
/// <param name="offsetSeconds">How far ahead of UTC a date is that has no zone of its own.</param>
internal sealed partial class DateReader(IReadOnlyList<string> sample, string? givenOrder, int offsetSeconds)
{
    private const string CompactFormat = "yyyyMMdd'T'HHmmssK";
    private const DateTimeStyles Styles = DateTimeStyles.AssumeUniversal | DateTimeStyles.AllowWhiteSpaces;

    // The groups of ShortFirst that hold the three numbers of a date, the mark between them, and what follows them.
    private const int First = 1;
    private const int Separator = 2;
    private const int Second = 3;
    private const int Third = 4;
    private const int TimeOfDay = 5;

    private static readonly string[] Orders = ["dmy", "mdy", "ymd"];
    private static readonly int[] NumberGroups = [First, Second, Third];

    private readonly string? _order = givenOrder ?? OnlyOrder(sample);

    public static bool LooksLikeDate(string cell) => DateLike().IsMatch(cell);

    /// <summary>The offset that a zone such as UTC+2 names. Gives null for any other text.</summary>
    public static int? OffsetSeconds(string zone)
    {
        var match = Zone().Match(zone);
        if (!match.Success)
            return null;

        int hours = Number(match, 2);
        int minutes = match.Groups[3].Success ? Number(match, 3) : 0;
        int seconds = 3600 * hours + 60 * minutes;
        return match.Groups[1].Value == "+" ? seconds : -seconds;
    }

    public decimal Read(string cell)
    {
        // The fraction is taken apart, since the base library keeps only seven of its digits.
        var fraction = Fraction().Match(cell);
        string text = fraction.Success ? cell.Remove(fraction.Index, fraction.Length) : cell;
        text = MonthFirst(text.Replace(" UTC", "Z", StringComparison.Ordinal), cell);
        if (!LooksLikeDate(cell) || !TryParse(text, out var time))
        {
            throw new CellException(
                $"'{cell}' is not a date like those before it. " + "The form 2024-02-01T12:30:00Z always works; see also --date-order."
            );
        }

        long seconds = time.ToUnixTimeSeconds();
        if (offsetSeconds != 0 && !HasZone(text))
            seconds -= offsetSeconds;
        return fraction.Success ? seconds + decimal.Parse("0." + fraction.Groups[1].Value, CultureInfo.InvariantCulture) : seconds;
    }

    private static bool TryParse(string text, out DateTimeOffset time) =>
        DateTimeOffset.TryParse(text, CultureInfo.InvariantCulture, Styles, out time)
        || DateTimeOffset.TryParseExact(text, CompactFormat, CultureInfo.InvariantCulture, Styles, out time);

    private static bool HasZone(string text)
    {
        if (DateTime.TryParse(text, CultureInfo.InvariantCulture, DateTimeStyles.RoundtripKind, out var written))
            return written.Kind != DateTimeKind.Unspecified;

        // Only the compact form gets here, and whatever follows its digits is a zone.
        return text.Length > "20240201T123000".Length;
    }

    /// <summary>The order that fits all of these dates. Gives null unless exactly one does.</summary>
    private static string? OnlyOrder(IReadOnlyList<string> cells)
    {
        var dates = cells.Select(cell => ShortFirst().Match(cell)).Where(match => match.Success).ToList();
        string[] fitting = Array.FindAll(Orders, order => dates.TrueForAll(date => Fits(date, order)));
        return fitting is [var only] ? only : null;
    }

    // Dots are not used where the month comes first. A year in front has two digits here, since one of four is not ambiguous.
    private static bool Fits(Match date, string order) =>
        order switch
        {
            "dmy" => Number(date, First) <= 31 && Number(date, Second) <= 12,
            "mdy" => Number(date, First) <= 12 && date.Groups[Separator].Value != ".",
            _ => date.Groups[First].Length == 2
                && date.Groups[Third].Length == 2
                && Number(date, Second) <= 12
                && Number(date, Third) <= 31,
        };

    private static int Number(Match match, int group) => int.Parse(match.Groups[group].ValueSpan, CultureInfo.InvariantCulture);

    [GeneratedRegex(
        @"^[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]{1,4}\b|^[0-9]{4}-[0-9]{2}|^[0-9]{8}T|\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex DateLike();

    [GeneratedRegex(@"^([0-9]{1,2})([-/.])([0-9]{1,2})\2([0-9]{4}|[0-9]{2})\b(.*)$")]
    private static partial Regex ShortFirst();

    [GeneratedRegex(@"^(?:UTC|GMT)? *([-+])([0-9]{1,2}):?([0-9]{2})?$")]
    private static partial Regex Zone();

    [GeneratedRegex(@"(?<=:[0-9]{1,2}:[0-9]{1,2}|T[0-9]{6})[.,]([0-9]{1,12})")]
    private static partial Regex Fraction();

    /// <summary>Rewrites a date such as 01/02/2024 in the order that the invariant culture reads.</summary>
    private string MonthFirst(string text, string cell)
    {
        var date = ShortFirst().Match(text);
        if (!date.Success)
            return text;
        if (_order is null)
        {
            throw new CellException(
                $"In '{cell}' the order of day, month and year is not certain. Give it with --date-order dmy, mdy or ymd."
            );
        }

        Group Part(char letter) => date.Groups[NumberGroups[_order.IndexOf(letter, StringComparison.Ordinal)]];
        return $"{Part('m')}/{Part('d')}/{Part('y')}{date.Groups[TimeOfDay]}";
    }
}
