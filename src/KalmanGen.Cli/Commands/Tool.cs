using System.CommandLine;
using System.CommandLine.Help;
using System.Globalization;

namespace KalmanGen.Cli.Commands;

/// <summary>Parses the command line, and turns every fault into a message and an exit code.</summary>
internal static class Tool
{
    private const string Description =
        "Shows what KalmanGen derives from a model, and tries it on logs. "
        + "It compiles and runs the code that it is given, so give it only code that you trust.\n"
        + "Exit codes: 0 success, 1 fault in the model, 2 wrong usage, 3 fault in a log, "
        + "4 file cannot be read or written, 70 fault in the tool.";

    public static int Run(string[] arguments, Terminal terminal)
    {
        CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
        var root = new Command("kalmangen", Description)
        {
            new HelpOption(),
            new VersionOption(),
            InspectCommand.Create(terminal),
            RunCommand.Create(terminal),
            SimulateCommand.Create(terminal),
            TuneCommand.Create(terminal),
        };
        try
        {
            var parsed = root.Parse(arguments, new() { ResponseFileTokenReplacer = null });
            int code = parsed.Invoke(
                new()
                {
                    Output = terminal.Out,
                    Error = terminal.Error,
                    EnableDefaultExceptionHandler = false,
                    ProcessTerminationTimeout = null,
                }
            );
            terminal.Out.Flush();
            return parsed.Errors.Count > 0 && code != 0 ? (int)Exit.Usage : code;
        }
        catch (Exception exception)
        {
            var (code, message) = exception switch
            {
                ToolException known => (known.Code, known.Message),
                IOException or UnauthorizedAccessException => (Exit.File, "error: " + exception.Message),
                _ => (Exit.Internal, $"error: kalmangen itself failed, with {exception.GetType().Name}: {exception.Message}"),
            };
            terminal.Error.WriteLine(Terminal.Printable(message));
            return (int)code;
        }
    }

    /// <summary>The name and the value of each <c>Name=value</c> given to an option.</summary>
    public static List<(string Name, string Value)> Pairs(this ParseResult parsed, Option<string[]> option)
    {
        var pairs = new List<(string Name, string Value)>();
        foreach (string text in parsed.GetValue(option) ?? [])
        {
            if (text.Split('=', 2, StringSplitOptions.TrimEntries) is not [{ Length: > 0 } name, var value])
                throw ToolException.Usage($"{option.Name} takes Name=value, but was given '{text}'.");
            pairs.Add((name, value));
        }

        return pairs;
    }

    /// <summary>A number from the command line, where the decimal mark is always a point.</summary>
    public static double Number(string text, string what) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
            ? value
            : throw ToolException.Usage($"{what} is '{text}', but it must be a number such as 0.5 or 1e-3.");

    /// <summary>The length of a step from the command line.</summary>
    public static double Step(string text)
    {
        double dt = Number(text, "--dt");
        if (!double.IsFinite(dt) || dt <= 0)
            throw ToolException.Usage($"--dt is {text}, but it must be a finite number of seconds above 0.");
        return dt;
    }
}
