using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.Operations;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>Operators and conversions, built in or declared.</summary>
internal sealed partial class Interpreter
{
    // A long sum is a tree that leans left, which is walked in a loop to spare the stack.
    private Value Binary(IBinaryOperation last)
    {
        var chain = new Stack<IBinaryOperation>([last]);
        while (chain.Peek().LeftOperand is IBinaryOperation inner)
            chain.Push(inner);

        var value = Evaluate(chain.Peek().LeftOperand);
        foreach (var binary in chain)
        {
            var type = binary.LeftOperand.Type;
            var operation = new BinaryOperation(binary, binary.OperatorKind, type, binary.OperatorMethod, binary.IsChecked);
            value = (binary.OperatorKind, value) switch
            {
                (BinaryOperatorKind.ConditionalAnd, Scalar left) => Both(left, () => Number(binary.RightOperand)),
                (BinaryOperatorKind.ConditionalOr, Scalar left) => Either(left, () => Number(binary.RightOperand)),
                (BinaryOperatorKind.ConditionalAnd or BinaryOperatorKind.ConditionalOr, _) => throw Unsupported(binary),
                _ => Operate(operation, value, Evaluate(binary.RightOperand)),
            };
        }

        return value;
    }

    private Scalar Both(Scalar first, Func<Scalar> second) => (Scalar)_machine.Branch(first, second, () => _tape.Truth(false));

    private Scalar Either(Scalar first, Func<Scalar> second) => (Scalar)_machine.Branch(first, () => _tape.Truth(true), second);

    private Value Operate(BinaryOperation operation, Value left, Value right)
    {
        Mark(operation.At);
        var type = Resolve(operation.Type);
        var method = DeclaredOperator(operation.Method, operation.At);
        if (method is not null && !TreatsNullAsBuiltIn(method, type, left is Null || right is Null))
            return Call(operation.At, method, null, [left, right]);

        return ForEachAlternative(left, a => ForEachAlternative(right, b => (a, b) switch
                {
                    (Null, _) or (_, Null) => OperateOnNull(operation, a is Null ? b : a),
                    _ when method is not null => Call(operation.At, method, null, [a, b]),
                    (Scalar x, Scalar y)
                        when _operators.Binary(operation.Kind, type.WithoutNullable(), x, y, operation.IsChecked) is { } result => result,
                    _ => throw Unsupported(operation.At),
                }));
    }

    // An operator of a struct is lifted to its nullable, and the == of a record tests for null first.
    private bool TreatsNullAsBuiltIn(IMethodSymbol method, ITypeSymbol? type, bool hasNull) =>
        (type.NullableUnderlying() is not null && method.Parameters[0].Type.NullableUnderlying() is null)
        || (hasNull && method.ContainingType.IsRecord && method.Name is "op_Equality" or "op_Inequality" && Body(method) is null);

    /// <summary>The method that an operator calls, or null when it is built in.</summary>
    private IMethodSymbol? DeclaredOperator(IMethodSymbol? method, IOperation at)
    {
        if (method is null)
            return null;
        if (!method.IsStatic)
            throw Unsupported(at);

        method = Resolve(method);
        var owner = StaticOwner(method, at);
        return owner.AsScalar() is not null || IsArrayLike(owner) ? null : Implementation(method, owner, at);
    }

    private Value Unary(IUnaryOperation unary)
    {
        var operand = Evaluate(unary.Operand);
        Mark(unary);
        var method = DeclaredOperator(unary.OperatorMethod, unary);
        if (method is not null && !unary.IsLifted)
            return Call(unary, method, null, [operand]);

        var type = Resolve(unary.Type).WithoutNullable();
        return ForEachAlternative(operand, value => value switch
            {
                Null => value,
                _ when method is not null => Call(unary, method, null, [value]),
                Scalar x when _operators.Unary(unary.OperatorKind, type, x, unary.IsChecked) is { } result => result,
                _ => throw Unsupported(unary),
            });
    }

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
        return ForEachAlternative(whole, value => value switch
            {
                Null when to.IsValueType && to.Is(target) && !IsArrayLike(to) => throw _machine.Throw("a null is used as a value"),
                Null => value,
                _ when source.Is(target) => value,
                LocalArray or External when IsArrayLike(source) && IsArrayLike(target) => value,
                Scalar x when target.AsScalar() is not null => _operators.Convert(x, source, target, isChecked),
                _ when source is INamedTypeSymbol { IsTupleType: true } tuple && target is INamedTypeSymbol { IsTupleType: true } wanted =>
                    ConvertTuple(value, tuple, wanted, at, isChecked),
                External external when target.IsReferenceType && IsAlways(external.Type, target) => value,
                External external when source.IsReferenceType && _externals.Cast(external, target) is { } cast => cast,
                _ => throw Unsupported(at),
            });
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

    /// <summary>A binary operator as it is used in one place, where <paramref name="Type"/> is that of its left operand.</summary>
    private sealed record BinaryOperation(
        IOperation At,
        BinaryOperatorKind Kind,
        ITypeSymbol? Type,
        IMethodSymbol? Method = null,
        bool IsChecked = false
    );
}
