using KalmanGen.Generator.Specs;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.Operations;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>Assignment in all its forms, and deconstruction.</summary>
internal sealed partial class Interpreter
{
    private Value Assignment(IOperation operation)
    {
        switch (operation)
        {
            case ISimpleAssignmentOperation { IsRef: false } simple:
                return Target(simple.Target).Assign(Evaluate(simple.Value));
            case IDeconstructionAssignmentOperation deconstruction:
                var assign = Deconstructor(deconstruction.Target);
                return assign(Evaluate(deconstruction.Value), deconstruction.Value.Type);
            case ICoalesceAssignmentOperation coalesce:
                var target = Target(coalesce.Target);
                return UnlessNull(target.Get(), coalesce, value => value, () => target.Assign(Evaluate(coalesce.Value)));
            case ICompoundAssignmentOperation { InConversion.IsUserDefined: false, OutConversion.IsUserDefined: false } compound:
                return Compound(compound);
            case IIncrementOrDecrementOperation step:
                return Step(step);
            default:
                throw Unsupported(operation);
        }
    }

    private Value Compound(ICompoundAssignmentOperation compound)
    {
        // Small integers are promoted for the operator, and the result is cast back.
        var target = Target(compound.Target);
        var type = compound.OutConversion.IsIdentity ? compound.Target.Type : compound.Value.Type;
        var operation = new BinaryOperation(compound, compound.OperatorKind, type, compound.OperatorMethod, compound.IsChecked);
        var result = Operate(operation, target.Get(), Evaluate(compound.Value));
        return target.Assign(Convert(result, type, compound.Type, compound, compound.IsChecked));
    }

    private Value Step(IIncrementOrDecrementOperation step)
    {
        var target = Target(step.Target);
        var before = target.Get();
        var kind = step.Kind == OperationKind.Increment ? BinaryOperatorKind.Add : BinaryOperatorKind.Subtract;
        var after = DeclaredOperator(step.OperatorMethod, step) is { } method
            ? Call(step, method, null, [before])
            : Operate(new(step, kind, step.Type, IsChecked: step.IsChecked), before, _tape.Number(1));
        target.Assign(after);
        return step.IsPostfix ? before : after;
    }

    // C# works out where a value goes before it works out the value.
    private Destination Target(IOperation target) =>
        target is IPropertyReferenceOperation { Instance: { } instance } property && !IsArrayLike(instance.Type)
            ? PropertyTarget(property)
            : VariableTarget(Locate(target, mayChange: true), target);

    private Destination VariableTarget(Value located, IOperation at) =>
        located is Reference { IsReadOnly: false } place
            ? new(() => Load(place, at), value => _machine.Write(place, value))
            : throw SideEffect(at);

    private Destination PropertyTarget(IPropertyReferenceOperation reference)
    {
        var property = ResolveMember(reference.Property);
        var type = Resolve(reference.Instance!.Type);
        if (type is not { IsValueType: true } || property.RefKind != RefKind.None)
            throw SideEffect(reference);

        // Without a setter, this is a constructor that sets an auto-property.
        var owner = Locate(reference.Instance, mayChange: true);
        if (property.SetMethod is not { } setter || IsAutomatic(setter))
        {
            var stored = VariableTarget(LocatePart(owner, property, isReadOnly: false, mayChange: true, reference), reference);
            return stored with { Get = () => Member(owner, property, reference, type) };
        }

        var indices = Arguments(reference.Arguments);
        return new(
            () => CallOn(reference, property.GetMethod ?? throw Unsupported(reference), owner, type, indices),
            value => CallOn(reference, setter, owner, type, [.. indices, value])
        );
    }

    /// <summary>Finds the variables of a deconstruction, and gives the function that assigns them a value of some type.</summary>
    private Func<Value, ITypeSymbol?, Value> Deconstructor(IOperation target)
    {
        var declared = (target as IDeclarationExpressionOperation)?.Expression ?? target;
        if (declared is not ITupleOperation tuple)
        {
            var destination = Target(target);
            return (value, type) => destination.Assign(Convert(value, type, target.Type, target));
        }

        var targets = tuple.Elements.Select(Deconstructor).ToList();
        return (value, type) =>
        {
            var parts = Deconstruct(value, type, targets.Count, target);
            return Composite.Tuple([.. parts.Select((part, i) => targets[i](part.Value, part.Type))]);
        };
    }

    private List<(Value Value, ITypeSymbol Type)> Deconstruct(Value value, ITypeSymbol? declared, int count, IOperation at)
    {
        var type = Resolve(declared).WithoutNullable() as INamedTypeSymbol ?? throw Unsupported(at);
        if (type.IsTupleType)
            return [.. type.TupleElements.Select(item => (Member(value, item, at), item.Type))];

        var members = type.SelfAndBases().SelectMany(owner => owner.GetMembers()).ToList();
        var method = members
            .OfType<IMethodSymbol>()
            .FirstOrDefault(member => member.Name == "Deconstruct" && member.Parameters.Length == count)
            ?? throw Unsupported(at);

        // The Deconstruct of a record or a vector has no source, and gives the members that its parameters are named after.
        if ((method.IsImplicitlyDeclared && _context.Owns(method)) || type.ShapeOf() == Shape.Vector)
        {
            var visible = method.ContainingType.SelfAndBases().SelectMany(owner => owner.GetMembers()).ToList();
            ISymbol Source(IParameterSymbol parameter) => visible.Find(member => member.Name == parameter.Name) ?? throw Unsupported(at);
            return [.. method.Parameters.Select(parameter => (Member(value, Source(parameter), at), parameter.Type))];
        }

        var outputs = method.Parameters.Select(_ => _machine.NewVariable()).ToArray();
        CallOn(at, method, value, type, [.. outputs]);
        return [.. outputs.Select((output, i) => (Load(output, at), method.Parameters[i].Type))];
    }

    /// <summary>The left side of an assignment, with its operands evaluated.</summary>
    private sealed record Destination(Func<Value> Get, Action<Value> Set)
    {
        public Value Assign(Value value)
        {
            Set(value);
            return value;
        }
    }
}
