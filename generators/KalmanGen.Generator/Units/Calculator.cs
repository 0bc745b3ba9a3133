using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Algebra.Printing;
using KalmanGen.Generator.Diagnostics;

namespace KalmanGen.Generator.Units;

/// <summary>A formula with its unit and its place in the source.</summary>
/// <param name="Value">The formula.</param>
/// <param name="Unit">Its unit; null fits anything.</param>
/// <param name="Place">Where it was written.</param>
/// <param name="IsBare">Whether it is made of numbers and dt alone, in text where those take the unit of their place.</param>
internal readonly record struct Quantity(Expr Value, Unit? Unit, Place Place, bool IsBare = false);

/// <summary>Scalar arithmetic that checks units, for matrix text and method bodies alike.</summary>
/// <param name="Pool">The model's expressions.</param>
/// <param name="Units">The model's units.</param>
/// <param name="NumbersAdapt">Whether a bare number takes the unit of its place, as in noise and priors.</param>
/// <param name="RequiresFinite">Whether a constant that is not finite is an error.</param>
internal sealed record Calculator(ExprPool Pool, UnitSolver Units, bool NumbersAdapt, bool RequiresFinite)
{
    // An exponent is a fraction if it is a whole number of sixtieths, which covers the denominators up to 6.
    private const int ExponentDenominator = 60;

    // This many sixtieths are allowed for an exponent that was typed with seven digits, or rounded to a float.
    private const double ExponentTolerance = 1e-5;

    // No unit has a larger power, and the bound keeps the count of sixtieths within an int.
    private const double MaxExponent = 1000;

    private static readonly Function[] KeepUnit =
    [
        Function.Abs,
        Function.Floor,
        Function.Ceiling,
        Function.Truncate,
        Function.RoundEven,
        Function.RoundAway,
        Function.Min,
        Function.Max,
        Function.Hypot,
        Function.Remainder,
        Function.NearestRemainder,
    ];

    // Rotations are computed by these functions of the square of an angle.
    private static readonly Function[] OfSquaredAngle = [Function.CosRoot, Function.SincRoot, Function.AtanRoot];

    public static Quantity Negate(Quantity a, Place place) => a with { Value = -a.Value, Place = place };

    /// <summary>Zero, infinity and NaN fit any unit; other numbers are dimensionless.</summary>
    public Quantity Literal(Expr value, Place place)
    {
        double number = value.Value ?? 0;
        bool fitsAnyUnit = number == 0 || !Evaluation.IsFinite(number);
        return new(value, fitsAnyUnit ? null : Units.OfNumber(number, place), place, IsBare: NumbersAdapt);
    }

    public Quantity Add(Quantity a, Quantity b, Place place) =>
        Result(a.Value + b.Value, Common(a, b, place, "add"), place, a.IsBare && b.IsBare);

    public Quantity Subtract(Quantity a, Quantity b, Place place) =>
        Result(a.Value - b.Value, Common(a, b, place, "subtract"), place, a.IsBare && b.IsBare);

    public Quantity Multiply(Quantity a, Quantity b, Place place) =>
        Result(a.Value * b.Value, a.Unit is null || b.Unit is null ? null : a.Unit * b.Unit, place, a.IsBare && b.IsBare);

    public Quantity Divide(Quantity a, Quantity b, Place place)
    {
        if (RequiresFinite && b.Value.Value == 0)
            throw new FindingException(Rule.NotFinite, place, "This divides by zero.");

        var unit = a.Unit is null || b.Unit is null ? null : a.Unit / b.Unit;
        return Result(a.Value / b.Value, unit, place, a.IsBare && b.IsBare);
    }

    public Quantity Compare(Op op, Quantity a, Quantity b, Place place)
    {
        Common(a, b, place, "compare");
        return new(Simplifier.Compare(op, a.Value, b.Value), null, place);
    }

    public Quantity Select(Quantity condition, Quantity a, Quantity b, Place place) =>
        new(condition.Value.Select(a.Value, b.Value), Common(a, b, place, "choose between"), place);

    public Quantity Call(Function function, Quantity[] x, Place place)
    {
        var value = function.Of(Array.ConvertAll(x, argument => argument.Value));
        return Result(value, UnitOfCall(function, x, place), place, isBare: x.All(argument => argument.IsBare));
    }

