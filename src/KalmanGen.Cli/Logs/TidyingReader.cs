using System.Text;

namespace KalmanGen.Cli.Logs;

/// <summary>Gives Sep lines without what it does not know: comments, runs of spaces as a delimiter, and stray quotes.</summary>
/// <param name="lines">Gives the next line, or null at the end.</param>
/// <param name="delimiter">What separates cells. A space stands for any run of spaces and tabs, which becomes one tab.</param>
/// <param name="skip">How many lines at the start come out blank.</param>
/// <param name="onComment">Is shown each comment after those, with the number of its line.</param>
internal sealed class TidyingReader(Func<string?> lines, char delimiter, int skip, Action<int, string>? onComment) : TextReader
{
    private const char ByteOrderMark = '\uFEFF';
    private const char DosEndOfFile = '\u001A';
    private const char InchMark = '″';

    private readonly StringBuilder _tidy = new();
    private ReadOnlyMemory<char> _pending;
    private bool _owesLineEnd;
    private bool _isInQuotes;
    private int _lineNumber;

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
                filled += taken;
            }
            else if (_owesLineEnd)
            {
                buffer[filled++] = '\n';
                _owesLineEnd = false;
            }
            else if (!TakeLine())
            {
                break;
            }
        }

        return filled;
    }

    private bool TakeLine()
    {
        if (lines() is not { } line)
            return false;

        _lineNumber++;
        string text = _lineNumber <= skip ? "" : Tidy(line.Trim(ByteOrderMark, DosEndOfFile, '\0'));
        _pending = text.AsMemory();
        _owesLineEnd = true;
        return true;
    }

    private string Tidy(string line)
    {
        if (!_isInQuotes && Cells.IsComment(line))
        {
            onComment?.Invoke(_lineNumber, line);
            return "";
        }

        if (delimiter == ' ')
            return Rewrite(_isInQuotes ? line : line.Trim());
        return line.Contains('"', StringComparison.Ordinal) ? Rewrite(line) : line;
    }

    // A quote opens a cell only at its start. Elsewhere, as in 5" disk, it is text, and must not swallow the lines that follow.
    private string Rewrite(string line)
    {
        bool isAtCellStart = !_isInQuotes;
        bool followsClosingQuote = false;
        _tidy.Clear();
        foreach (char c in line)
        {
            bool isSeparator = !_isInQuotes && IsDelimiter(c);
            bool isQuoting = c == '"' && (_isInQuotes || isAtCellStart || followsClosingQuote);
            if (!isSeparator || delimiter != ' ')
                _tidy.Append(c == '"' && !isQuoting ? InchMark : c);
            else if (!isAtCellStart)
                _tidy.Append('\t');

            followsClosingQuote = isQuoting && _isInQuotes;
            isAtCellStart = isSeparator || (isAtCellStart && c == ' ');
            if (isQuoting)
                _isInQuotes = !_isInQuotes;
        }

        return _tidy.ToString();
    }

    private bool IsDelimiter(char c) => c == delimiter || (delimiter == ' ' && c == '\t');
}
