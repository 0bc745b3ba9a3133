namespace KalmanGen.Generator.Algebra;

/// <summary>A real function that expressions can call. The static members are the whole catalogue.</summary>
/// <param name="name">Its name in formulas.</param>
/// <param name="arity">Its number of arguments, or 0 for any number.</param>
/// <param name="evaluate">Its value at compile time, where that is ever needed.</param>
/// <param name="isCostly">Whether its result is worth keeping between steps.</param>
internal sealed class Function(string name, int arity, Func<double[], double>? evaluate, bool isCostly = true)
{
    public static readonly Function Exp = Unary("exp", Math.Exp);
    public static readonly Function Log = Unary("log", Math.Log);
    public static readonly Function Log10 = Unary("log10", Math.Log10);
    public static readonly Function Log2 = Unary("log2", x => Math.Log(x, 2));
    public static readonly Function Sqrt = Unary("sqrt", Math.Sqrt);
    public static readonly Function Cbrt = Unary("cbrt", x => Signum(x) * Math.Pow(Math.Abs(x), 1.0 / 3));
    public static readonly Function Sin = Unary("sin", Math.Sin);
    public static readonly Function Cos = Unary("cos", Math.Cos);
    public static readonly Function Tan = Unary("tan", Math.Tan);
    public static readonly Function Asin = Unary("asin", Math.Asin);
    public static readonly Function Acos = Unary("acos", Math.Acos);
    public static readonly Function Atan = Unary("atan", Math.Atan);
    public static readonly Function Sinh = Unary("sinh", Math.Sinh);
    public static readonly Function Cosh = Unary("cosh", Math.Cosh);
    public static readonly Function Tanh = Unary("tanh", Math.Tanh);
    public static readonly Function Asinh = Unary("asinh", x => Signum(x) * Math.Log(Math.Abs(x) + Hypotenuse(x, 1)));
    public static readonly Function Acosh = Unary("acosh", x => Math.Log(x + Math.Sqrt(x - 1) * Math.Sqrt(x + 1)));
    public static readonly Function Atanh = Unary("atanh", x => Math.Log((1 + x) / (1 - x)) / 2);
    public static readonly Function Abs = Unary("abs", Math.Abs, isCostly: false);
    public static readonly Function Sign = Unary("sign", Signum, isCostly: false);
    public static readonly Function Floor = Unary("floor", Math.Floor, isCostly: false);
    public static readonly Function Ceiling = Unary("ceil", Math.Ceiling, isCostly: false);
    public static readonly Function Pow = new("pow", 2, x => Math.Pow(x[0], x[1]));
    public static readonly Function Atan2 = new("atan2", 2, x => Math.Atan2(x[0], x[1]));
    public static readonly Function Hypot = new("hypot", 2, x => Hypotenuse(x[0], x[1]));
    public static readonly Function Min = new("min", 2, x => Math.Min(x[0], x[1]), isCostly: false);
    public static readonly Function Max = new("max", 2, x => Math.Max(x[0], x[1]), isCostly: false);

    public static readonly Function Truncate = Unary("trunc", Math.Truncate, isCostly: false);
    public static readonly Function RoundEven = Unary("roundeven", Math.Round, isCostly: false);
    public static readonly Function RoundAway = Unary("round", x => Math.Round(x, MidpointRounding.AwayFromZero), isCostly: false);
    public static readonly Function SignBit = Unary("signbit", x => BitConverter.DoubleToInt64Bits(x) < 0 ? -1 : 1, isCostly: false);
    public static readonly Function Remainder = new("rem", 2, x => x[0] % x[1]);
    public static readonly Function NearestRemainder = new("ieeerem", 2, x => Math.IEEERemainder(x[0], x[1]));

    // These need care near zero, which the library takes at run time.
    public static readonly Function Log1P = new("log1p", 1, null);
    public static readonly Function Sinc = new("sinc", 1, null);
    public static readonly Function Cosc = new("cosc", 1, null);
    public static readonly Function Exprel = new("exprel", 1, null);
    public static readonly Function SincSlope = new("dsinc", 1, null);
    public static readonly Function CoscSlope = new("dcosc", 1, null);
    public static readonly Function ExprelSlope = new("dexprel", 1, null);

    // Functions of the square of an angle, of which rotations are made.
    public static readonly Function CosRoot = Unary("cosroot", s => Math.Cos(Math.Sqrt(s)));
    public static readonly Function SincRoot = Unary("sincroot", s => s == 0 ? 1 : Math.Sin(Math.Sqrt(s)) / Math.Sqrt(s));
    public static readonly Function AtanRoot = Unary("atanroot", s => s == 0 ? 1 : Math.Atan(Math.Sqrt(s)) / Math.Sqrt(s));
    public static readonly Function SincRootSlope = new("dsincroot", 1, null);
    public static readonly Function AtanRootSlope = new("datanroot", 1, null);

    /// <summary>A float as a double, so that arithmetic on it is done in double.</summary>
    public static readonly Function Widen = Unary("double", x => x, isCostly: false);

    /// <summary>wrap(angle, halfTurn), for any angle.</summary>
    public static readonly Function Wrap = new("wrap", 2, null, isCostly: false);

    /// <summary>A divided difference of exp(λ·t): t, then the real rates.</summary>
    public static readonly Function RealExpDifference = new("expdiff", 0, null);

    /// <summary>The real part of a divided difference of exp(λ·t): t, then the real and imaginary part of each rate.</summary>
    public static readonly Function ComplexExpDifference = new("cexpdiff", 0, null);

    // Parts of the eigenvalues of a 2 × 2 matrix, from its four entries.
    public static readonly Function LowerRate = new("lower", 4, null);
    public static readonly Function UpperRate = new("upper", 4, null);
    public static readonly Function Frequency = new("frequency", 4, null);
    public static readonly Function AboveLowerRate = new("abovelower", 4, null);

    private static readonly Dictionary<string, Function> ByName = typeof(Function)
        .GetFields()
        .Select(field => (Function)field.GetValue(null))
        .ToDictionary(function => function.Name);

    public static IEnumerable<Function> Catalogue => ByName.Values;

    public string Name { get; } = name;

    public int Arity { get; } = arity;

    public Func<double[], double>? Evaluate { get; } = evaluate;

    public bool IsCostly { get; } = isCostly;

    /// <summary>For a function outside the catalogue, the description from which a later stage made it.</summary>
    public object? Definition { get; init; }

    public static Function? Find(string name) => ByName.TryGetValue(name, out var function) ? function : null;

    public Expr Of(params Expr[] arguments) => Simplifier.Call(this, arguments);

    private static Function Unary(string name, Func<double, double> evaluate, bool isCostly = true) =>
        new(name, 1, x => evaluate(x[0]), isCostly);

    private static double Signum(double x) =>
        x switch
        {
            > 0 => 1,
            < 0 => -1,
            _ => x,
        };

    private static double Hypotenuse(double x, double y) => System.Numerics.Complex.Abs(new(x, y));
}
