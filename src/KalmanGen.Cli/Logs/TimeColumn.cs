using System.Globalization;
using System.Text.RegularExpressions;

namespace KalmanGen.Cli.Logs;

/// <summary>Reads times as exact seconds: plain numbers, Unix times down to nanoseconds, times of day, and dates.</summary>
internal sealed partial class TimeColumn
{
    private static readonly string[] UnixUnits = ["ms", "us", "ns"];
    private static readonly Dictionary<string, decimal> Units = new (string Names, decimal Seconds)[]
    {
        ("s sec secs second seconds", 1),
        ("ms msec millis milliseconds", 1e-3m),
        ("us µs usec micros microseconds", 1e-6m),
        ("ns nsec nanos nanoseconds", 1e-9m),
        ("min minutes", 60),
        ("h hr hours", 3600),
        ("d day days", 86400),
    }
        .SelectMany(unit => unit.Names.Split(' ').Select(name => (name, unit.Seconds)))
        .ToDictionary(StringComparer.OrdinalIgnoreCase);

    private static readonly string[] Stems =
    [
        "t",
        "time",
        "timestamp",
        "datetime",
        "date",
        "epoch",
        "unixtime",
        "unix",
        "utc",
        "elapsed",
        "year",
    ];

    private readonly NumberReader _numbers;
    private readonly string? _unit;
    private readonly Action<string> _note;
    private readonly string? _order;
    private readonly int _offset;
    private readonly bool _promisesDates;
    private decimal? _scale;

    /// <summary>Settles what it can from the heading and the first cells.</summary>
    public TimeColumn(
        string heading,
        string? unit,
        IReadOnlyList<string> sample,
        NumberReader numbers,
        LogSettings settings,
        Action<string> note
    )
    {
        string? stated = unit ?? Suffix(heading);
        _numbers = numbers;
        _note = note;
        _unit = stated is not null && Units.ContainsKey(stated) ? stated : settings.TimeUnit ?? stated;
        if (settings.TimeUnit is { } given && Units[given] != Units[_unit!])
            note($"the heading '{heading}' gives the times in {_unit}, so --time-unit does not apply.");

        _promisesDates = Names.Key(heading) is "date" or "datetime";
        IsDate = sample.FirstOrDefault(cell => cell.Length > 0) is { } first && DateLike().IsMatch(first);
        _order = settings.DateOrder ?? Order([.. sample.Select(cell => ShortFirst().Match(cell)).Where(match => match.Success)]);
        if (IsDate && Zone().Match(unit ?? "") is { Success: true } zone)
            _offset = (zone.Groups[1].Value == "+" ? 60 : -60) * (60 * Part(zone, 2) + (zone.Groups[3].Success ? Part(zone, 3) : 0));
        else if (IsDate && unit is not (null or "UTC" or "GMT" or "Z"))
            note($"the heading '{heading}' names no offset such as UTC+2, so dates without one of their own are taken as UTC.");
    }

    public bool IsDate { get; }

    public static bool IsTimeName(string heading) =>
        Stems.Contains(Names.Key(Names.SplitUnit(heading).Name)) || Suffix(heading) is not null;

    /// <summary>Whether a cell is a date with the name of its month.</summary>
    public static bool IsNamedDate(string cell) => DateLike().IsMatch(cell) && cell.Count(char.IsAsciiDigit) > 1;

    public decimal Read(ReadOnlySpan<char> cell) =>
        NumberReader.IsMissing(cell) ? throw new CellException("The time is missing.")
        : IsDate ? ReadDate(cell.ToString())
        : cell.Contains(':') ? ReadClock(cell.ToString())
        : _numbers.ReadExactly(cell) is var number && (_scale ??= Scale(number)) == 1 ? number
        : number * _scale!.Value;

    // The unit in a name such as time_ms or timestampNs, or a name such as "seconds".
    private static string? Suffix(string heading) =>
        Names.Key(Names.SplitUnit(heading).Name) is var key && key.Length > 3 && Units.ContainsKey(key)
            ? key
            : Stems
                .Where(stem =>
                    key.StartsWith(stem, StringComparison.Ordinal) && (stem != "t" || heading is [_, '_' or ' ', ..] || key == "ts")
                )
                .Select(stem => key[stem.Length..])
                .FirstOrDefault(rest => Units.ContainsKey(rest) && !heading.Equals("ts", StringComparison.OrdinalIgnoreCase));

    // The one order that fits all of these dates. Dots are not used where the month comes first.
    private static string? Order(Match[] dates) =>
        new (string Name, Func<Match, bool> Fits)[]
        {
            ("dmy", date => Part(date, 1) <= 31 && Part(date, 3) <= 12),
            ("mdy", date => Part(date, 1) <= 12 && date.Groups[2].Value != "."),
            ("ymd", date => date.Groups[1].Length == 2 && date.Groups[4].Length == 2 && Part(date, 3) <= 12 && Part(date, 4) <= 31),
        }
            .Where(order => dates.All(order.Fits))
            .ToList()
            is [var only]
            ? only.Name
            : null;

