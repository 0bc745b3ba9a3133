using System.Globalization;
using System.Numerics;

namespace KalmanGen.Generator.Algebra;

/// <summary>The one place where numbers become text, so that output is the same in every locale and on every compiler host.</summary>
internal static class Invariant
{
    public static string Text(BigInteger value) => value.ToString(CultureInfo.InvariantCulture);

    /// <summary>The shortest text that reads back as the same double, such as <c>0.25</c>, <c>3</c> or <c>1e-9</c>.</summary>
    public static string Text(double value)
    {
        if (double.IsNaN(value) || double.IsInfinity(value))
            return value.ToString(CultureInfo.InvariantCulture);
        if (value == 0)
            return "0";

        string text = value.ToString("G15", CultureInfo.InvariantCulture);
        for (int digits = 16; digits <= 17 && !ReadsAs(text, value); digits++)
            text = value.ToString("G" + Text(digits), CultureInfo.InvariantCulture);
        return text.Replace("E+", "e").Replace("E-0", "e-").Replace("E", "e");
    }

    public static string Text(int value) => value.ToString(CultureInfo.InvariantCulture);

    /// <summary>A count with its noun, such as "1 state" or "3 states".</summary>
    public static string Count(int count, string noun, string? plural = null) =>
        $"{Text(count)} {(count == 1 ? noun : plural ?? noun + "s")}";

    private static bool ReadsAs(string text, double value) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double read) && read == value;
}
