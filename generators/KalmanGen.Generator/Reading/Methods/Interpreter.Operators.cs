using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.Operations;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>Operators, built in or declared.</summary>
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
                (BinaryOperatorKind.ConditionalAnd, Traced left) => Both(left, () => Number(binary.RightOperand)),
                (BinaryOperatorKind.ConditionalOr, Traced left) => Either(left, () => Number(binary.RightOperand)),
                (BinaryOperatorKind.ConditionalAnd or BinaryOperatorKind.ConditionalOr, _) => throw Unsupported(binary),
                _ => Operate(operation, value, Evaluate(binary.RightOperand)),
            };
        }

        return value;
    }

    private Traced Both(Traced first, Func<Traced> second) => (Traced)_machine.Branch(first, second, () => _tape.Truth(false));

    private Traced Either(Traced first, Func<Traced> second) => (Traced)_machine.Branch(first, () => _tape.Truth(true), second);

    private Value Operate(BinaryOperation operation, Value left, Value right)
    {
        Mark(operation.At);
        var type = Resolve(operation.Type);
        var method = DeclaredOperator(operation.Method, operation.At);
        if (method is not null && !TreatsNullAsBuiltIn(method, type, left is Null || right is Null))
            return Call(operation.At, method, null, [left, right]);

        Value Apply(Value a, Value b)
        {
            if (a is Null || b is Null)
                return OperateOnNull(operation, other: a is Null ? b : a);
            if (method is not null)
                return Call(operation.At, method, null, [a, b]);
            if (a is not Traced x || b is not Traced y)
                throw Unsupported(operation.At);
            return _operators.Binary(operation.Kind, type.WithoutNullable(), x, y, operation.IsChecked) ?? throw Unsupported(operation.At);
        }

        return ForEachAlternative(left, a => ForEachAlternative(right, b => Apply(a, b)));
    }

    // An operator of a struct is lifted to its nullable, and the == of a record tests for null first.
    private bool TreatsNullAsBuiltIn(IMethodSymbol method, ITypeSymbol? type, bool hasNull)
    {
        bool isLifted = type.NullableUnderlying() is not null && method.Parameters[0].Type.NullableUnderlying() is null;
        bool comparesRecords = method.ContainingType.IsRecord && method.Name is "op_Equality" or "op_Inequality";
        return isLifted || (hasNull && comparesRecords && Body(method) is null);
    }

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
        Value Apply(Value value) =>
            value switch
            {
                Null => value,
                _ when method is not null => Call(unary, method, null, [value]),
                Traced x when _operators.Unary(unary.OperatorKind, type, x, unary.IsChecked) is { } result => result,
                _ => throw Unsupported(unary),
            };

        return ForEachAlternative(operand, Apply);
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
