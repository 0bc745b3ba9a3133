using System.CommandLine;
using System.Text;
using KalmanGen.Cli.Logs;

namespace KalmanGen.Cli.Commands;

/// <summary>The arguments that say which logs to read, and settle what a log leaves open.</summary>
internal sealed class LogOptions
{
    private readonly Argument<string[]> _logs = new("logs")
    {
        Description = "CSV files, which are merged by time; - is standard input.",
        Arity = ArgumentArity.OneOrMore,
    };
    private readonly Option<string[]> _map = new("--map")
    {
        Description = "Reads a member from a column. Member may be Sensor.Member; with no column, it is left out.",
        HelpName = "Member=column",
    };
    private readonly Option<string> _time = new("--time") { Description = "The column of times.", HelpName = "column" };
    private readonly Option<string> _by = new("--by")
    {
        Description = "Runs one filter for each value of this column.",
        HelpName = "column",
    };
    private readonly Option<string> _timeUnit = Choice(
        "--time-unit",
        "The unit of times that are numbers, where the heading does not say.",
        ["s", "ms", "us", "ns", "min", "h", "d"]
    );
    private readonly Option<string> _dateOrder = Choice("--date-order", "How to read a date such as 01/02/2024.", ["dmy", "mdy", "ymd"]);
    private readonly Option<string> _decimal = Choice("--decimal", "The decimal mark.", ["point", "comma"]);
    private readonly Option<string> _delimiter = Choice("--delimiter", "What separates cells.", [.. Header.Delimiters.Keys]);
    private readonly Option<string> _encoding = new("--encoding")
    {
        Description = "A code page such as windows-1252, for files that are not Unicode.",
        HelpName = "name",
    };
    private readonly Option<string> _columns = new("--columns")
    {
        Description = "The names of the columns, for files without a header.",
        HelpName = "a,b,c",
    };
    private readonly Option<bool> _sort = new("--sort") { Description = "Sorts the rows by time first, in memory." };
    private readonly Option<bool> _padRows = new("--pad-rows") { Description = "Takes the cells that a short row lacks as missing." };

    public LogOptions(Command command)
    {
        command.Arguments.Add(_logs);
        Array.ForEach<Option>(
            [_map, _time, _by, _timeUnit, _dateOrder, _decimal, _delimiter, _encoding, _columns, _sort, _padRows],
            command.Options.Add
        );
    }

    public string[] Paths(ParseResult parsed)
    {
        // The parser takes a misspelt option for one more log.
        string[] paths = parsed.GetValue(_logs)!;
        string? unknown = Array.Find(paths, path => path.StartsWith("--", StringComparison.Ordinal));
        return unknown is null ? paths : throw ToolException.Usage($"There is no option {unknown}. See --help.");
    }

    public LogSettings Settings(ParseResult parsed) =>
        new()
        {
            Map = parsed.Pairs(_map),
            Time = parsed.GetValue(_time),
            By = parsed.GetValue(_by),
            TimeUnit = parsed.GetValue(_timeUnit),
            DateOrder = parsed.GetValue(_dateOrder),
            DecimalMark = parsed.GetValue(_decimal) switch
            {
                "comma" => ',',
                "point" => '.',
                _ => null,
            },
            Delimiter = parsed.GetValue(_delimiter) is { } delimiter ? Header.Delimiters[delimiter] : null,
            Encoding = parsed.GetValue(_encoding) is { } name ? FindEncoding(name) : null,
            Columns = parsed.GetValue(_columns)?.Split(','),
            Sort = parsed.GetValue(_sort),
            PadRows = parsed.GetValue(_padRows),
        };

    private static Option<string> Choice(string name, string description, string[] values) =>
        new Option<string>(name) { Description = description }.AcceptOnlyFromAmong(values);

    private static Encoding FindEncoding(string name)
    {
        try
        {
            Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
            return int.TryParse(name, out int page) ? Encoding.GetEncoding(page) : Encoding.GetEncoding(name);
        }
        catch (Exception exception) when (exception is ArgumentException or NotSupportedException)
        {
            throw ToolException.Usage($"There is no encoding '{name}'. Try a name such as windows-1252, shift_jis or utf-16.");
        }
    }
}