    private static int Part(Match match, int group) => int.Parse(match.Groups[group].ValueSpan, CultureInfo.InvariantCulture);

    private static decimal ReadClock(string cell) =>
        Clock().Match(cell) is { Success: true } match
            ? Part(match, 1) * 3600m
                + Part(match, 2) * 60
                + decimal.Parse(match.Groups[3].Value.Replace(',', '.'), CultureInfo.InvariantCulture)
            : throw new CellException($"'{cell}' is not a time. A time of day is written as hours:minutes:seconds.");

    [GeneratedRegex(
        @"^[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]{1,4}\b|^[0-9]{4}-[0-9]{2}|^[0-9]{8}T|\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex DateLike();

    [GeneratedRegex(@"^([0-9]{1,2})([-/.])([0-9]{1,2})\2([0-9]{4}|[0-9]{2})\b(.*)$")]
    private static partial Regex ShortFirst();

    [GeneratedRegex(@"^(?:UTC|GMT)? *([-+])([0-9]{1,2}):?([0-9]{2})?$")]
    private static partial Regex Zone();

    [GeneratedRegex(@"^([0-9]{1,6}):([0-5][0-9]):([0-5][0-9]([.,][0-9]{1,12})?)$")]
    private static partial Regex Clock();

    [GeneratedRegex(@"(?<=:[0-9]{1,2}:[0-9]{1,2}|T[0-9]{6})[.,]([0-9]{1,12})")]
    private static partial Regex Fraction();

    // A Unix time from 1979 to 2286 tells its unit by its size.
    private decimal Scale(decimal first)
    {
        if (_unit is not null && !_unit.Equals("UTC", StringComparison.OrdinalIgnoreCase))
        {
            return Units.TryGetValue(_unit, out decimal known)
                ? known
                : throw new CellException($"'{_unit}' is not a unit of time that is known. Give one with --time-unit.");
        }
        if (_promisesDates && first < 3e8m)
        {
            throw new CellException(
                $"{first} is neither a date nor a Unix time. Write dates as 2024-02-01, or give the unit with --time-unit; a spreadsheet counts in d."
            );
        }
        if (Math.Abs(first) < 1e10m)
            return 1;

        string unit = UnixUnits.FirstOrDefault(name => first * Units[name] is >= 3e8m and < 1e10m)
            ?? throw new CellException($"{first} is too large for seconds, and is no Unix time. Give its unit with --time-unit.");
        _note($"times such as {first} are taken as Unix time in {unit}. See --time-unit.");
        return Units[unit];
    }

    private decimal ReadDate(string cell)
    {
        // The fraction is taken apart, since the base library keeps only seven of its digits.
        var fraction = Fraction().Match(cell);
        string text = (fraction.Success ? cell.Remove(fraction.Index, fraction.Length) : cell).Replace(
            " UTC",
            "Z",
            StringComparison.Ordinal
        );
        if (ShortFirst().Match(text) is { Success: true } date)
        {
            string order = _order
                ?? throw new CellException(
                    $"In '{cell}' the order of day, month and year is not certain. Give it with --date-order dmy, mdy or ymd."
                );
            Group Of(char part) =>
                date.Groups[
                    order[0] == part ? 1
                    : order[1] == part ? 3
                    : 4
                ];
            text = $"{Of('m')}/{Of('d')}/{Of('y')}{date.Groups[5]}";
        }

        bool isLocal =
            _offset != 0
            && !(
                DateTime.TryParse(text, CultureInfo.InvariantCulture, DateTimeStyles.RoundtripKind, out var written)
                    ? written.Kind != DateTimeKind.Unspecified
                    : text.Length > 15
            );

        const DateTimeStyles Styles = DateTimeStyles.AssumeUniversal | DateTimeStyles.AllowWhiteSpaces;
        return
            DateLike().IsMatch(cell)
            && (
                DateTimeOffset.TryParse(text, CultureInfo.InvariantCulture, Styles, out var time)
                || DateTimeOffset.TryParseExact(text, "yyyyMMdd'T'HHmmssK", CultureInfo.InvariantCulture, Styles, out time)
            )
            ? time.ToUnixTimeSeconds()
                - (isLocal ? _offset : 0)
                + (fraction.Success ? decimal.Parse("0." + fraction.Groups[1].Value, CultureInfo.InvariantCulture) : 0)
            : throw new CellException(
                $"'{cell}' is not a date like those before it. The form 2024-02-01T12:30:00Z always works; see also --date-order."
            );
    }
}
