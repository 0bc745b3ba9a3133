using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Specs;

namespace KalmanGen.Generator.Emitting;

/// <summary>The C# method that computes a function on doubles, such as <c>Sys::Math.Exp</c>.</summary>
/// <param name="Owner">The class or the object that has it.</param>
/// <param name="Method">Its name, which its vector form in the library has too.</param>
internal sealed record FunctionSpelling(string Owner, string Method)
{
    // Widen is not here, because it is a cast.
    private static readonly Dictionary<Function, FunctionSpelling> Table = new()
    {
        [Function.Exp] = new("Sys::Math", "Exp"),
        [Function.Log] = new("Sys::Math", "Log"),
        [Function.Log10] = new("Sys::Math", "Log10"),
        [Function.Log2] = new("Rt::Elementary", "Log2"),
        [Function.Sqrt] = new("Sys::Math", "Sqrt"),
        [Function.Cbrt] = new("Sys::Math", "Cbrt"),
        [Function.Sin] = new("Sys::Math", "Sin"),
        [Function.Cos] = new("Sys::Math", "Cos"),
        [Function.Tan] = new("Sys::Math", "Tan"),
        [Function.Asin] = new("Sys::Math", "Asin"),
        [Function.Acos] = new("Sys::Math", "Acos"),
        [Function.Atan] = new("Sys::Math", "Atan"),
        [Function.Sinh] = new("Sys::Math", "Sinh"),
        [Function.Cosh] = new("Sys::Math", "Cosh"),
        [Function.Tanh] = new("Sys::Math", "Tanh"),
        [Function.Asinh] = new("Sys::Math", "Asinh"),
        [Function.Acosh] = new("Sys::Math", "Acosh"),
        [Function.Atanh] = new("Sys::Math", "Atanh"),
        [Function.Abs] = new("Sys::Math", "Abs"),
        [Function.Sign] = new("Rt::Elementary", "Sign"),
        [Function.Floor] = new("Sys::Math", "Floor"),
        [Function.Ceiling] = new("Sys::Math", "Ceiling"),
        [Function.Pow] = new("Sys::Math", "Pow"),
        [Function.Atan2] = new("Rt::Trigonometry", "Atan2"),
        [Function.Hypot] = new("Rt::Elementary", "Hypot"),
        [Function.Min] = new("Sys::Math", "Min"),
        [Function.Max] = new("Sys::Math", "Max"),
        [Function.Truncate] = new("Sys::Math", "Truncate"),
        [Function.RoundEven] = new("Sys::Math", "Round"),
        [Function.RoundAway] = new("Rt::Elementary", "RoundAway"),
        [Function.SignBit] = new("Rt::Elementary", "SignBit"),
        [Function.Remainder] = new("Rt::Elementary", "Remainder"),
        [Function.NearestRemainder] = new("Sys::Math", "IEEERemainder"),
        [Function.Log1P] = new("Rt::Elementary", "Log1P"),
        [Function.Sinc] = new("KG::KalmanMath", "Sinc"),
        [Function.Cosc] = new("KG::KalmanMath", "Cosc"),
        [Function.Exprel] = new("KG::KalmanMath", "Exprel"),
        [Function.SincSlope] = new("Rt::Elementary", "SincSlope"),
        [Function.CoscSlope] = new("Rt::Elementary", "CoscSlope"),
        [Function.ExprelSlope] = new("Rt::Elementary", "ExprelSlope"),
        [Function.CosRoot] = new("Rt::Elementary", "CosRoot"),
        [Function.SincRoot] = new("Rt::Elementary", "SincRoot"),
        [Function.AtanRoot] = new("Rt::Elementary", "AtanRoot"),
        [Function.SincRootSlope] = new("Rt::Elementary", "SincRootSlope"),
        [Function.AtanRootSlope] = new("Rt::Elementary", "AtanRootSlope"),
        [Function.Wrap] = new("Rt::Scalar", "Wrap"),
        [Function.RealExpDifference] = new("Rt::ExpDifference", "AtReal"),
        [Function.ComplexExpDifference] = new("Rt::ExpDifference", "AtComplex"),
        [Function.LowerRate] = new("Rt::BlockRates", "Lower"),
        [Function.UpperRate] = new("Rt::BlockRates", "Upper"),
        [Function.Frequency] = new("Rt::BlockRates", "Frequency"),
        [Function.AboveLowerRate] = new("Rt::BlockRates", "AboveLower"),
    };

    public string FullName => $"{Owner}.{Method}";

    public static FunctionSpelling Of(Function function)
    {
        if (function.Definition is IntegerSpec integer)
            return Of(integer);
        if (Table.TryGetValue(function, out var spelling))
            return spelling;
        throw new InvalidOperationException($"The function '{function.Name}' has no spelling in C#.");
    }

    private static FunctionSpelling Of(IntegerSpec operation)
    {
        string isChecked = CSharp.Literal(operation.IsChecked);
        string arguments = $"Rt::IntegerOperator.{operation.Operator}, Sys::TypeCode.{operation.Type}, {isChecked}";
        return new($"new Rt::IntegerOperation({arguments})", operation.IsRest ? "Rest" : "Value");
    }
}
