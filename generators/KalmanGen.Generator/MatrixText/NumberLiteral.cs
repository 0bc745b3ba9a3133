using System.Globalization;
using System.Numerics;
using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Diagnostics;

namespace KalmanGen.Generator.MatrixText;

/// <summary>Reads a number in matrix text as an exact fraction.</summary>
internal static class NumberLiteral
{
    // This is enough to write out the largest double, which has 309 digits.
    private const int MaxDigits = 400;

    // With that many digits, a larger power of ten is far outside the range of a double. It is refused before it is built.
    private const int MaxExponent = 2 * MaxDigits;

    // An exponent with no more digits than this fits an int.
    private const int MaxExponentDigits = 9;

    public static Rational Parse(NumberSyntax number)
    {
        string[] parts = number.Digits.Split('e', 'E');
        string mantissa = parts[0];
        string writtenExponent = parts.Length > 1 ? parts[1] : "0";
        string digits = mantissa.Replace(".", "").TrimStart('0');
        if (digits.Length == 0)
            return 0;
        if (digits.Length > MaxDigits)
        {
            string message = $"The number has more than {Invariant.Text(MaxDigits)} digits, which is the limit.";
            throw new FindingException(Rule.Limit, number.Place, message);
        }

        if (writtenExponent.TrimStart('+', '-', '0').Length > MaxExponentDigits)
            throw OutOfRange(number);

        int point = mantissa.IndexOf('.');
        int decimals = point < 0 ? 0 : mantissa.Length - point - 1;
        int exponent = int.Parse(writtenExponent, CultureInfo.InvariantCulture) - decimals;
        if (Math.Abs(exponent) > MaxExponent)
            throw OutOfRange(number);

        var value = Rational.Decimal(BigInteger.Parse(digits, CultureInfo.InvariantCulture), exponent);
        return value.ToDouble() is > 0 and <= double.MaxValue ? value : throw OutOfRange(number);
    }

    private static FindingException OutOfRange(NumberSyntax number) =>
        new(Rule.NotFinite, number.Place, $"{number.Digits} is outside the range of a double, which is about 5e-324 to 1.8e308.");
}
