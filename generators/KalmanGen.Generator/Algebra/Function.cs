namespace KalmanGen.Generator.Algebra;

/// <summary>A real function that expressions can call. The static members are the whole catalogue.</summary>
/// <param name="name">Its name in formulas.</param>
/// <param name="arity">Its number of arguments, or 0 for any number.</param>
/// <param name="code">The C# method that computes it.</param>
/// <param name="evaluate">Its value at compile time, where that is ever needed.</param>
/// <param name="isCostly">Whether its result is worth keeping between steps.</param>
internal sealed class Function(string name, int arity, string code, Func<double[], double>? evaluate, bool isCostly = true)
{
    public static readonly Function Exp = Unary("exp", "Sys::Math.Exp", Math.Exp);
    public static readonly Function Log = Unary("log", "Sys::Math.Log", Math.Log);
    public static readonly Function Log10 = Unary("log10", "Sys::Math.Log10", Math.Log10);
    public static readonly Function Log2 = Unary("log2", "Rt::Elementary.Log2", x => Math.Log(x, 2));
    public static readonly Function Sqrt = Unary("sqrt", "Sys::Math.Sqrt", Math.Sqrt);
    public static readonly Function Cbrt = Unary("cbrt", "Sys::Math.Cbrt", x => Signum(x) * Math.Pow(Math.Abs(x), 1.0 / 3));
    public static readonly Function Sin = Unary("sin", "Sys::Math.Sin", Math.Sin);
    public static readonly Function Cos = Unary("cos", "Sys::Math.Cos", Math.Cos);
    public static readonly Function Tan = Unary("tan", "Sys::Math.Tan", Math.Tan);
    public static readonly Function Asin = Unary("asin", "Sys::Math.Asin", Math.Asin);
    public static readonly Function Acos = Unary("acos", "Sys::Math.Acos", Math.Acos);
    public static readonly Function Atan = Unary("atan", "Sys::Math.Atan", Math.Atan);
    public static readonly Function Sinh = Unary("sinh", "Sys::Math.Sinh", Math.Sinh);
    public static readonly Function Cosh = Unary("cosh", "Sys::Math.Cosh", Math.Cosh);
    public static readonly Function Tanh = Unary("tanh", "Sys::Math.Tanh", Math.Tanh);
    public static readonly Function Asinh = Unary("asinh", "Sys::Math.Asinh", x => Signum(x) * Math.Log(Math.Abs(x) + Hypotenuse(x, 1)));
    public static readonly Function Acosh = Unary("acosh", "Sys::Math.Acosh", x => Math.Log(x + Math.Sqrt(x - 1) * Math.Sqrt(x + 1)));
    public static readonly Function Atanh = Unary("atanh", "Sys::Math.Atanh", x => Math.Log((1 + x) / (1 - x)) / 2);
    public static readonly Function Abs = Unary("abs", "Sys::Math.Abs", Math.Abs, isCostly: false);
    public static readonly Function Sign = Unary("sign", "Rt::Elementary.Sign", Signum, isCostly: false);
    public static readonly Function Floor = Unary("floor", "Sys::Math.Floor", Math.Floor, isCostly: false);
    public static readonly Function Ceiling = Unary("ceil", "Sys::Math.Ceiling", Math.Ceiling, isCostly: false);
    public static readonly Function Pow = new("pow", 2, "Sys::Math.Pow", x => Math.Pow(x[0], x[1]));
    public static readonly Function Atan2 = new("atan2", 2, "Rt::Trigonometry.Atan2", x => Math.Atan2(x[0], x[1]));
    public static readonly Function Hypot = new("hypot", 2, "Rt::Elementary.Hypot", x => Hypotenuse(x[0], x[1]));
    public static readonly Function Min = new("min", 2, "Sys::Math.Min", x => Math.Min(x[0], x[1]), isCostly: false);
    public static readonly Function Max = new("max", 2, "Sys::Math.Max", x => Math.Max(x[0], x[1]), isCostly: false);

    public static readonly Function Truncate = Unary("trunc", "Sys::Math.Truncate", Math.Truncate, isCostly: false);
    public static readonly Function RoundEven = Unary("roundeven", "Sys::Math.Round", Math.Round, isCostly: false);
    public static readonly Function RoundAway = Unary(
        "round",
        "Rt::Elementary.RoundAway",
        x => Math.Round(x, MidpointRounding.AwayFromZero),
        isCostly: false
    );
    public static readonly Function SignBit = Unary(
        "signbit",
        "Rt::Elementary.SignBit",
        x => BitConverter.DoubleToInt64Bits(x) < 0 ? -1 : 1,
        isCostly: false
    );
    public static readonly Function Remainder = new("rem", 2, "Rt::Elementary.Remainder", x => x[0] % x[1]);
    public static readonly Function NearestRemainder = new("ieeerem", 2, "Sys::Math.IEEERemainder", x => Math.IEEERemainder(x[0], x[1]));

