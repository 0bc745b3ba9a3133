using System.Globalization;
using System.Text.RegularExpressions;

namespace KalmanGen.Cli.Logs;

/// <summary>Reads times as exact seconds: plain numbers, Unix times down to nanoseconds, times of day, and dates.</summary>
internal sealed partial class TimeColumn
{
    // Unix times from 1979 to 2286 lie between these. The range is narrower than a factor of 1000, so a time's size tells its unit.
    private const decimal EarliestUnixTime = 3e8m;
    private const decimal LatestUnixTime = 1e10m;

    // A shorter name of a unit, such as "s" or "min", is more often the name of something else.
    private const int ShortestUnitHeading = 4;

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
    private readonly DateReader? _dates;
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
        if (sample.FirstOrDefault(cell => cell.Length > 0) is not { } first || !DateReader.LooksLikeDate(first))
            return;

        int? offset = DateReader.OffsetSeconds(unit ?? "");
        _dates = new DateReader(sample, settings.DateOrder, offset ?? 0);
        if (offset is null && unit is not (null or "UTC" or "GMT" or "Z"))
            note($"the heading '{heading}' names no offset such as UTC+2, so dates without one of their own are taken as UTC.");
    }

    public bool IsDate => _dates is not null;

    public static bool IsTimeName(string heading) =>
        Stems.Contains(Names.Key(Names.SplitUnit(heading).Name)) || Suffix(heading) is not null;

    /// <summary>Whether a cell is a date with the name of its month.</summary>
    public static bool IsNamedDate(string cell) => DateReader.LooksLikeDate(cell) && cell.Count(char.IsAsciiDigit) > 1;

    public decimal Read(ReadOnlySpan<char> cell)
    {
        if (NumberReader.IsMissing(cell))
            throw new CellException("The time is missing.");
        if (_dates is not null)
            return _dates.Read(cell.ToString());
        if (cell.Contains(':'))
            return ReadClock(cell.ToString());

        decimal number = _numbers.ReadExactly(cell);
        _scale ??= Scale(number);
        return _scale == 1 ? number : number * _scale.Value;
    }

    // The unit in a name such as time_ms or timestampNs, or a name such as "seconds".
    private static string? Suffix(string heading)
    {
        string key = Names.Key(Names.SplitUnit(heading).Name);
        if (key.Length >= ShortestUnitHeading && Units.ContainsKey(key))
            return key;

        // The heading "ts" is short for timestamp, and says nothing of seconds.
        if (heading.Equals("ts", StringComparison.OrdinalIgnoreCase))
            return null;

        // A lone t is a stem in t_h, but not in th.
        bool hasSeparateT = heading is [_, '_' or ' ', ..] || key == "ts";
        var stems = Stems.Where(stem => key.StartsWith(stem, StringComparison.Ordinal) && (stem != "t" || hasSeparateT));
        return stems.Select(stem => key[stem.Length..]).FirstOrDefault(Units.ContainsKey);
    }

    private static decimal ReadClock(string cell)
    {
        var match = Clock().Match(cell);
        if (!match.Success)
            throw new CellException($"'{cell}' is not a time. A time of day is written as hours:minutes:seconds.");

        decimal Part(int group) => decimal.Parse(match.Groups[group].Value.Replace(',', '.'), CultureInfo.InvariantCulture);
        return Part(1) * 3600 + Part(2) * 60 + Part(3);
    }

    [GeneratedRegex(@"^([0-9]{1,6}):([0-5][0-9]):([0-5][0-9]([.,][0-9]{1,12})?)$")]
    private static partial Regex Clock();

    /// <summary>The seconds in one unit of the column, given its first number.</summary>
    private decimal Scale(decimal first)
    {
        if (_unit is not null && !_unit.Equals("UTC", StringComparison.OrdinalIgnoreCase))
        {
            return Units.TryGetValue(_unit, out decimal known)
                ? known
                : throw new CellException($"'{_unit}' is not a unit of time that is known. Give one with --time-unit.");
        }
        if (_promisesDates && first < EarliestUnixTime)
        {
            throw new CellException(
                $"{first} is neither a date nor a Unix time. "
                    + "Write dates as 2024-02-01, or give the unit with --time-unit; a spreadsheet counts in d."
            );
        }
        if (Math.Abs(first) < LatestUnixTime)
            return 1;

        string unit = UnixUnits.FirstOrDefault(name => first * Units[name] is >= EarliestUnixTime and < LatestUnixTime)
            ?? throw new CellException($"{first} is too large for seconds, and is no Unix time. Give its unit with --time-unit.");
        _note($"times such as {first} are taken as Unix time in {unit}. See --time-unit.");
        return Units[unit];
    }
}
