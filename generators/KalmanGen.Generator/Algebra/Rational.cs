using System.Globalization;
using System.Numerics;

namespace KalmanGen.Generator.Algebra;

/// <summary>An exact fraction in lowest terms.</summary>
internal sealed record Rational
{
    // The binary exponents of the smallest normal and the smallest subnormal double.
    private const int MinNormalExponent = -1022;
    private const int MinSubnormalExponent = -1074;

    // A double holds every whole number below this exactly.
    private const long ExactInDouble = 1L << 53;

    // A quotient of about this many bits has a double's 53, and enough more to be rounded correctly.
    private const int QuotientBits = 57;

    // Two whole numbers below this can be added in an int.
    private const int ModestInteger = 1 << 30;

    // The root of a longer fraction has more digits above or below the line than a double can find.
    private const int MaxRootBits = 200;

    // Fifteen digits come back from any double as they were written, and seventeen tell any two doubles apart. One is before the point.
    private const int MinDecimalPlaces = 14;
    private const int MaxDecimalPlaces = 16;

    private Rational(BigInteger numerator, BigInteger denominator)
    {
        Numerator = numerator;
        Denominator = denominator;
    }

    public static Rational Zero { get; } = new(0, 1);

    public static Rational One { get; } = new(1, 1);

    public BigInteger Numerator { get; }

    public BigInteger Denominator { get; }

    public int Sign => Numerator.Sign;

    public bool IsZero => Numerator.IsZero;

    public bool IsOne => Numerator.IsOne && Denominator.IsOne;

    /// <summary>The value, when it is a whole number of modest size.</summary>
    public int? AsInteger => Denominator.IsOne && BigInteger.Abs(Numerator) < ModestInteger ? (int)Numerator : null;

    /// <summary>The bits needed to write the fraction, which is a measure of what arithmetic on it costs.</summary>
    public int Size => Bits(Numerator) + Bits(Denominator);

    public static implicit operator Rational(int value) => new(value, 1);

    public static Rational operator -(Rational a) => new(-a.Numerator, a.Denominator);

    public static Rational operator +(Rational a, Rational b) =>
        Of(a.Numerator * b.Denominator + b.Numerator * a.Denominator, a.Denominator * b.Denominator);

    public static Rational operator -(Rational a, Rational b) => a + -b;

    public static Rational operator *(Rational a, Rational b)
    {
        if (a.IsOne)
            return b;
        return b.IsOne ? a : Of(a.Numerator * b.Numerator, a.Denominator * b.Denominator);
    }

    public static Rational operator /(Rational a, Rational b) => Of(a.Numerator * b.Denominator, a.Denominator * b.Numerator);

    public static Rational Of(BigInteger numerator, BigInteger denominator)
    {
        if (denominator.IsOne)
            return new(numerator, denominator);

        var divisor = BigInteger.GreatestCommonDivisor(numerator, denominator) * denominator.Sign;
        return new(numerator / divisor, denominator / divisor);
    }

    /// <summary>digits × 10^exponent.</summary>
    public static Rational Decimal(BigInteger digits, int exponent) =>
        exponent >= 0 ? new(digits * BigInteger.Pow(10, exponent), 1) : Of(digits, BigInteger.Pow(10, -exponent));

    /// <summary>The shortest decimal that reads back as a finite double: 0.1 gives 1/10.</summary>
    public static Rational FromDouble(double value)
    {
        for (int places = MinDecimalPlaces; ; places++)
        {
            string[] parts = value.ToString("E" + Invariant.Text(places), CultureInfo.InvariantCulture).Split('E');
            var digits = BigInteger.Parse(parts[0].Replace(".", ""), CultureInfo.InvariantCulture);
            var result = Decimal(digits, int.Parse(parts[1], CultureInfo.InvariantCulture) - places);
            if (places == MaxDecimalPlaces || result.ToDouble() == value)
                return result;
        }
    }

    public static Rational Factorial(int n) => new(Enumerable.Range(1, n).Aggregate(BigInteger.One, (product, k) => product * k), 1);

    public static Rational Binomial(int n, int k) => Factorial(n) / (Factorial(k) * Factorial(n - k));

    public Rational Abs() => Sign < 0 ? -this : this;

    public Rational Pow(int power) =>
        power < 0 ? One / Pow(-power) : new(BigInteger.Pow(Numerator, power), BigInteger.Pow(Denominator, power));

    /// <summary>The exact square root, if there is one that a double can find.</summary>
    public Rational? SquareRoot()
    {
        if (Sign < 0 || Size > MaxRootBits)
            return null;

        static BigInteger NearestRoot(BigInteger square) => new(Math.Round(Math.Sqrt((double)square)));

        var root = Of(NearestRoot(Numerator), NearestRoot(Denominator));
        return root * root == this ? root : null;
    }

    /// <summary>The nearest double.</summary>
    public double ToDouble()
    {
        var magnitude = BigInteger.Abs(Numerator);
        if (magnitude < ExactInDouble && Denominator < ExactInDouble)
            return (double)(long)Numerator / (long)Denominator;

        if (magnitude << -MinNormalExponent < Denominator)
            return Sign * Subnormal(magnitude);

        // Take a quotient of 56 to 58 bits and note any remainder in its last bit, so that it is rounded only once.
        int shift = QuotientBits - Bits(magnitude) + Bits(Denominator);
        var quotient = BigInteger.DivRem(
            shift > 0 ? magnitude << shift : magnitude,
            shift > 0 ? Denominator : Denominator << -shift,
            out var rest
        );
        double mantissa = (long)quotient | (rest.IsZero ? 0L : 1L);
        return Sign * mantissa * Math.Pow(2, -shift / 2) * Math.Pow(2, -shift + shift / 2);
    }

    public override string ToString() =>
        Denominator.IsOne ? Invariant.Text(Numerator) : $"{Invariant.Text(Numerator)}/{Invariant.Text(Denominator)}";

    // A subnormal double is a whole multiple of the smallest one. A tie goes to the even multiple.
    private double Subnormal(BigInteger magnitude)
    {
        var multiple = BigInteger.DivRem(magnitude << -MinSubnormalExponent, Denominator, out var rest);
        int side = (2 * rest).CompareTo(Denominator);
        bool roundsUp = side > 0 || (side == 0 && !multiple.IsEven);
        return (long)(roundsUp ? multiple + 1 : multiple) * double.Epsilon;
    }

    private static int Bits(BigInteger value) => value.IsZero ? 0 : (int)BigInteger.Log(BigInteger.Abs(value), 2) + 1;
}
