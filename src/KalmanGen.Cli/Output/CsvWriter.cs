using System.Buffers;
using System.Globalization;

namespace KalmanGen.Cli.Output;

/// <summary>Writes rows of numbers that read back exactly, and text that a spreadsheet takes as text.</summary>
internal sealed class CsvWriter(TextWriter writer)
{
    // These Unix times are just inside the years 1 to 9999, which a DateTimeOffset can hold.
    private const decimal EarliestDate = -62e9m;
    private const decimal LatestDate = 25e10m;

    private static readonly SearchValues<char> NeedQuotes = SearchValues.Create("\",;\t\r\n");

    private readonly char[] _digits = new char[64];
    private bool _inRow;

    /// <summary>Seconds, or for a date ISO 8601 in UTC.</summary>
    public static string Format(decimal time, bool isDate)
    {
        decimal whole = Math.Floor(time);
        if (isDate && whole is > EarliestDate and < LatestDate)
            return $"{DateTimeOffset.FromUnixTimeSeconds((long)whole):yyyy-MM-dd'T'HH:mm:ss}{time - whole:.############}Z";

        string text = time.ToString(CultureInfo.InvariantCulture);
        return time.Scale > 0 ? text.TrimEnd('0').TrimEnd('.') : text;
    }

    public void Header(IEnumerable<string> names)
    {
        foreach (string name in names)
            Text(name);
        EndRow();
    }

    public void Time(decimal time, bool isDate) => Cell(Format(time, isDate));

    public void Number(double value)
    {
        value.TryFormat(_digits, out int length, provider: CultureInfo.InvariantCulture);
        Cell(_digits.AsSpan(0, length));
    }

    // A spreadsheet would run a cell that starts like a formula, unless an apostrophe comes first.
    public void Text(string text)
    {
        bool startsAsFormula = text is ['=' or '+' or '-' or '@' or '\t' or '\r', ..];
        if (startsAsFormula && !double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out _))
            text = "'" + text;
        Cell(text.AsSpan().ContainsAny(NeedQuotes) ? $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : text);
    }

    public void EndRow()
    {
        writer.Write('\n');
        _inRow = false;
    }

    private void Cell(ReadOnlySpan<char> text)
    {
        if (_inRow)
            writer.Write(',');
        writer.Write(text);
        _inRow = true;
    }
}
