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
        Function.Freeze,
    ];

    // Rotations are computed by these functions of the square of an angle.
    private static readonly Function[] OfSquaredAngle = [Function.CosRoot, Function.SincRoot, Function.AtanRoot];

    public static Quantity Negate(Quantity a, Place place) => a with { Value = -a.Value, Place = place };

    /// <summary>Zero, infinity and NaN fit any unit; other numbers are dimensionless.</summary>
    public Quantity Literal(Expr value, Place place) =>
        new(
            value,
            value.Value is { } number && number != 0 && Evaluation.IsFinite(number) ? Units.OfNumber(number, place) : null,
            place,
            NumbersAdapt
        );

    public Quantity Add(Quantity a, Quantity b, Place place) =>
        Result(a.Value + b.Value, Common(a, b, place, "add"), place, a.IsBare && b.IsBare);

    public Quantity Subtract(Quantity a, Quantity b, Place place) =>
        Result(a.Value - b.Value, Common(a, b, place, "subtract"), place, a.IsBare && b.IsBare);

    public Quantity Multiply(Quantity a, Quantity b, Place place) =>
        Result(a.Value * b.Value, a.Unit is null || b.Unit is null ? null : a.Unit * b.Unit, place, a.IsBare && b.IsBare);

    public Quantity Divide(Quantity a, Quantity b, Place place) =>
        RequiresFinite && b.Value.Value == 0
            ? throw new FindingException(Rule.NotFinite, place, "This divides by zero.")
            : Result(a.Value / b.Value, a.Unit is null || b.Unit is null ? null : a.Unit / b.Unit, place, a.IsBare && b.IsBare);

    public Quantity Compare(Op op, Quantity a, Quantity b, Place place)
    {
        Common(a, b, place, "compare");
        return new(Simplifier.Compare(op, a.Value, b.Value), null, place);
    }

    public Quantity Select(Quantity condition, Quantity a, Quantity b, Place place) =>
        new(condition.Value.Select(a.Value, b.Value), Common(a, b, place, "choose between"), place);

    public Quantity Call(Function function, Quantity[] x, Place place) =>
        Result(
            function.Of(Array.ConvertAll(x, argument => argument.Value)),
            UnitOfCall(function, x, place),
            place,
            x.All(argument => argument.IsBare)
        );

    public Quantity ConvertAngle(Quantity angle, bool toRadians, Place place)
    {
        var factor = toRadians ? Pool.Pi / Pool.Number(180) : Pool.Number(180) / Pool.Pi;
        var unit =
            angle.Unit is null || angle.IsBare ? null
            : toRadians ? angle.Unit / Unit.Degree
            : angle.Unit * Unit.Degree;
        bool isPlainNumber =
            angle.Value.Variability == Variability.Constant
            && angle.Unit is not null
            && AngleConversions.WithoutMarks(angle.Unit) == Unit.One;
        return Result(angle.Value * factor, isPlainNumber && toRadians ? Unit.One : unit, place, angle.IsBare);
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

        var power =
            function == Function.Sqrt ? Rational.Of(1, 2)
            : function == Function.Cbrt ? Rational.Of(1, 3)
            : function == Function.Pow
            && x[1].Value.Value is { } exponent
            && Math.Abs(exponent) < 1000
            && Math.Abs(Math.IEEERemainder(exponent * 60, 1)) < 1e-5
                ? Rational.Of((int)Math.Round(exponent * 60), 60)
            : null;
        if (power is not null)
            return x[0].Unit?.Pow(power);

        foreach (var argument in x.Where(argument => function != Function.Sign && function != Function.SignBit && !argument.IsBare))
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

    private Unit? Common(Quantity a, Quantity b, Place place, string verb)
    {
        if (a.IsBare || b.IsBare)
            return a.IsBare ? b.Unit ?? (b.IsBare ? a.Unit : null) : a.Unit;

        // After a mismatch the result fits anything, so that one fault gives one error.
        bool agree = Units.Require(a.Unit, b.Unit, place, (left, right) => $"Cannot {verb} a value in {left} and a value in {right}.");
        return agree ? a.Unit ?? b.Unit : null;
    }

    private Quantity Result(Expr value, Unit? unit, Place place, bool isBare)
    {
        if (RequiresFinite && value.Value is { } number && !Evaluation.IsFinite(number))
        {
            string what = value.Op == Op.Call ? FormulaPrinter.Print(value) : "This";
            throw new FindingException(
                Rule.NotFinite,
                place,
                double.IsNaN(number)
                    ? $"{what} has no real value."
                    : $"{what} is infinite or overflows a double, whose largest value is about 1.8e308."
            );
        }

        return new(value, unit, place, isBare);
    }
}
