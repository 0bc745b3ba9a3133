using System.Buffers;
using System.Globalization;
using System.Text.RegularExpressions;

namespace KalmanGen.Cli.Logs;

/// <summary>Reads the numbers of one column, whose decimal mark is settled by the first cell that can be read only one way.</summary>
/// <param name="mark">The decimal mark, when it is known.</param>
/// <param name="pointsAreDecimal">Whether 1.234 is taken at face value. Between semicolons, it may be a thousand times that.</param>
internal sealed partial class NumberReader(char? mark, bool pointsAreDecimal)
{
    // Up to this size, a count of days can be turned into seconds without overflowing a decimal.
    private const decimal MaxExact = 1e22m;

    // A message quotes this much of a cell.
    private const int MaxQuotedLength = 40;

    // This is how LineSource gives the no-break space of a legacy code page.
    private const char StrayNoBreakSpace = '\uF7A0';

    private static readonly SearchValues<char> Digits = SearchValues.Create("0123456789+-");
    private static readonly SearchValues<char> Plain = SearchValues.Create("0123456789+-.eE");
    private static readonly HashSet<string> Gaps = new(
        ["", "-", "NA", "N/A", "#N/A", "NaN", "-NaN", "null", "None", "<NA>"],
        StringComparer.OrdinalIgnoreCase
    );

    private char? _mark = mark;

    public static bool IsMissing(ReadOnlySpan<char> cell) => Gaps.GetAlternateLookup<ReadOnlySpan<char>>().Contains(cell);

    /// <summary>Whether a cell is a word that stands for a value, or for a missing one.</summary>
    public static bool IsWord(string cell) => IsMissing(cell) || Word(cell) is not null;

    /// <summary>The decimal mark that a cell proves, if any.</summary>
    public static char? Evidence(string cell)
    {
        int last = cell.LastIndexOfAny(['.', ',']);
        if (last < 0 || !Numeric().IsMatch(cell))
            return null;

        // A mark that occurs twice groups thousands, so the other one is decimal.
        char lastMark = cell[last];
        char otherMark = lastMark == '.' ? ',' : '.';
        if (cell.Count(c => c == lastMark) > 1)
            return otherMark;

        bool couldGroup = !cell.Contains(otherMark, StringComparison.Ordinal) && Grouped().IsMatch(cell);
        return couldGroup ? null : lastMark;
    }

    /// <summary>NaN for a missing value.</summary>
    public double Read(ReadOnlySpan<char> cell)
    {
        if (IsPlain(cell) && double.TryParse(cell, NumberStyles.Float, CultureInfo.InvariantCulture, out double value))
            return value;
        if (IsMissing(cell))
            return double.NaN;
        if (Word(cell.ToString()) is { } meaning)
            return meaning;
        return double.TryParse(Invariant(cell), NumberStyles.Float, CultureInfo.InvariantCulture, out value)
            ? value
            : throw NotANumber(cell);
    }

    /// <summary>A number with all its digits, as times need.</summary>
    public decimal ReadExactly(ReadOnlySpan<char> cell)
    {
        var text = IsPlain(cell) ? cell : Invariant(cell);
        bool isNumber = decimal.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out decimal value);
        return isNumber && Math.Abs(value) < MaxExact ? value : throw NotANumber(cell);
    }

    private static double? Word(string cell) =>
        cell.ToUpperInvariant().TrimStart('+') switch
        {
            "TRUE" => 1,
            "FALSE" => 0,
            "INF" or "INFINITY" or "∞" => double.PositiveInfinity,
            "-INF" or "-INFINITY" or "-∞" => double.NegativeInfinity,
            _ => null,
        };

    private static CellException NotANumber(ReadOnlySpan<char> cell)
    {
        string quoted = cell.Length > MaxQuotedLength ? $"{cell[..MaxQuotedLength]}…" : cell.ToString();
        return new($"'{quoted}' is not a number. A missing value is written as an empty cell, NA or NaN.");
    }

    [GeneratedRegex(@"^[-+−]?[0-9.,' \u00A0\u202F]+([eE][-+−]?[0-9]+)?$")]
    private static partial Regex Numeric();

    [GeneratedRegex(@"^[-+−]?[1-9][0-9]{0,2}([.,' \u00A0\u202F][0-9]{3})+$")]
    private static partial Regex Grouped();

    private bool IsPlain(ReadOnlySpan<char> cell) => !cell.ContainsAnyExcept(Plain) && (_mark == '.' || !cell.Contains('.'));

    /// <summary>A number as the invariant culture writes it: with a decimal point, and without groups.</summary>
    private string Invariant(ReadOnlySpan<char> cell)
    {
        string text = cell.ToString().Replace('−', '-').Replace(StrayNoBreakSpace, ' ');
        if (_mark is null && text.AsSpan().ContainsAny('.', ',') && Numeric().IsMatch(text))
            _mark = SettleMark(text);

        char decimalMark = _mark ?? '.';
        int end = text.IndexOfAny([decimalMark, 'e', 'E']);
        string whole = end < 0 ? text : text[..end];
        string tail = text[whole.Length..];

        // Any other mark must group the whole part in threes.
        if (whole.AsSpan().ContainsAnyExcept(Digits) && !Grouped().IsMatch(whole))
        {
            if (Evidence(text) is { } proven && proven != _mark)
                throw new CellException($"'{text}' has another decimal mark than '{_mark}', which this column or --decimal has set.");
            throw NotANumber(cell);
        }

        return string.Concat(whole.Where(Digits.Contains)) + tail.Replace(decimalMark, '.');
    }

    private char SettleMark(string number)
    {
        if (Evidence(number) is { } proven)
            return proven;
        if (pointsAreDecimal && !number.Contains(',', StringComparison.Ordinal))
            return '.';

        throw new CellException(
            $"In '{number}' the mark could be decimal or could group thousands. "
                + "Say which is decimal with --decimal point or --decimal comma."
        );
    }
}
