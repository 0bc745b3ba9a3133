using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.Operations;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>Reading fields and properties.</summary>
internal sealed partial class Interpreter
{
    private Value ReadProperty(IPropertyReferenceOperation reference)
    {
        var property = ResolveMember(reference.Property);
        if (reference.Instance is not { } instance)
            return Member(null, property, reference);
        if (IsArrayLike(instance.Type) && property.Name is "Length" or "Count")
            return Length(Evaluate(instance), dimension: null, instance);

        var owner = Receiver(instance, ChangesStruct(property.GetMethod) ? property.GetMethod : null);
        Mark(reference);
        if (IsBase(instance) && owner is External self && (property.IsVirtual || property.IsOverride) && !property.IsIndexer)
            return ReadBaseProperty(self, property, reference);

        var declared = IsBase(instance) ? null : Resolve(instance.Type);
        return property is { IsIndexer: true, GetMethod: { } getter }
            ? CallOn(reference, getter, owner, declared, Arguments(reference.Arguments))
            : Member(owner, property, reference, declared);
    }

    private bool ChangesStruct(IMethodSymbol? getter) =>
        getter is { IsReadOnly: false, ContainingType.IsValueType: true } && Body(getter) is { } body && HasEffects(body);

    // Generated code has no way to ask for base.P without reaching an override of P.
    private Value ReadBaseProperty(External self, IPropertySymbol property, IOperation at)
    {
        var getter = property.GetMethod ?? throw Unsupported(at);
        if (Body(getter) is not null && !IsAutomatic(getter))
            return Call(at, getter, self, []);
        if (IsAutomatic(getter))
            return _externals.ReadHidden(self, property, $"<{property.Name}>k__BackingField", property.Type) ?? throw Unsupported(at);

        var own = (self.Type as INamedTypeSymbol)?.SelfAndBases().SelectMany(type => type.GetMembers(property.Name)).FirstOrDefault();
        if (!own.Is(property))
            throw NoSource(at, getter);

        // The object's own type does not override the property, but a subclass could.
        if (!self.Type.IsSealed && !property.IsSealed)
        {
            var isSubclass = _externals.IsOfSubclass(self) ?? throw NoSource(at, getter);
            string reason =
                $"base.{property.Name} is declared in another project, so it cannot be read from a subclass of {self.Type.Name}";
            _machine.ThrowIf(isSubclass, $"{reason}. Write {property.Name} without base");
        }

        return Member(self, property, at);
    }

    /// <summary>Reads a field or a property. The owner is null for a static one, and may be the variable that holds a struct.</summary>
    private Value Member(Value? owner, ISymbol member, IOperation at, ITypeSymbol? declared = null)
    {
        if (member is IFieldSymbol { ConstantValue: { } constant and not string })
            return _decimals.NoteConstant(_externals.Constant(member, _tape.Constant(constant)), constant);
        if (owner is not null && member.ContainingType.NullableUnderlying() is not null)
            return NullableMember(Load(owner, at), member, [], at);

        var value = owner is null ? null : Load(owner, at);
        var getter = (member as IPropertySymbol)?.GetMethod;
        if (value is Null)
            throw _machine.Throw($"{member.Name} is read from null");
        //@

        // A getter that could change the struct in a variable must see the variable, and not one of the values that it may hold.
        if (value is Choice && (owner is Choice || getter is null || getter.IsReadOnly || IsAutomatic(getter) || Body(getter) is null))
            return ForEachAlternative(value, one => Member(one, member, at, declared));

        // A getter that changes a copy of a struct has to be followed. Any other is left to C#, when the model is set.
        bool changesCopy = owner is Reference { IsReadOnly: false } && ChangesStruct(getter);
        if (value is null or External && !changesCopy && _externals.Read(value as External, member) is { } external)
            return external;

        if (getter is not null && value is Composite && member.ContainingType.TypeKind == TypeKind.Interface)
        {
            getter = Implementation(getter, declared, at);
            member = getter.AssociatedSymbol ?? member;
        }

        if (getter is not null && !IsAutomatic(getter))
            return owner is null ? CallStatic(at, getter, []) : CallOn(at, getter, owner, declared ?? member.ContainingType, []);
        if (value is Composite composite && composite.Parts.TryGetValue(PartName(member), out var part))
            return (part as Traced)?.ReadAgain() ?? part;

        const string WayOut = "Make it accessible to the model, or copy its value to a property of the model";
        throw Unsupported(at, $"The filter cannot read '{member.Display()}'", WayOut);
    }
}
