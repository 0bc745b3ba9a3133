using System.Text;

namespace KalmanGen.Cli.Logs;

/// <summary>What the user has said about the logs. Whatever is null is found from each file.</summary>
internal sealed record LogSettings
{
    public List<(string Member, string Column)> Map { get; init; } = [];

    public string? Time { get; init; }

    public string? By { get; init; }

    public string? TimeUnit { get; init; }

    /// <summary>dmy, mdy or ymd.</summary>
    public string? DateOrder { get; init; }

    public char? DecimalMark { get; init; }

    public char? Delimiter { get; init; }

    public Encoding? Encoding { get; init; }

    public string[]? Columns { get; init; }

    public bool Sort { get; init; }

    public bool PadRows { get; init; }
}

/// <summary>A cell that cannot be read. Whoever knows the file, the line and the column adds them.</summary>
internal sealed class CellException(string message) : Exception(message);
