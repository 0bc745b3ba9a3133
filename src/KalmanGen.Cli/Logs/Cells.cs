using System.Text.RegularExpressions;
using nietras.SeparatedValues;

namespace KalmanGen.Cli.Logs;

/// <summary>Splits lines into cells with Sep.</summary>
internal static partial class Cells
{
    /// <summary>The cells of one line.</summary>
    public static string[] Split(string line, char delimiter)
    {
        var pending = new Queue<string>([line]);
        using var reader = Open(() => pending.TryDequeue(out string? next) ? next : null, delimiter, skip: 0);
        string[] cells = reader.MoveNext() ? new string[reader.Current.ColCount] : [];
        for (int i = 0; i < cells.Length; i++)
            cells[i] = reader.Current[i].Span.Trim().ToString();
        return cells;
    }

    /// <summary>A reader of all lines. The first <paramref name="skip"/> and all comments come out blank, which keeps the count.</summary>
    /// <remarks>Each comment after those is shown to <paramref name="onComment"/>, with the number of its line.</remarks>
    public static SepReader Open(Func<string?> lines, char delimiter, int skip, Action<int, string>? onComment = null) =>
        Sep.New(delimiter == ' ' ? '\t' : delimiter)
            .Reader(options => options with { HasHeader = false, DisableColCountCheck = true, Unescape = true, Trim = SepTrim.Outer })
            .From(new TidyingReader(lines, delimiter, skip, onComment));

    public static bool IsComment(ReadOnlySpan<char> line)
    {
        bool hasCommentMark = line.TrimStart() is ['#' or '%', ..] or ['/', '/', ..] or ['"', '#', ..];
        return hasCommentMark && !SpreadsheetError().IsMatch(line);
    }

    [GeneratedRegex(@"^""?#(N/A|DIV/0!|VALUE!|NUM!|REF!|NULL!|NAME\?)")]
    private static partial Regex SpreadsheetError();
}
