using KalmanGen.Generator.Specs;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.Operations;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>Null, nullable values, and tests of an object's type.</summary>
internal sealed partial class Interpreter
{
    // What stands before the ?. that is being read.
    private Value? _accessed;

    private Traced IsNull(Value value, IOperation at)
    {
        Traced Test(Value one) =>
            one switch
            {
                Null => _tape.Truth(true),
                External external => _externals.IsNull(external),
                Nothing => throw Unsupported(at),
                _ => _tape.Truth(false),
            };

        return (Traced)ForEachAlternative(value, Test);
    }

    /// <summary>Continues with a value on the routes where it is not null, and with a substitute on the others.</summary>
    private Value UnlessNull(Value value, IOperation at, Func<Value, Value> use, Func<Value> substitute) =>
        ForEachAlternative(value, one => _machine.Branch(IsNull(one, at), substitute, () => use(one)));

    private Value Coalesce(ICoalesceOperation coalesce) =>
        UnlessNull(
            Evaluate(coalesce.Value),
            coalesce,
            value => Convert(value, coalesce.Value.Type, coalesce.Type, coalesce),
            () => Evaluate(coalesce.WhenNull)
        );

    private Value ConditionalAccess(IConditionalAccessOperation access)
    {
        Value Continue(Value value)
        {
            var outer = _accessed;
            _accessed = value;
            try
            {
                return Evaluate(access.WhenNotNull);
            }
            finally
            {
                _accessed = outer;
            }
        }

        // On a type parameter that is a struct, ?. works on the variable and not on a copy.
        if (Resolve(access.Operation.Type) is { IsValueType: true } type && type.NullableUnderlying() is null)
            throw Unsupported(access);
        return UnlessNull(Evaluate(access.Operation), access, Continue, () => Null.Instance);
    }

    private Value OperateOnNull(BinaryOperation operation, Value other) =>
        operation.Kind switch
        {
            BinaryOperatorKind.Equals => IsNull(other, operation.At),
            BinaryOperatorKind.NotEquals => !IsNull(other, operation.At),
            BinaryOperatorKind.LessThan or BinaryOperatorKind.LessThanOrEqual => _tape.Truth(false),
            BinaryOperatorKind.GreaterThan or BinaryOperatorKind.GreaterThanOrEqual => _tape.Truth(false),
            _ when operation.Type.WithoutNullable().AsScalar() == ScalarType.Boolean => throw Unsupported(operation.At),
            _ => Null.Instance,
        };

    /// <summary>A property or a method of Nullable.</summary>
    private Value NullableMember(Value value, ISymbol member, Value[] arguments, IOperation at) =>
        member.Name switch
        {
            "HasValue" => !IsNull(value, at),
            "Value" => UnlessNull(value, at, one => one, () => throw _machine.Throw($"{at.Syntax} is null")),
            "GetValueOrDefault" => UnlessNull(
                value,
                at,
                one => one,
                () => arguments.FirstOrDefault() ?? Default(member.ContainingType.WithoutNullable(), at)
            ),
            _ => throw Unsupported(at),
        };

    private Traced HasType(Value value, ITypeSymbol? declared, ITypeSymbol wanted, IOperation at)
    {
        var type = Resolve(wanted).WithoutNullable()!;
        Traced Test(Value one)
        {
            if (one is Null)
                return _tape.Truth(false);

            var own = (one as External)?.Type ?? Resolve(declared).WithoutNullable();
            if (own is not null && IsAlways(own, type))
                return !IsNull(one, at);
            if (own is { IsValueType: true })
                return _tape.Truth(false);
            return one is External external && _externals.HasType(external, type) is { } test ? test : throw Unsupported(at);
        }

        return (Traced)ForEachAlternative(value, Test);
    }
}
