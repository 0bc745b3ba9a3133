namespace KalmanGen.Steady;

/// <summary>A number of about 32 digits, kept as the unevaluated sum of two doubles (Dekker's double-length arithmetic).</summary>
/// <param name="High">The nearest double.</param>
/// <param name="Low">What that leaves over.</param>
internal readonly record struct DoubleDouble(double High, double Low)
{
    // 2^27 + 1, which splits a double into two halves whose products are exact.
    private const double Splitter = 134217729;

    public static implicit operator DoubleDouble(double value) => new(value, 0);

    public static DoubleDouble operator -(DoubleDouble a) => new(-a.High, -a.Low);

    public static DoubleDouble operator -(DoubleDouble a, DoubleDouble b) => a + -b;

    public static DoubleDouble operator +(DoubleDouble a, DoubleDouble b)
    {
        double sum = a.High + b.High;
        double fromB = sum - a.High;
        double rounding = (a.High - (sum - fromB)) + (b.High - fromB);
        return Normalized(sum, rounding + (a.Low + b.Low));
    }

    public static DoubleDouble operator *(DoubleDouble a, DoubleDouble b)
    {
        double product = a.High * b.High;
        double aUpper = UpperHalf(a.High);
        double bUpper = UpperHalf(b.High);
        double aLower = a.High - aUpper;
        double bLower = b.High - bUpper;
        double rounding = aUpper * bUpper - product + aUpper * bLower + aLower * bUpper + aLower * bLower;
        return Normalized(product, rounding + (a.High * b.Low + a.Low * b.High));
    }

    public static DoubleDouble operator /(DoubleDouble a, DoubleDouble b)
    {
        double quotient = a.High / b.High;
        var remainder = a - b * quotient;
        return Normalized(quotient, remainder.High / b.High);
    }

    private static double UpperHalf(double value)
    {
        double spread = Splitter * value;
        return spread - (spread - value);
    }

    private static DoubleDouble Normalized(double large, double small)
    {
        double sum = large + small;
        return new(sum, small - (sum - large));
    }
}
