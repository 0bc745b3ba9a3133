using System.Text;

namespace KalmanGen.Cli.Logs;

/// <summary>The lines of a file in any Unicode encoding, with a look ahead at the first ones.</summary>
/// <remarks>A byte that is not UTF-8 becomes a private-use character, so a legacy code page matters only where its text is used.</remarks>
internal sealed class LineSource : IDisposable
{
    // The header and the form of each column are decided from this many lines.
    private const int LookAhead = 2000;

    // The encoding is guessed from this many bytes.
    private const int SniffedBytes = 512;

    private const int MaxLineLength = 1 << 20;
    private const int StreamBufferSize = 1 << 16;
    private const int WesternCodePage = 1252;

    // A byte b that is not UTF-8 becomes the character FirstStray + b.
    private const char FirstStray = '\uF700';

    private readonly StreamReader _reader;
    private readonly StringBuilder _line = new();
    private readonly char[] _buffer = new char[1 << 14];
    private readonly string _name;

    // The part of the buffer that has not been used yet.
    private int _start;
    private int _end;

    private int _linesRead;
    private int _headLinesGiven;
    private bool _followsCarriageReturn;

    public LineSource(string name, Stream stream, Encoding? encoding)
    {
        // The first bytes are read ahead, since standard input cannot be rewound.
        var first = new byte[SniffedBytes];
        int count = stream.ReadAtLeast(first, first.Length, throwOnEndOfStream: false);
        if (IsArchive(first))
            throw ToolException.InLog(name, 1, "This is a workbook or an archive, not text. Save or unpack it as CSV.");

        _name = name;
        _reader = new(
            new Rewound(first.AsMemory(0, count), stream),
            encoding ?? Guess(first.AsSpan(0, count)),
            detectEncodingFromByteOrderMarks: true,
            StreamBufferSize
        );
        while (Head.Count < LookAhead && ReadLine() is { } line)
            Head.Add(line);
    }

    /// <summary>The first lines, which <see cref="Next"/> also gives.</summary>
    public List<string> Head { get; } = [];

    public static bool HasStrayBytes(ReadOnlySpan<char> text) =>
        text.ContainsAnyInRange(FirstStray, (char)(FirstStray + 255)) || text.Contains('\uFFFD');

    /// <summary>Reads stray bytes as the commonest code page does. That is safe for a heading, which either matches or does not.</summary>
    public static string AsWestern(string text) => string.Concat(text.Select(AsWestern));

    public string? Next() => _headLinesGiven < Head.Count ? Head[_headLinesGiven++] : ReadLine();

    public void Dispose() => _reader.Dispose();

    private static char AsWestern(char c)
    {
        int stray = c - FirstStray;
        bool isStray = stray is >= 0 and <= byte.MaxValue;
        return isStray ? CodePagesEncodingProvider.Instance.GetEncoding(WesternCodePage)!.GetString([(byte)stray])[0] : c;
    }

    // These are the signatures of ZIP, which .xlsx is, of gzip, and of the older .xls.
    private static bool IsArchive(byte[] first) => first is [0x50, 0x4B, 3, 4, ..] or [0x1F, 0x8B, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..];

    // In UTF-16 every other byte of a digit or a Latin letter is zero, and where those zeros stand tells the byte order.
    private static Encoding Guess(ReadOnlySpan<byte> first)
    {
        int zeros = first.Count((byte)0);
        if (4 * zeros <= first.Length)
            return Encoding.GetEncoding("utf-8", EncoderFallback.ReplacementFallback, new StrayBytes());

        int zerosAtOddPlaces = 0;
        for (int i = 1; i < first.Length; i += 2)
            zerosAtOddPlaces += first[i] == 0 ? 1 : 0;
        return 2 * zerosAtOddPlaces > zeros ? Encoding.Unicode : Encoding.BigEndianUnicode;
    }

    /// <summary>Refills the buffer if it is used up. Gives false at the end of the file.</summary>
    private bool FillBuffer()
    {
        if (_start == _end)
        {
            _start = 0;
            _end = _reader.Read(_buffer);
        }

        return _start < _end;
    }

    // TextReader.ReadLine, but with a bound, so that a file without line ends cannot fill the memory.
    private string? ReadLine()
    {
        _line.Clear();
        while (FillBuffer())
        {
            if (_followsCarriageReturn && _buffer[_start] == '\n')
                _start++;

            var rest = _buffer.AsSpan(_start, _end - _start);
            int length = rest.IndexOfAny('\r', '\n');
            _followsCarriageReturn = length >= 0 && rest[length] == '\r';
            if (length >= 0)
            {
                _start += length + 1;
                _linesRead++;
                return _line.Length == 0 ? new(rest[..length]) : _line.Append(rest[..length]).ToString();
            }

            _start = _end;
            if (_line.Append(rest).Length > MaxLineLength)
            {
                throw ToolException.InLog(
                    _name,
                    _linesRead + 1,
                    "The line is longer than a million characters, so this does not look like a log."
                );
            }
        }

        return _line.Length > 0 ? _line.ToString() : null;
    }

    /// <summary>Turns each byte that is not UTF-8 into a private-use character.</summary>
    private sealed class StrayBytes : DecoderFallback
    {
        public override int MaxCharCount => 4;

        public override DecoderFallbackBuffer CreateFallbackBuffer() => new Pending();

        private sealed class Pending : DecoderFallbackBuffer
        {
            private Queue<byte> _bytes = new();

            public override int Remaining => _bytes.Count;

            public override bool Fallback(byte[] bytesUnknown, int index)
            {
                _bytes = new(bytesUnknown);
                return _bytes.Count > 0;
            }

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
