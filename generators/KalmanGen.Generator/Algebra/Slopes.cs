using static KalmanGen.Generator.Algebra.Function;

namespace KalmanGen.Generator.Algebra;

/// <summary>The table of derivatives.</summary>
internal static class Slopes
{
    /// <summary>The derivative of a call with respect to one of its arguments.</summary>
    public static Expr Partial(Expr call, int argument)
    {
        var pool = call.Pool;
        var x = call[0];
        var y = call[call.Operands.Length - 1];
        var zero = pool.Zero;
        var one = pool.One;
        bool first = argument == 0;
        return call.Function.Name switch
        {
            "exp" => call,
            "log" => one / x,
            "log1p" => one / (one + x),
            "log2" => one / (Log.Of(pool.Number(2)) * x),
            "log10" => one / (Log.Of(pool.Number(10)) * x),
            "sqrt" => pool.Number(Rational.Of(1, 2)) * (one / call),
            "cbrt" => one / (pool.Number(3) * call.Pow(2)),
            "sin" => Cos.Of(x),
            "cos" => -Sin.Of(x),
            "tan" => one + call.Pow(2),
            "asin" => one / Sqrt.Of((one - x) * (one + x)),
            "acos" => -one / Sqrt.Of((one - x) * (one + x)),
            "atan" => one / (one + x.Pow(2)),
            "sinh" => Cosh.Of(x),
            "cosh" => Sinh.Of(x),
            "tanh" => one - call.Pow(2),
            "asinh" => one / Hypot.Of(x, one),
            "acosh" => one / Sqrt.Of((x - one) * (x + one)),
            "atanh" => one / ((one - x) * (one + x)),
            "abs" => Sign.Of(x),
            "sinc" => SincSlope.Of(x),
            "cosc" => CoscSlope.Of(x),
            "exprel" => ExprelSlope.Of(x),
            "cosroot" => pool.Number(Rational.Of(-1, 2)) * SincRoot.Of(x),
            "sincroot" => SincRootSlope.Of(x),
            "atanroot" => AtanRootSlope.Of(x),
            "atan2" => (first ? y : -x) * (one / (y * y + x * x)),
            "hypot" => call[argument] * (one / call),
            "pow" when first => y.EqualTo(zero).Select(zero, y * Pow.Of(x, y - one)),
            "pow" => call.EqualTo(zero).Select(zero, call * Log.Of(x)),
            "rem" or "ieeerem" => first ? one : -RoundEven.Of((x - call) / y),
            "wrap" or "double" => first ? one : zero,
            "sign" or "signbit" or "floor" or "ceil" or "trunc" or "round" or "roundeven" => zero,
            var name => throw new InvalidOperationException($"'{name}' has no derivative."),
        };
    }
}
