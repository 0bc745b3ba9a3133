using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Algebra.Printing;

namespace KalmanGen.Tests.Algebra;

/// <summary>Derivatives are held to central differences of functions that are written in plain C#.</summary>
public class DifferentiatorTests
{
    // Differences of fourth order, over a step of 1e-4, are good to about this.
    private const double Tolerance = 1e-7;

    private static readonly Dictionary<string, Func<double, double, double>> Plain = new()
    {
        ["exp"] = (x, _) => Math.Exp(x),
        ["log"] = (x, _) => Math.Log(x),
        ["log2"] = (x, _) => Math.Log2(x),
        ["log10"] = (x, _) => Math.Log10(x),
        ["log1p"] = (x, _) => Math.Log(1 + x),
        ["sqrt"] = (x, _) => Math.Sqrt(x),
        ["cbrt"] = (x, _) => Math.Cbrt(x),
        ["sin"] = (x, _) => Math.Sin(x),
        ["cos"] = (x, _) => Math.Cos(x),
        ["tan"] = (x, _) => Math.Tan(x),
        ["asin"] = (x, _) => Math.Asin(x),
        ["acos"] = (x, _) => Math.Acos(x),
        ["atan"] = (x, _) => Math.Atan(x),
        ["sinh"] = (x, _) => Math.Sinh(x),
        ["cosh"] = (x, _) => Math.Cosh(x),
        ["tanh"] = (x, _) => Math.Tanh(x),
        ["asinh"] = (x, _) => Math.Asinh(x),
        ["acosh"] = (x, _) => Math.Acosh(x),
        ["atanh"] = (x, _) => Math.Atanh(x),
        ["abs"] = (x, _) => Math.Abs(x),
        ["floor"] = (x, _) => Math.Floor(x),
        ["sinc"] = (x, _) => Math.Sin(x) / x,
        ["cosc"] = (x, _) => (1 - Math.Cos(x)) / x,
        ["exprel"] = (x, _) => (Math.Exp(x) - 1) / x,
        ["cosroot"] = (x, _) => Math.Cos(Math.Sqrt(x)),
        ["sincroot"] = (x, _) => Math.Sin(Math.Sqrt(x)) / Math.Sqrt(x),
        ["atanroot"] = (x, _) => Math.Atan(Math.Sqrt(x)) / Math.Sqrt(x),
        ["pow"] = Math.Pow,
        ["atan2"] = Math.Atan2,
        ["hypot"] = double.Hypot,
        ["min"] = Math.Min,
        ["max"] = Math.Max,
        ["rem"] = (x, y) => x % y,
        ["ieeerem"] = Math.IEEERemainder,
    };

    public static TheoryData<string> Functions => [.. Plain.Keys];

    [Theory]
    [MemberData(nameof(Functions))]
    public void Each_function_has_its_value_and_its_slopes(string name)
    {
        var random = new RandomExpression(0);
        var function = Function.Find(name)!;
        var twin = new Twin(function.Of(random.Symbols[..function.Arity]), point => Plain[name](point[0], point[1]));
        double[][] points =
        [
            [0.1, 0.7, 0],
            [0.6, -0.35, 0],
            [-0.2, 1.3, 0],
            [-0.8, -0.3, 0],
            [2.3, 0.9, 0],
        ];

        var inDomain = points.Where(point => double.IsFinite(twin.Value(point))).ToList();
        Assert.NotEmpty(inDomain);
        foreach (double[] point in inDomain)
        {
            Close(twin.Value(point), random.Evaluate(twin.Expr, point), 1e-13);
            CheckSlopes(random, twin, point);
        }
    }

    [Fact]
    public void The_chain_rule_holds_for_random_expressions()
    {
        for (int seed = 0; seed < 1000; seed++)
        {
            var random = new RandomExpression(seed);
            CheckSlopes(random, random.Draw(1 + seed % 4), random.Point());
        }
    }

    [Fact]
    public void A_slope_is_finite_wherever_the_function_is_smooth()
    {
        var random = new RandomExpression(0);
        var x = random.Symbols[0];
        var one = random.Pool.One;
        double Slope(Expr f, double at) => random.Evaluate(Differentiator.Jacobian([f], [x])[0, 0], [at, 0, 0]);

        Assert.Equal(0, Slope(x * Function.Sqrt.Of(x * x), 0));
        Assert.Equal(0, Slope(Function.Sqrt.Of(Function.Max.Of(x, random.Pool.Zero)), -1));
        Assert.Equal(0, Slope(one / (one + Function.Exp.Of(x)), 1000));
    }

    [Fact]
    public void What_is_called_affine_has_no_curvature()
    {
        int affine = 0;
        for (int seed = 0; seed < 1000; seed++)
        {
            var random = new RandomExpression(seed);
            var twin = random.Draw(1 + seed % 3);
            if (!Differentiator.AreAffine([twin.Expr], random.Symbols))
                continue;

            double[] a = random.Point();
            double[] b = random.Point();
            Close((twin.Value(a) + twin.Value(b)) / 2, twin.Value([.. (V(a) + V(b)) / 2]), 1e-12, 1e-12, FormulaPrinter.Print(twin.Expr));
            affine++;
        }

        Assert.InRange(affine, 100, 900);
    }

    private static void CheckSlopes(RandomExpression random, Twin twin, double[] point)
    {
        var expected = Calculus.Jacobian(at => V(twin.Value([.. at])), V(point));
        var actual = Differentiator.Jacobian([twin.Expr], random.Symbols);
        for (int j = 0; j < point.Length; j++)
            Close(expected[0, j], random.Evaluate(actual[0, j], point), Tolerance, Tolerance, FormulaPrinter.Print(twin.Expr));
    }
}
