using System.Globalization;
using System.Numerics;
using KalmanGen.Generator.Algebra;

namespace KalmanGen.Tests.Algebra;

public class RationalTests
{
    [Fact]
    public void Arithmetic_agrees_with_cross_multiplication_and_stays_in_lowest_terms()
    {
        var random = new Random(1);
        BigInteger Nonzero() => (BigInteger)random.NextInt64(1, 1L << random.Next(1, 62)) * random.GetItems([-6, -1, 1, 10], 1)[0];
        static void Equal(BigInteger numerator, BigInteger denominator, Rational actual)
        {
            Assert.Equal(numerator * actual.Denominator, actual.Numerator * denominator);
            Assert.Equal(1, actual.Denominator.Sign);
            Assert.Equal(1, BigInteger.GreatestCommonDivisor(actual.Numerator, actual.Denominator));
        }

        for (int i = 0; i < 2000; i++)
        {
            BigInteger a = Nonzero();
            BigInteger b = Nonzero();
            BigInteger c = Nonzero();
            BigInteger d = Nonzero();
            Rational x = Rational.Of(a, b);
            Rational y = Rational.Of(c, d);
            Equal(a * d + c * b, b * d, x + y);
            Equal(a * d - c * b, b * d, x - y);
            Equal(a * c, b * d, x * y);
            Equal(a * d, b * c, x / y);
            Equal(b * b * b, a * a * a, x.Pow(-3));
            Assert.Equal(Rational.Zero, x - Rational.Of(2 * a, 2 * b));
        }
    }

    [Fact]
    public void A_decimal_becomes_the_double_that_the_runtime_parses()
    {
        var random = new Random(2);
        for (int i = 0; i < 20_000; i++)
        {
            var digits = (BigInteger)random.NextInt64() * random.Next(1, 1000) / BigInteger.Pow(10, random.Next(18));
            int exponent = i % 2 == 0 ? random.Next(-345, 300) : random.Next(-335, -320);
            string text = string.Create(CultureInfo.InvariantCulture, $"{digits}e{exponent}");
            Assert.Equal(Number(text), Rational.Decimal(digits, exponent).ToDouble());
        }
    }

    [Theory]
    [InlineData(9007199254740993, 9007199254740992)]
    [InlineData(9007199254740995, 9007199254740996)]
    public void A_tie_rounds_to_even(long value, double nearest) => Assert.Equal(nearest, Rational.Of(value, 1).ToDouble());

    [Fact]
    public void Every_double_survives_as_a_fraction_and_as_text()
    {
        var random = new Random(3);
        double[] edges = [double.Epsilon, double.MaxValue, 2.2250738585072014e-308, 0.1, -1e23];
        var drawn = Enumerable.Range(0, 5000).Select(i => BitConverter.Int64BitsToDouble(random.NextInt64() >> (i % 2 * 11)));
        foreach (double value in drawn.Concat(edges).Where(double.IsFinite))
        {
            Assert.Equal(value, Rational.FromDouble(value).ToDouble());
            Assert.Equal(value, Number(Invariant.Text(value)));
        }
    }

    [Fact]
    public void Short_decimals_roots_and_binomials_are_exact()
    {
        Assert.Equal(Rational.Of(1, 10), Rational.FromDouble(0.1));
        Assert.Equal(Rational.Of(3, 7), Rational.Of(9, 49).SquareRoot());
        Assert.Null(Rational.Of(2, 1).SquareRoot());
        Assert.Null(Rational.Of(-4, 1).SquareRoot());
        Assert.Equal(Rational.Of(2_598_960, 1), Rational.Binomial(52, 5));
    }
}
