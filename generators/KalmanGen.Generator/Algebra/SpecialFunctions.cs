namespace KalmanGen.Generator.Algebra;

/// <summary>
/// The functions that are never folded into constants, because the library has them to the last digit. These values are
/// a few digits short of that, which is enough for <see cref="NumericProgram"/>.
/// </summary>
internal static class SpecialFunctions
{
    // Within this radius a function is summed as its Taylor series. Outside it, its closed form cancels less than two digits.
    private const double TaylorRadius = 0.25;

    // The slowest series has terms of about TaylorRadius^k, which after this many are below the last digit.
    private const int TaylorTerms = 28;

    /// <summary>Gives NaN for a function that is not among them.</summary>
    public static double Evaluate(Function function, double[] arguments)
    {
        double x = arguments[0];
        if (function == Function.Wrap)
            return Math.IEEERemainder(x, 2 * arguments[1]);
        return Math.Abs(x) < TaylorRadius ? NearZero(function.Name, x) : ClosedForm(function.Name, x);
    }

    private static double ClosedForm(string name, double x) =>
        name switch
        {
            "log1p" => Math.Log(1 + x),
            "sinc" => Math.Sin(x) / x,
            "cosc" => (1 - Math.Cos(x)) / x,
            "exprel" => (Math.Exp(x) - 1) / x,
            "dsinc" => (Math.Cos(x) - Math.Sin(x) / x) / x,
            "dcosc" => (Math.Sin(x) - (1 - Math.Cos(x)) / x) / x,
            "dexprel" => (Math.Exp(x) - (Math.Exp(x) - 1) / x) / x,
            "dsincroot" => (Math.Cos(Math.Sqrt(x)) - Math.Sin(Math.Sqrt(x)) / Math.Sqrt(x)) / (2 * x),
            "datanroot" => (1 / (1 + x) - Math.Atan(Math.Sqrt(x)) / Math.Sqrt(x)) / (2 * x),
            _ => double.NaN,
        };

    private static double NearZero(string name, double x) =>
        name switch
        {
            "log1p" => x * PowerSeries(-x, k => 1.0 / (k + 1)),
            "sinc" => PowerSeries(-x * x, k => 1 / Factorial(2 * k + 1)),
            "cosc" => x * PowerSeries(-x * x, k => 1 / Factorial(2 * k + 2)),
            "exprel" => PowerSeries(x, k => 1 / Factorial(k + 1)),
            "dsinc" => -x * PowerSeries(-x * x, k => (2 * k + 2) / Factorial(2 * k + 3)),
            "dcosc" => PowerSeries(-x * x, k => (2 * k + 1) / Factorial(2 * k + 2)),
            "dexprel" => PowerSeries(x, k => (k + 1) / Factorial(k + 2)),
            "dsincroot" => -PowerSeries(-x, k => (k + 1) / Factorial(2 * k + 3)),
            "datanroot" => -PowerSeries(-x, k => (k + 1.0) / (2 * k + 3)),
            _ => double.NaN,
        };

    // Horner's rule.
    private static double PowerSeries(double x, Func<int, double> coefficient)
    {
        double sum = 0;
        for (int k = TaylorTerms - 1; k >= 0; k--)
            sum = sum * x + coefficient(k);
        return sum;
    }

    private static double Factorial(int n)
    {
        double product = 1;
        for (int k = 2; k <= n; k++)
            product *= k;
        return product;
    }
}
