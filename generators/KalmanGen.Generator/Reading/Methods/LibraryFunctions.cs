using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Specs;
using Microsoft.CodeAnalysis;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>The meaning of the real functions of Math, MathF, double, float and KalmanMath.</summary>
internal static class LibraryFunctions
{
    private static readonly Dictionary<string, Function> Aliases = new()
    {
        ["Ceiling"] = Function.Ceiling,
        ["Truncate"] = Function.Truncate,
        ["LogP1"] = Function.Log1P,
        ["IEEERemainder"] = Function.NearestRemainder,
        ["Ieee754Remainder"] = Function.NearestRemainder,
        ["MinNative"] = Function.Min,
        ["MaxNative"] = Function.Max,
    };

    public static bool Covers(IMethodSymbol method) =>
        method.ContainingType
            is { Name: "Math" or "MathF", ContainingNamespace: { Name: "System", ContainingNamespace.IsGlobalNamespace: true } }
        || method.ContainingType.AsScalar() is not null
        || method.ContainingType.IsLibraryType("KalmanMath")
        || method.ContainingType.ShapeOf() != Shape.Scalar;

    /// <summary>Null for a function that is not known.</summary>
    public static Value? Apply(Tape tape, IMethodSymbol method, Traced[] x)
    {
        string name = method.Name;
        if (name == "Round")
            return Round(method, x);

        var function = Aliases.TryGetValue(name, out var alias) ? alias : Function.Find(name.ToLowerInvariant());
        return function?.Arity == x.Length ? tape.Call(function, x) : Composed(name, x);
    }

    // The functions that have no node of their own are written with those that have.
    private static Value? Composed(string name, Traced[] arguments)
    {
        var tape = arguments[0].Tape;
        var pi = tape.Number(Math.PI);
        var zero = tape.Number(0);
        var one = tape.Number(1);
        var infinity = tape.Number(double.PositiveInfinity);
        Traced Abs(Traced x) => x.Apply(Function.Abs);
        Traced Log(double x) => tape.Number(x).Apply(Function.Log);
        Traced ExpM1(Traced x) => x * x.Apply(Function.Exprel);
        Function Without(string suffix) => Function.Find(name.Replace(suffix, "").ToLowerInvariant())!;
        Traced IgnoringNaN(Traced a, Traced b, Traced result) => a.EqualTo(a).Select(b.EqualTo(b).Select(result, a), b);

        return (name, arguments) switch
        {
            ("Log", [var x, var radix]) => x.Apply(Function.Log) / radix.Apply(Function.Log),
            ("Log2P1", [var x]) => x.Apply(Function.Log1P) / Log(2),
            ("Log10P1", [var x]) => x.Apply(Function.Log1P) / Log(10),
            ("Exp2", [var x]) => tape.Call(Function.Pow, tape.Number(2), x),
            ("Exp10", [var x]) => tape.Call(Function.Pow, tape.Number(10), x),
            ("ExpM1", [var x]) => ExpM1(x),
            ("Exp2M1", [var x]) => ExpM1(Log(2) * x),
            ("Exp10M1", [var x]) => ExpM1(Log(10) * x),
            ("RootN", [var x, { Known: { } n } order]) when n % 2 == 0 => tape.Call(Function.Pow, x, one / order),
            ("RootN", [var x, { Known: not null } order]) => x.Apply(Function.SignBit) * tape.Call(Function.Pow, Abs(x), one / order),
            ("ScaleB", [var x, var n]) => x * tape.Call(Function.Pow, tape.Number(2), n),
            ("SinCos", [var x]) => Composite.Tuple([x.Apply(Function.Sin), x.Apply(Function.Cos)]),
            ("SinPi" or "CosPi" or "TanPi", [var x]) => (pi * x).Apply(Without("Pi")),
            ("SinCosPi", [var x]) => Composed("SinCos", [pi * x]),
            ("AsinPi" or "AcosPi" or "AtanPi" or "Atan2Pi", _) => tape.Call(Without("Pi"), arguments) / pi,
            ("DegreesToRadians", [var x]) => tape.Record(Code.ToRadians, [x], x.Known * Math.PI / 180),
            ("RadiansToDegrees", [var x]) => tape.Record(Code.ToDegrees, [x], x.Known * 180 / Math.PI),
            ("WrapAngle", [var x]) => tape.Call(Function.Wrap, x, pi),
            ("Clamp" or "ClampNative", [var x, var low, var high]) => tape.Call(Function.Min, tape.Call(Function.Max, x, low), high),
            ("MinNumber", [var a, var b]) => IgnoringNaN(a, b, tape.Call(Function.Min, a, b)),
            ("MaxNumber", [var a, var b]) => IgnoringNaN(a, b, tape.Call(Function.Max, a, b)),
            ("MinMagnitude", [var a, var b]) => (Abs(a) < Abs(b)).Select(a, (Abs(b) < Abs(a)).Select(b, tape.Call(Function.Min, a, b))),
            ("MaxMagnitude", [var a, var b]) => (Abs(a) > Abs(b)).Select(a, (Abs(b) > Abs(a)).Select(b, tape.Call(Function.Max, a, b))),
            ("MinMagnitudeNumber", [var a, var b]) => IgnoringNaN(a, b, (Traced)Composed("MinMagnitude", arguments)!),
            ("MaxMagnitudeNumber", [var a, var b]) => IgnoringNaN(a, b, (Traced)Composed("MaxMagnitude", arguments)!),
            ("CopySign", [var x, var sign]) => Abs(x) * sign.Apply(Function.SignBit),
            ("FusedMultiplyAdd" or "MultiplyAddEstimate", [var a, var b, var c]) => a * b + c,
            ("Lerp", [var a, var b, var t]) => a * (one - t) + b * t,
            ("ReciprocalEstimate", [var x]) => one / x,
            ("ReciprocalSqrtEstimate", [var x]) => one / x.Apply(Function.Sqrt),
            ("IsZero", [var x]) => x.EqualTo(zero),
            ("IsNaN", [var x]) => !x.EqualTo(x),
            ("IsFinite", [var x]) => Abs(x) < infinity,
            ("IsInfinity", [var x]) => Abs(x).EqualTo(infinity),
            ("IsPositiveInfinity", [var x]) => x.EqualTo(infinity),
            ("IsNegativeInfinity", [var x]) => x.EqualTo(-infinity),
            ("IsNegative", [var x]) => x.Apply(Function.SignBit) < zero,
            ("IsPositive", [var x]) => x.Apply(Function.SignBit) > zero,
            _ => null,
        };
    }

    private static Traced? Round(IMethodSymbol method, Traced[] x)
    {
        // The modes, in the order of MidpointRounding.
        Function[] modes = [Function.RoundEven, Function.RoundAway, Function.Truncate, Function.Floor, Function.Ceiling];
        bool hasMode = method.Parameters[x.Length - 1].Type.TypeKind == TypeKind.Enum;
        double? mode = hasMode ? x[x.Length - 1].Known : (int)MidpointRounding.ToEven;
        if (mode is null || mode < 0 || mode >= modes.Length)
            return null;

        var tape = x[0].Tape;
        int numbers = hasMode ? x.Length - 1 : x.Length;
        var scale = numbers > 1 ? tape.Call(Function.Pow, tape.Number(10), x[1]) : tape.Number(1);
        return (x[0] * scale).Apply(modes[(int)mode]) / scale;
    }
}
