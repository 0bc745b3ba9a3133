using KalmanGen.Generator.Specs;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.Operations;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>Reading and assigning variables and members.</summary>
internal sealed partial class Interpreter
{
    private Reference? _initializing;

    private static string PartName(ISymbol member) => member is IFieldSymbol field ? (field.CorrespondingTupleField ?? field.AssociatedSymbol ?? field).Name : member.Name;

    private Value ReadStorage(IOperation operation) => operation switch
    {
        IArrayElementReferenceOperation { Indices: [var index] } element => Element(element.ArrayReference, index, element),
        IArrayElementReferenceOperation entry => TableEntry(entry),
        IInstanceReferenceOperation { ReferenceKind: InstanceReferenceKind.ContainingTypeInstance } when _frame.This is External external => external,
        _ => (Place(operation, forWriting: false) is { } place ? _machine.Read(place) : null)
            ?? throw (operation is IParameterReferenceOperation
                ? Unsupported(operation, "A parameter of a primary constructor cannot be read from outside", "Copy it to a property, and use that")
                : Unsupported(operation)),
    };

    private Value ReadMember(IMemberReferenceOperation reference)
    {
        if (reference is IPropertyReferenceOperation { Instance: { } array } property && IsArrayLike(array.Type))
        {
            return property.Arguments is [var index] ? Element(array, index.Value, property)
                : property.Property.Name == "Length" ? _tape.Number(Length(Evaluate(array), array))
                : throw Unsupported(property);
        }

        var owner = reference.Instance is null ? null : (Value?)Place(reference.Instance, forWriting: true) ?? Evaluate(reference.Instance);
        Mark(reference);
        return reference is IPropertyReferenceOperation { Arguments.IsEmpty: false, Property.GetMethod: { } getter } indexer
            ? Call(reference, getter, owner, Arguments(indexer.Arguments))
            : Member(owner, reference.Member, reference);
    }

    // The owner is null for a static member, and may be the place where a struct is kept.
    private Value Member(Value? owner, ISymbol member, IOperation at)
    {
        var value = owner is Reference place ? _machine.Read(place) : owner;
        if (member is IFieldSymbol { HasConstantValue: true, ConstantValue: not (null or string) and var constant })
            return _externals.Constant(member, Constant(constant));
        if (value is null or External && _externals.Read(value as External, member) is { } external)
            return external;
        if (member is IPropertySymbol { GetMethod: { } getter } && !IsAutomatic(getter))
            return Call(at, getter, value is External ? value : owner, []);
        if (value is Composite composite && composite.Parts.TryGetValue(PartName(member), out var part))
            return part is Scalar { Instruction.Code: Code.State or Code.Sample } leaf ? _tape.Leaf(leaf.Instruction.Code, leaf.Instruction.Name) : part;
        throw Unsupported(at, $"The filter cannot read '{member.Display()}'", "Make it accessible to the model, or copy its value to a property of the model");
    }

    /// <summary>Where an expression is kept, or null when it is not kept in a variable that may be changed.</summary>
    private Reference? Place(IOperation operation, bool forWriting) => operation switch
    {
        IDeclarationExpressionOperation declaration => Place(declaration.Expression, forWriting),
        IDiscardOperation => _machine.Temporary(Nothing.Instance),
        IParameterReferenceOperation { Parameter.RefKind: not (RefKind.None or RefKind.Ref or RefKind.Out) } when forWriting => null,
        IParameterReferenceOperation parameter => Dereference(parameter.Parameter),
        ILocalReferenceOperation local => Dereference(local.Local),
        IInstanceReferenceOperation { ReferenceKind: InstanceReferenceKind.ImplicitReceiver } => _initializing,
        IInstanceReferenceOperation => _frame.This as Reference,
        IArrayElementReferenceOperation { Indices: [var index] } element => ElementPlace(element.ArrayReference, index),
        IPropertyReferenceOperation { Instance: { } array, Arguments: [var index] } when IsArrayLike(array.Type) => ElementPlace(array, index.Value),
        IFieldReferenceOperation { Instance: { Type.IsValueType: true } owner } field when !field.Field.IsReadOnly => Place(owner, forWriting)?.Part(PartName(field.Field)),
        _ => null,
    };

    private Reference Dereference(ISymbol symbol) => _machine.Variable(symbol) is var own && _machine.Read(own) is Alias alias ? alias.Target : own;

