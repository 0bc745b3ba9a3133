using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.Operations;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>Conversions, built in or declared.</summary>
internal sealed partial class Interpreter
{
    private Value Conversion(IConversionOperation conversion)
    {
        var value = Evaluate(conversion.Operand);
        Mark(conversion);
        var from = Resolve(conversion.Operand.Type);
        var to = Resolve(conversion.Type);
        if (conversion.IsTryCast)
            return _machine.Branch(HasType(value, from, to!, conversion), () => Convert(value, from, to, conversion), () => Null.Instance);
        if (DeclaredOperator(conversion.OperatorMethod, conversion) is not { } method)
            return Convert(value, from, to, conversion, conversion.IsChecked);

        var taken = method.Parameters[0].Type;
        bool isLifted = from.NullableUnderlying() is not null && taken.NullableUnderlying() is null;
        Value Apply(Value operand) =>
            Convert(Call(conversion, method, null, [Convert(operand, from, taken, conversion)]), method.ReturnType, to, conversion);
        return isLifted ? ForEachAlternative(value, one => one is Null ? Convert(one, from, to, conversion) : Apply(one)) : Apply(value);
    }

    /// <summary>A built-in conversion.</summary>
    private Value Convert(Value whole, ITypeSymbol? from, ITypeSymbol? to, IOperation at, bool isChecked = false)
    {
        from = Resolve(from);
        to = Resolve(to);
        if (from is null || to is null || from.Is(to))
            return whole;

        var source = from.WithoutNullable()!;
        var target = to.WithoutNullable()!;
        Value Apply(Value value) =>
            value switch
            {
                Null when to.IsValueType && to.Is(target) && !IsArrayLike(to) => throw _machine.Throw("a null is used as a value"),
                Null => value,
                _ when source.Is(target) => value,
                LocalArray or External when IsArrayLike(source) && IsArrayLike(target) => value,
                Traced x when target.AsScalar() is not null => _operators.Convert(x, source, target, isChecked),
                _ when source is INamedTypeSymbol { IsTupleType: true } tuple && target is INamedTypeSymbol { IsTupleType: true } wanted =>
                    ConvertTuple(value, tuple, wanted, at, isChecked),
                External external when target.IsReferenceType && IsAlways(external.Type, target) => value,
                External external when source.IsReferenceType && _externals.Cast(external, target) is { } cast => cast,
                _ => throw Unsupported(at),
            };

        return ForEachAlternative(whole, Apply);
    }

    private Value ConvertTuple(Value value, INamedTypeSymbol from, INamedTypeSymbol to, IOperation at, bool isChecked)
    {
        var items = from.TupleElements.Zip(to.TupleElements, (item, wanted) => (Field: item, Wanted: wanted.Type)).ToList();
        if (items.TrueForAll(item => item.Field.Type.Is(item.Wanted)))
            return value;

        return Composite.Tuple(items.ConvertAll(one => Convert(Member(value, one.Field, at), one.Field.Type, one.Wanted, at, isChecked)));
    }

    /// <summary>Whether every value of one type, unless it is null, also has another.</summary>
    private bool IsAlways(ITypeSymbol type, ITypeSymbol other)
    {
        var conversion = Microsoft.CodeAnalysis.CSharp.CSharpExtensions.ClassifyConversion(_context.Compilation, type, other);
        return conversion.IsIdentity || conversion.IsBoxing || conversion is { IsImplicit: true, IsReference: true };
    }
}
