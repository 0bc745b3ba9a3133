namespace KalmanGen.Cli;

/// <summary>The exit codes, as docs/tool.md lists them.</summary>
internal enum Exit
{
    Success = 0,
    Model = 1,
    Usage = 2,
    Data = 3,
    File = 4,
    Internal = 70,
}

/// <summary>A fault that ends the command with a message.</summary>
internal sealed class ToolException(Exit code, string message) : Exception(message)
{
    public Exit Code { get; } = code;

    public static ToolException Usage(string message) => new(Exit.Usage, "error: " + message);

    /// <summary>A fault in a log, in the form that editors can jump to.</summary>
    public static ToolException InLog(string file, int line, string message) => new(Exit.Data, $"{file}({line}): error: {message}");
}