    private Reference Target(IOperation operation)
    {
        var owner = operation is IMemberReferenceOperation { Instance: { Type.IsValueType: true } instance } && !IsArrayLike(instance.Type) ? Place(instance, forWriting: true) : null;
        var place = owner is null ? Place(operation, forWriting: true) : _machine.Read(owner) is External ? null : owner.Part(PartName(((IMemberReferenceOperation)operation).Member));
        return place ?? throw Unsupported(operation, "Changing this is a side effect, which the filter would not repeat", "Keep the value in a local, or make it a state");
    }

    private Value Assignment(IOperation operation)
    {
        switch (operation)
        {
            case ISimpleAssignmentOperation { IsRef: false } or IDeconstructionAssignmentOperation:
                var assignment = (IAssignmentOperation)operation;
                var assign = Assigner(assignment.Target);
                var value = Evaluate(assignment.Value);
                assign(value, assignment.Value.Type);
                return value;
            case ICompoundAssignmentOperation compound:
                return Modify(compound.Target, old =>
                {
                    var type = compound.OutConversion.IsIdentity ? compound.Target.Type : compound.Value.Type;
                    return Convert(Operate(compound, compound.OperatorKind, compound.OperatorMethod, type, old, Evaluate(compound.Value)), type, compound.Type, compound);
                }).New;
            case IIncrementOrDecrementOperation step:
                var kind = step.Kind == OperationKind.Increment ? BinaryOperatorKind.Add : BinaryOperatorKind.Subtract;
                var (before, after) = Modify(step.Target, old => Operate(step, kind, null, step.Type, old, _tape.Number(1)));
                return step.IsPostfix ? before : after;
            default:
                throw Unsupported(operation);
        }
    }

    private (Value Old, Value New) Modify(IOperation target, Func<Value, Value> change)
    {
        if (HasSetter(target))
            throw Unsupported(target, "A property with a setter of its own cannot be changed in place", "Write it as a plain assignment");

        var place = Target(target);
        var old = _machine.Read(place) ?? throw Unsupported(target);
        var value = change(old);
        _machine.Write(place, value);
        return (old, value);
    }

    // C# works out where a value goes before it works out the value.
    private Action<Value, ITypeSymbol?> Assigner(IOperation target)
    {
        if (target is ITupleOperation or IDeclarationExpressionOperation { Expression: ITupleOperation })
        {
            var targets = (target as ITupleOperation ?? (ITupleOperation)((IDeclarationExpressionOperation)target).Expression).Elements.Select(Assigner).ToList();
            return (value, type) =>
            {
                foreach (var (part, i) in Deconstruct(value, type, targets.Count, target).Select((part, i) => (part, i)))
                    targets[i](part.Value, part.Type);
            };
        }

        if (HasSetter(target) && target is IPropertyReferenceOperation { Instance: { Type.IsValueType: true } owner } property)
        {
            var (place, arguments) = (Target(owner), Arguments(property.Arguments));
            return (value, _) => Call(target, property.Property.SetMethod!, place, [.. arguments, value]);
        }

        var destination = Target(target);
        return (value, _) => _machine.Write(destination, value);
    }

    private static bool HasSetter(IOperation target) => target is IPropertyReferenceOperation { Property.SetMethod: { } setter } && !IsAutomatic(setter);

    private List<(Value Value, ITypeSymbol Type)> Deconstruct(Value value, ITypeSymbol? type, int count, IOperation at)
    {
        if (type is INamedTypeSymbol { IsTupleType: true } tuple && value is Composite items)
            return [.. tuple.TupleElements.Select((item, i) => (items.Parts[Composite.TupleName(i)], item.Type))];

        var method = type?.GetMembers("Deconstruct").OfType<IMethodSymbol>().FirstOrDefault(candidate => candidate.Parameters.Length == count) ?? throw Unsupported(at);
        if (method.IsImplicitlyDeclared || type.ShapeOf() == Shape.Vector)
            return [.. method.Parameters.Select(parameter => (Member(value, type!.GetMembers(parameter.Name).FirstOrDefault() ?? throw Unsupported(at), at), parameter.Type))];

        var outputs = method.Parameters.Select(_ => _machine.Temporary(Nothing.Instance)).ToList();
        Call(at, method, value, [.. outputs.Select(output => new Alias(output))]);
        return [.. outputs.Select((output, i) => (_machine.Read(output)!, method.Parameters[i].Type))];
    }

    private Value Initialize(Value value, IObjectOrCollectionInitializerOperation? initializer)
    {
        var (outer, place) = (_initializing, _machine.Temporary(value));
        foreach (var member in initializer?.Initializers ?? Enumerable.Empty<IOperation>())
        {
            _initializing = place;
            Evaluate(member);
        }

        _initializing = outer;
        return _machine.Read(place)!;
    }
}
