using System.Text;
using System.Text.RegularExpressions;
using nietras.SeparatedValues;

namespace KalmanGen.Cli.Logs;

/// <summary>Splits lines into cells with Sep, after smoothing over what it does not know: comments, runs of spaces and stray quotes.</summary>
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

    /// <summary>A reader of all lines. The first <paramref name="skip"/> and all comments come out blank, so that line numbers stay true.</summary>
    /// <remarks>Each comment after those is shown to <paramref name="onComment"/>, with the number of its line.</remarks>
    public static SepReader Open(Func<string?> lines, char delimiter, int skip, Action<int, string>? onComment = null) =>
        Sep.New(delimiter == ' ' ? '\t' : delimiter)
            .Reader(options => options with { HasHeader = false, DisableColCountCheck = true, Unescape = true, Trim = SepTrim.Outer })
            .From(new Tidied(lines, delimiter, skip, onComment));

    public static bool IsComment(ReadOnlySpan<char> line) =>
        line.TrimStart() is ['#' or '%', ..] or ['/', '/', ..] or ['"', '#', ..] && !SpreadsheetError().IsMatch(line);

    [GeneratedRegex(@"^""?#(N/A|DIV/0!|VALUE!|NUM!|REF!|NULL!|NAME\?)")]
    private static partial Regex SpreadsheetError();

    private sealed class Tidied(Func<string?> lines, char delimiter, int skip, Action<int, string>? onComment) : TextReader
    {
        private readonly StringBuilder _tidy = new();
        private ReadOnlyMemory<char> _pending;
        private bool _owesLineEnd,
            _quoted;
        private int _count;

        public override int Read(char[] buffer, int index, int count) => Read(buffer.AsSpan(index, count));

        public override int Read(Span<char> buffer)
        {
            int filled = 0;
            while (filled < buffer.Length)
            {
                if (!_pending.IsEmpty)
                {
                    int taken = Math.Min(_pending.Length, buffer.Length - filled);
                    _pending.Span[..taken].CopyTo(buffer[filled..]);
                    _pending = _pending[taken..];
                    filled = filled + taken;
                }
                else if (_owesLineEnd)
                {
                    buffer[filled++] = '\n';
                    _owesLineEnd = false;
                }
                else if (lines() is { } line)
                {
                    _pending = (_count++ < skip ? "" : Tidy(line.Trim('\uFEFF', '\u001A', '\0'))).AsMemory();
                    _owesLineEnd = true;
                }
                else
                {
                    break;
                }
            }

            return filled;
        }

        // A quote opens a cell only at its start. Elsewhere, as in 5" disk, it is text, and must not swallow the lines that follow.
        private string Tidy(string line)
        {
            if (!_quoted && IsComment(line))
            {
                onComment?.Invoke(_count, line);
                return "";
            }

            if (delimiter != ' ' && !line.Contains('"', StringComparison.Ordinal))
                return line;

            bool atStart = !_quoted,
                justClosed = false;
            _tidy.Clear();
            foreach (char c in delimiter == ' ' && !_quoted ? line.Trim() : line)
            {
                bool separates = !_quoted && (delimiter == ' ' ? c is ' ' or '\t' : c == delimiter),
                    toggles = c == '"' && (_quoted || atStart || justClosed);
                if (!(separates && delimiter == ' ' && atStart))
                {
                    _tidy.Append(
                        separates && delimiter == ' ' ? '\t'
                        : c == '"' && !toggles ? '″'
                        : c
                    );
                }
                (_quoted, justClosed, atStart) = (_quoted ^ toggles, toggles && _quoted, separates || (atStart && c == ' '));
            }

            return _tidy.ToString();
        }
    }
}