    public Quantity ConvertAngle(Quantity angle, bool toRadians, Place place)
    {
        var factor = toRadians ? Pool.Pi / Pool.Number(180) : Pool.Number(180) / Pool.Pi;
        return Result(angle.Value * factor, UnitOfConversion(angle, toRadians), place, angle.IsBare);
    }

    private static Unit? UnitOfConversion(Quantity angle, bool toRadians)
    {
        if (angle.Unit is null)
            return null;

        // The 5 in DegreesToRadians(5) is meant as degrees, though a number has no unit.
        bool isPlainNumber = angle.Value.Variability == Variability.Constant && AngleConversions.WithoutMarks(angle.Unit) == Unit.One;
        if (isPlainNumber && toRadians)
            return Unit.One;
        if (angle.IsBare)
            return null;
        return toRadians ? angle.Unit / Unit.Degree : angle.Unit * Unit.Degree;
    }

    /// <summary>The power to which a call raises its first argument. Gives null unless that is a simple fraction.</summary>
    private static Rational? PowerOfCall(Function function, Quantity[] x)
    {
        if (function == Function.Sqrt)
            return Rational.Of(1, 2);
        if (function == Function.Cbrt)
            return Rational.Of(1, 3);
        if (function != Function.Pow || x[1].Value.Value is not { } exponent)
            return null;

        double numerator = exponent * ExponentDenominator;
        bool isFraction = Math.Abs(exponent) < MaxExponent && Math.Abs(numerator - Math.Round(numerator)) < ExponentTolerance;
        return isFraction ? Rational.Of((int)Math.Round(numerator), ExponentDenominator) : null;
    }

    private static string AdviceOn(string unit) =>
        unit.Contains("deg") || unit.Contains("°") ? " Convert it to radians, which in a method is double.DegreesToRadians." : "";

    // The name by which a user knows a function.
    private static string NameOf(Function function) =>
        function.Name switch
        {
            "wrap" => "WrapAngle",
            "log1p" => "log",
            "exprel" => "exp",
            "rem" or "ieeerem" => "the remainder",
            var name => name,
        };

    private Unit? UnitOfCall(Function function, Quantity[] x, Place place)
    {
        if (KeepUnit.Contains(function) || function == Function.Atan2)
        {
            var common = x.Length == 1 ? x[0].Unit : Common(x[0], x[1], place, $"take {NameOf(function)} of");
            return function == Function.Atan2 ? Units.Exactly(Unit.One) : common;
        }

        if (PowerOfCall(function, x) is { } power)
            return x[0].Unit?.Pow(power);

        if (function == Function.Sign || function == Function.SignBit)
            return Units.Exactly(Unit.One);

        foreach (var argument in x.Where(argument => !argument.IsBare))
        {
            bool isRotation = OfSquaredAngle.Contains(function);
            var unit = isRotation ? argument.Unit?.Pow(Rational.Of(1, 2)) : argument.Unit;
            string what = isRotation ? "The angle of this rotation" : $"The argument of {NameOf(function)}";
            Units.Require(unit, Unit.One, argument.Place, (found, expected) =>
                $"{what} is in {found}, but it must be in {expected}.{AdviceOn(found)}"
            );
        }

        return Units.Exactly(Unit.One);
    }

    /// <summary>The unit of two values that must have the same one. A bare number takes that of the other value.</summary>
    private Unit? Common(Quantity a, Quantity b, Place place, string verb)
    {
        if (a.IsBare && b.IsBare)
            return b.Unit ?? a.Unit;
        if (a.IsBare)
            return b.Unit;
        if (b.IsBare)
            return a.Unit;

        // After a mismatch the result fits anything, so that one fault gives one error.
        bool agree = Units.Require(a.Unit, b.Unit, place, (left, right) => $"Cannot {verb} a value in {left} and a value in {right}.");
        return agree ? a.Unit ?? b.Unit : null;
    }

    private Quantity Result(Expr value, Unit? unit, Place place, bool isBare)
    {
        if (RequiresFinite && value.Value is { } number && !Evaluation.IsFinite(number))
        {
            string what = value.Op == Op.Call ? FormulaPrinter.Print(value) : "This";
            string fault = double.IsNaN(number)
                ? "has no real value"
                : "is infinite or overflows a double, whose largest value is about 1.8e308";
            throw new FindingException(Rule.NotFinite, place, $"{what} {fault}.");
        }

        return new(value, unit, place, isBare);
    }
}
