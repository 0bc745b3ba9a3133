using KalmanGen.Generator.Specs;
using Microsoft.CodeAnalysis;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>Gives a call of a library function the meaning that it has for the types of its arguments.</summary>
internal sealed class LibraryCalls(
    Tape tape,
    Machine machine,
    Integers integers,
    FloatRounding floats,
    Decimals decimals,
    Operators operators
)
{
    /// <summary>Whether a function is piecewise constant or has steps, so that a rounding error in its argument can become large.</summary>
    public static bool Jumps(IMethodSymbol method) =>
        method.Name is "Floor" or "Ceiling" or "Truncate" or "Round" or "Sign" or "IEEERemainder" or "Ieee754Remainder"
        || method.ReturnType.SpecialType == SpecialType.System_Boolean;

    /// <summary>Null for a function that is not known. <paramref name="owner"/> is the type that it is asked of.</summary>
    public Value? Apply(IMethodSymbol method, ITypeSymbol owner, Value[] arguments)
    {
        if (owner.ShapeOf() != Shape.Scalar)
            return Geometry.Apply(tape, method, arguments);

        var x = arguments.OfType<Traced>().ToArray();
        if (x.Length != arguments.Length || !method.IsStatic)
            return null;
        if (x.Length == 0)
            return Constant(method.Name, owner);

        var type = method.Parameters[0].Type;
        if (method.Name is "CreateChecked" or "CreateTruncating" or "CreateSaturating")
            return Create(method.Name, x[0], type, owner);
        if (type.AsScalar() == ScalarType.Decimal && decimals.Call(method, x) is { } exact)
            return exact;
        if (method.Name == "Clamp" && x is [_, var low, var high])
            machine.ThrowIf(Integers.Less(high, low), "the lower bound of a Clamp is above its upper bound");
        if (type.AsInteger() is { } integer)
            return integers.Call(method.Name, integer, x);

        if (Jumps(method))
            x = Array.ConvertAll(x, floats.AsInCSharp);

        var result = LibraryFunctions.Apply(tape, method, x);
        return result is Traced number && method.ReturnType.AsScalar() == ScalarType.Single ? floats.Result(number) : result;
    }

    // The properties of generic math.
    private Traced? Constant(string getter, ITypeSymbol owner)
    {
        double? value = getter switch
        {
            "get_Zero" or "get_AdditiveIdentity" => 0,
            "get_One" or "get_MultiplicativeIdentity" => 1,
            "get_NegativeOne" => -1,
            "get_Pi" => Math.PI,
            "get_Tau" => 2 * Math.PI,
            "get_E" => Math.E,
            _ => null,
        };
        if (value is { } number)
            return tape.Number(owner.AsScalar() == ScalarType.Single ? (float)number : number);

        // Others, such as MaxValue and NaN, are also constants of the type.
        var field = owner.GetMembers(getter.Replace("get_", "")).OfType<IFieldSymbol>().FirstOrDefault();
        return field?.ConstantValue is { } constant ? tape.Constant(constant) : null;
    }

    private Traced? Create(string name, Traced x, ITypeSymbol from, ITypeSymbol to)
    {
        bool cannotOverflow = to.AsInteger() is not { } target || (from.AsInteger() is { } source && target.Holds(source));
        bool wraps = name == "CreateTruncating" && from.AsInteger() is not null;
        return cannotOverflow || wraps || name == "CreateChecked" ? operators.Convert(x, from, to, isChecked: !wraps) : null;
    }
}