    // These need care near zero, which the library takes at run time.
    public static readonly Function Log1P = new("log1p", 1, "Rt::Elementary.Log1P", null);
    public static readonly Function Sinc = new("sinc", 1, "KG::KalmanMath.Sinc", null);
    public static readonly Function Cosc = new("cosc", 1, "KG::KalmanMath.Cosc", null);
    public static readonly Function Exprel = new("exprel", 1, "KG::KalmanMath.Exprel", null);
    public static readonly Function SincSlope = new("dsinc", 1, "Rt::Elementary.SincSlope", null);
    public static readonly Function CoscSlope = new("dcosc", 1, "Rt::Elementary.CoscSlope", null);
    public static readonly Function ExprelSlope = new("dexprel", 1, "Rt::Elementary.ExprelSlope", null);

    // Functions of the square of an angle, of which rotations are made.
    public static readonly Function CosRoot = Unary("cosroot", "Rt::Elementary.CosRoot", s => Math.Cos(Math.Sqrt(s)));
    public static readonly Function SincRoot = Unary("sincroot", "Rt::Elementary.SincRoot", s =>
        s == 0 ? 1 : Math.Sin(Math.Sqrt(s)) / Math.Sqrt(s)
    );
    public static readonly Function AtanRoot = Unary("atanroot", "Rt::Elementary.AtanRoot", s =>
        s == 0 ? 1 : Math.Atan(Math.Sqrt(s)) / Math.Sqrt(s)
    );
    public static readonly Function SincRootSlope = new("dsincroot", 1, "Rt::Elementary.SincRootSlope", null);
    public static readonly Function AtanRootSlope = new("datanroot", 1, "Rt::Elementary.AtanRootSlope", null);

    /// <summary>Its argument, taken as a constant when differentiating. It is removed afterwards.</summary>
    public static readonly Function Freeze = Unary("freeze", "", x => x, isCostly: false);

    /// <summary>A float as a double, so that arithmetic on it is done in double.</summary>
    public static readonly Function Widen = Unary("double", "(double)", x => x, isCostly: false);

    /// <summary>wrap(angle, halfTurn), for any angle.</summary>
    public static readonly Function Wrap = new("wrap", 2, "Rt::Scalar.Wrap", null, isCostly: false);

    /// <summary>A divided difference of exp(λ·t): t, then the real rates.</summary>
    public static readonly Function RealExpDifference = new("expdiff", 0, "Rt::ExpDifference.AtReal", null);

    /// <summary>The real part of a divided difference of exp(λ·t): t, then the real and imaginary part of each rate.</summary>
    public static readonly Function ComplexExpDifference = new("cexpdiff", 0, "Rt::ExpDifference.AtComplex", null);

    // Parts of the eigenvalues of a 2 × 2 matrix, from its four entries.
    public static readonly Function LowerRate = new("lower", 4, "Rt::BlockRates.Lower", null);
    public static readonly Function UpperRate = new("upper", 4, "Rt::BlockRates.Upper", null);
    public static readonly Function Frequency = new("frequency", 4, "Rt::BlockRates.Frequency", null);
    public static readonly Function AboveLowerRate = new("abovelower", 4, "Rt::BlockRates.AboveLower", null);

    private static readonly Dictionary<string, Function> ByName = typeof(Function)
        .GetFields()
        .Select(field => (Function)field.GetValue(null))
        .ToDictionary(function => function.Name);

    public string Name { get; } = name;

    public int Arity { get; } = arity;

    public string Code { get; } = code;

    public Func<double[], double>? Evaluate { get; } = evaluate;

    public bool IsCostly { get; } = isCostly;

    public static Function? Find(string name) => ByName.TryGetValue(name, out var function) ? function : null;

    public Expr Of(params Expr[] arguments) => Simplifier.Call(this, arguments);

    private static Function Unary(string name, string code, Func<double, double> evaluate, bool isCostly = true) =>
        new(name, 1, code, x => evaluate(x[0]), isCostly);

    private static double Signum(double x) =>
        x > 0 ? 1
        : x < 0 ? -1
        : x;

    private static double Hypotenuse(double x, double y) => System.Numerics.Complex.Abs(new(x, y));
}
