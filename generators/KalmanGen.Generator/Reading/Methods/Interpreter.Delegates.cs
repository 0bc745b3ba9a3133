using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.Operations;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>Lambdas and method groups, which are inlined where they are invoked.</summary>
internal sealed partial class Interpreter
{
    private Closure CreateDelegate(IDelegateCreationOperation creation)
    {
        foreach (var scope in _frame.Scopes())
            scope.IsCaptured = true;

        if (creation.Target is IAnonymousFunctionOperation lambda)
            return new(lambda.Symbol, lambda.Body, null, _frame);
        if (creation.Target is not IMethodReferenceOperation group)
            throw Unsupported(creation);

        var method = Resolve(group.Method);
        if (group.Instance is null || method.MethodKind == MethodKind.LocalFunction)
            return new(method, null, null, _frame);

        // A delegate would keep its own copy of a struct, and pass an extension method its receiver.
        if (method.IsStatic || Evaluate(group.Instance) is not External { Type.IsValueType: false } receiver)
            throw Unsupported(creation, "This method cannot be made a delegate here", "Call it from a lambda");
        return new(group.IsVirtual ? Implementation(method, receiver.Type, group) : method, null, receiver, _frame);
    }

    private Value InvokeDelegate(IOperation at, Value target, Value[] arguments) =>
        ForEachAlternative(target, one => InvokeOneDelegate(at, one, arguments));

    private Value InvokeOneDelegate(IOperation at, Value target, Value[] arguments)
    {
        switch (target)
        {
            case Null:
                throw _machine.Throw("a delegate is null");
            case Closure { Turn.IsOver: true }:
                throw Unsupported(at, "This delegate was made in a turn of a loop that has ended", "Invoke it within that turn");
            case Closure { Body: { } body } lambda:
                return Inline(at, lambda.Method, body, lambda.Origin.This, arguments, lambda.Origin);
            case Closure group:
                return Call(at, group.Method, group.Receiver, arguments, group.Origin);
            case External stored when StoredDelegate(stored) is { } closure:
                return InvokeDelegate(at, closure, arguments);
            default:
                const string WayOut = "Make it a readonly field with a lambda as its initialiser, or a method";
                throw Unsupported(at, "Which code this delegate runs is not known at compile time", WayOut);
        }
    }

    private Value? StoredDelegate(External stored)
    {
        if (Initializers.SoleInitializer(stored) is not { } syntax || stored.Member!.ContainingType.IsGenericType)
            return null;
        if (Operation(syntax) is not ISymbolInitializerOperation { Value: IDelegateCreationOperation creation })
            return null;
        return Within(new Frame(method: null, self: null, caller: _frame, enclosing: null), () => CreateDelegate(creation));
    }
}
