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
    private readonly Option<string> _timeUnit = new Option<string>("--time-unit")
    {
        Description = "The unit of times that are numbers, where the heading does not say.",
    }.AcceptOnlyFromAmong("s", "ms", "us", "ns", "min", "h", "d");
    private readonly Option<string> _dateOrder = new Option<string>("--date-order")
    {
        Description = "How to read a date such as 01/02/2024.",
    }.AcceptOnlyFromAmong("dmy", "mdy", "ymd");
    private readonly Option<string> _decimal = new Option<string>("--decimal") { Description = "The decimal mark." }.AcceptOnlyFromAmong(
        "point",
        "comma"
    );
    private readonly Option<string> _delimiter = new Option<string>("--delimiter")
    {
        Description = "What separates cells.",
    }.AcceptOnlyFromAmong([.. Header.Delimiters.Keys]);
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

    public string[] Paths(ParseResult parsed) =>
        parsed.GetValue(_logs)!.FirstOrDefault(path => path.StartsWith("--", StringComparison.Ordinal)) is { } unknown
            ? throw ToolException.Usage($"There is no option {unknown}. See --help.")
            : parsed.GetValue(_logs)!;

    public LogSettings Settings(ParseResult parsed) =>
        new()
        {
            Map = parsed.Pairs(_map),
            Time = parsed.GetValue(_time),
            By = parsed.GetValue(_by),
            TimeUnit = parsed.GetValue(_timeUnit),
            DateOrder = parsed.GetValue(_dateOrder),
            DecimalMark = parsed.GetValue(_decimal) is { } mark ? (mark == "comma" ? ',' : '.') : null,
            Delimiter = parsed.GetValue(_delimiter) is { } delimiter ? Header.Delimiters[delimiter] : null,
            Encoding = parsed.GetValue(_encoding) is { } name ? FindEncoding(name) : null,
            Columns = parsed.GetValue(_columns)?.Split(','),
            Sort = parsed.GetValue(_sort),
            PadRows = parsed.GetValue(_padRows),
        };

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
