using System.Text;

namespace KalmanGen.Cli.Logs;

/// <summary>The lines of a file in any Unicode encoding, with a look ahead at the first ones.</summary>
/// <remarks>A byte that is not UTF-8 becomes a private-use character, so a legacy code page matters only where its text is used.</remarks>
internal sealed class LineSource : IDisposable
{
    private const int LookAhead = 2000;
    private const int MaxLineLength = 1 << 20;
    private const char FirstStray = '\uF700';

    private readonly StreamReader _reader;
    private readonly StringBuilder _line = new();
    private readonly char[] _buffer = new char[1 << 14];
    private readonly string _name;
    private int _start,
        _end,
        _read,
        _served;
    private bool _afterReturn;

    public LineSource(string name, Stream stream, Encoding? encoding)
    {
        // The first bytes are read ahead, since standard input cannot be rewound.
        var first = new byte[512];
        int count = stream.ReadAtLeast(first, first.Length, throwOnEndOfStream: false);
        if (first is [0x50, 0x4B, 3, 4, ..] or [0x1F, 0x8B, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..])
            throw ToolException.InLog(name, 1, "This is a workbook or an archive, not text. Save or unpack it as CSV.");

        _name = name;
        _reader = new(
            new Rewound(first.AsMemory(0, count), stream),
            encoding ?? Guess(first.AsSpan(0, count)),
            detectEncodingFromByteOrderMarks: true,
            1 << 16
        );
        while (Head.Count < LookAhead && ReadLine() is { } line)
            Head.Add(line);
    }

    /// <summary>The first lines, which <see cref="Next"/> also gives.</summary>
    public List<string> Head { get; } = [];

    public static bool HasStrayBytes(ReadOnlySpan<char> text) =>
        text.ContainsAnyInRange(FirstStray, (char)(FirstStray + 255)) || text.Contains('\uFFFD');

    /// <summary>Reads stray bytes as the commonest code page does. That is safe for a heading, which then either matches or does not.</summary>
    public static string AsWestern(string text) =>
        string.Concat(
            text.Select(c =>
                c - FirstStray is >= 0 and <= 255 and var b
                    ? CodePagesEncodingProvider.Instance.GetEncoding(1252)!.GetString([(byte)b])[0]
                    : c
            )
        );

    public string? Next() => _served < Head.Count ? Head[_served++] : ReadLine();

    public void Dispose() => _reader.Dispose();

    private static Encoding Guess(ReadOnlySpan<byte> first)
    {
        int zeros = first.Count((byte)0),
            atOdd = 0;
        for (int i = 1; i < first.Length; i += 2)
            atOdd += first[i] == 0 ? 1 : 0;
        return 4 * zeros <= first.Length ? Encoding.GetEncoding("utf-8", EncoderFallback.ReplacementFallback, new StrayBytes())
            : 2 * atOdd > zeros ? Encoding.Unicode
            : Encoding.BigEndianUnicode;
    }

    // TextReader.ReadLine, but with a bound, so that a file without line ends cannot fill the memory.
    private string? ReadLine()
    {
        for (_line.Clear(); _start < _end || (_end = _reader.Read(_buffer)) > (_start = 0); )
        {
            _start += _afterReturn && _buffer[_start] == '\n' ? 1 : 0;
            var rest = _buffer.AsSpan(_start, _end - _start);
            int length = rest.IndexOfAny('\r', '\n');
            _afterReturn = length >= 0 && rest[length] == '\r';
            if (length >= 0)
            {
                _start = _start + length + 1;
                _read = _read + 1;
                return _line.Length == 0 ? new(rest[..length]) : _line.Append(rest[..length]).ToString();
            }

            _start = _end;
            if (_line.Append(rest).Length > MaxLineLength)
            {
                throw ToolException.InLog(
                    _name,
                    _read + 1,
                    "The line is longer than a million characters, so this does not look like a log."
                );
            }
        }

        return _line.Length > 0 ? _line.ToString() : null;
    }

    private sealed class StrayBytes : DecoderFallback
    {
        public override int MaxCharCount => 4;

        public override DecoderFallbackBuffer CreateFallbackBuffer() => new Pending();

        private sealed class Pending : DecoderFallbackBuffer
        {
            private Queue<byte> _bytes = new();

            public override int Remaining => _bytes.Count;

            public override bool Fallback(byte[] bytesUnknown, int index) => (_bytes = new(bytesUnknown)).Count > 0;

            public override char GetNextChar() => _bytes.TryDequeue(out byte b) ? (char)(FirstStray + b) : '\0';

            public override bool MovePrevious() => false;
        }
    }

    /// <summary>Bytes that were read ahead, followed by the rest of their stream.</summary>
    private sealed class Rewound(ReadOnlyMemory<byte> first, Stream rest) : MemoryStream
    {
        private ReadOnlyMemory<byte> _first = first;

        public override int Read(byte[] buffer, int offset, int count)
        {
            if (_first.IsEmpty)
                return rest.Read(buffer, offset, count);

            int taken = Math.Min(count, _first.Length);
            _first[..taken].CopyTo(buffer.AsMemory(offset));
            _first = _first[taken..];
            return taken;
        }
    }
}
