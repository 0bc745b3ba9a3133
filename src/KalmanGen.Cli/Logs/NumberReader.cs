using System.Buffers;
using System.Globalization;
using System.Text.RegularExpressions;

namespace KalmanGen.Cli.Logs;

/// <summary>Reads the numbers of one column, whose decimal mark is settled by the first cell that can be read only one way.</summary>
/// <param name="mark">The decimal mark, when it is known.</param>
/// <param name="pointsAreDecimal">Whether 1.234 is taken at face value. Where semicolons separate cells, it may be a thousand times that.</param>
internal sealed partial class NumberReader(char? mark, bool pointsAreDecimal)
{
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

        char other = cell[last] == '.' ? ',' : '.';
        return cell.Count(c => c == cell[last]) > 1 ? other
            : cell.Contains(other, StringComparison.Ordinal) || !Grouped().IsMatch(cell) ? cell[last]
            : null;
    }

    /// <summary>NaN for a missing value.</summary>
    public double Read(ReadOnlySpan<char> cell)
    {
        if (IsPlain(cell) && double.TryParse(cell, NumberStyles.Float, CultureInfo.InvariantCulture, out double value))
            return value;

        return IsMissing(cell)
            ? double.NaN
            : Word(cell.ToString())
                ?? (
                    double.TryParse(Invariant(cell), NumberStyles.Float, CultureInfo.InvariantCulture, out value)
                        ? value
                        : throw NotANumber(cell)
                );
    }

    /// <summary>A number with all its digits, as times need.</summary>
    public decimal ReadExactly(ReadOnlySpan<char> cell) =>
        decimal.TryParse(IsPlain(cell) ? cell : Invariant(cell), NumberStyles.Float, CultureInfo.InvariantCulture, out decimal value)
        && Math.Abs(value) < 1e22m
            ? value
            : throw NotANumber(cell);

    private static double? Word(string cell) =>
        cell.ToUpperInvariant().TrimStart('+') switch
        {
            "TRUE" => 1,
            "FALSE" => 0,
            "INF" or "INFINITY" or "∞" => double.PositiveInfinity,
            "-INF" or "-INFINITY" or "-∞" => double.NegativeInfinity,
            _ => null,
        };

    private static CellException NotANumber(ReadOnlySpan<char> cell) =>
        new($"'{(cell.Length > 40 ? $"{cell[..40]}…" : cell)}' is not a number. A missing value is written as an empty cell, NA or NaN.");

    [GeneratedRegex(@"^[-+−]?[0-9.,' \u00A0\u202F]+([eE][-+−]?[0-9]+)?$")]
    private static partial Regex Numeric();

    [GeneratedRegex(@"^[-+−]?[1-9][0-9]{0,2}([.,' \u00A0\u202F][0-9]{3})+$")]
    private static partial Regex Grouped();

    private bool IsPlain(ReadOnlySpan<char> cell) => !cell.ContainsAnyExcept(Plain) && (_mark == '.' || !cell.Contains('.'));

    private string Invariant(ReadOnlySpan<char> cell)
    {
        string text = cell.ToString().Replace('−', '-').Replace('\uF7A0', ' ');
        if (_mark is null && text.AsSpan().ContainsAny('.', ',') && Numeric().IsMatch(text))
        {
            _mark = Evidence(text)
                ?? (
                    pointsAreDecimal && !text.Contains(',', StringComparison.Ordinal)
                        ? '.'
                        : throw new CellException(
                            $"In '{text}' the mark could be decimal or could group thousands. Say which is decimal with --decimal point or --decimal comma."
                        )
                );
        }

        // Any other mark must group the whole part in threes.
        int end = text.IndexOfAny([_mark ?? '.', 'e', 'E']) is >= 0 and var at ? at : text.Length;
        if (text.AsSpan(0, end).ContainsAnyExcept(Digits) && !Grouped().IsMatch(text.AsSpan(0, end)))
        {
            throw Evidence(text) is { } proven && proven != _mark
                ? new CellException($"'{text}' has another decimal mark than '{_mark}', which this column or --decimal has set.")
                : NotANumber(cell);
        }

        return string.Concat(text.Take(end).Where(c => char.IsAsciiDigit(c) || c is '-' or '+')) + text[end..].Replace(_mark ?? '.', '.');
    }
}
