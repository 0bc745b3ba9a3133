using KalmanGen.Generator.Diagnostics;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp.Syntax;
using Microsoft.CodeAnalysis.Operations;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>Finding variables and members, and reading them.</summary>
internal sealed partial class Interpreter
{
    private static string PartName(ISymbol member) =>
        member is IFieldSymbol field ? (field.CorrespondingTupleField ?? field.AssociatedSymbol ?? field).Name : member.Name;

    private static bool IsBase(IOperation? instance) => instance?.Syntax is BaseExpressionSyntax;

    private static Value AsReadOnly(Value located) =>
        located switch
        {
            Reference place => place.AsReadOnly(),
            OuterVariable outer => outer.Contents,
            _ => located,
        };

    /// <summary>
    /// Evaluates an expression once. Where C# classifies it as a variable, the result is a <see cref="Reference"/> or an
    /// <see cref="OuterVariable"/>, and otherwise it is the value.
    /// </summary>
    /// <param name="operation">The expression.</param>
    /// <param name="mayChange">Whether the variable may be changed, so that the structs around it have to be held as parts.</param>
    private Value Locate(IOperation operation, bool mayChange = false) =>
        operation switch
        {
            IDeclarationExpressionOperation declaration => Locate(declaration.Expression, mayChange),
            IDiscardOperation => _machine.NewVariable(),
            IParameterReferenceOperation { Parameter: var parameter } when IsCaptured(parameter) => LocateCaptured(
                parameter,
                mayChange,
                operation
            ),
            IParameterReferenceOperation { Parameter: var parameter } => LocateVariable(
                parameter,
                isReadOnly: parameter.RefKind is not (RefKind.None or RefKind.Ref or RefKind.Out)
            ),
            ILocalReferenceOperation { Local: { IsConst: false } local } => LocateVariable(
                local,
                isReadOnly: local.RefKind == RefKind.RefReadOnly
            ),
            IInstanceReferenceOperation { ReferenceKind: InstanceReferenceKind.ImplicitReceiver } => _initializing
                ?? throw Unsupported(operation),
            IInstanceReferenceOperation => This(operation),
            IArrayElementReferenceOperation element => LocateElement(element.ArrayReference, [.. element.Indices], element),
            IImplicitIndexerReferenceOperation element => LocateElement(element.Instance, [element.Argument], element),
            IPropertyReferenceOperation { Instance: { } array, Arguments: [var index] } when IsArrayLike(array.Type) => LocateElement(
                array,
                [index.Value],
                operation
            ),
            IFieldReferenceOperation field => Nested(field, () => LocateField(field, mayChange)),
            IPropertyReferenceOperation { Property.RefKind: RefKind.Ref } property => new OuterVariable(ReadProperty(property)),
            IPropertyReferenceOperation property => Nested(property, () => ReadProperty(property)),
            IInvocationOperation { TargetMethod.RefKind: RefKind.Ref } => new OuterVariable(Evaluate(operation)),
            _ => Evaluate(operation),
        };

    /// <summary>The value of what <see cref="Locate"/> has found.</summary>
    private Value Load(Value located, IOperation at) =>
        located switch
        {
            Reference { Path.Length: > 0 } place when _machine.Read(place) is Scalar part => part.ReadAgain(),
            Reference place => _machine.Read(place) ?? throw Unsupported(at),
            OuterVariable outer => outer.Contents,
            _ => located,
        };

    /// <summary>The variable that is assigned, or passed by reference.</summary>
    private Value Variable(IOperation operation) =>
        Locate(operation, mayChange: true) is var located and (Reference or OuterVariable) ? located : throw SideEffect(operation);

    private FindingException SideEffect(IOperation at) =>
        Unsupported(
            at,
            "Changing this is a side effect, which the filter would not repeat",
            "Keep the value in a local, or make it a state"
        );

    /// <summary>The storage of a local or a parameter in the call that it belongs to.</summary>
    private Reference Own(ISymbol symbol)
    {
        var variables = _frame.Declaring(symbol).Variables;
        if (!variables.TryGetValue(symbol.OriginalDefinition, out var place))
            variables[symbol.OriginalDefinition] = place = _machine.NewVariable();
        return place;
    }

    private Value LocateVariable(ISymbol symbol, bool isReadOnly)
    {
        var own = Own(symbol);
        bool isRef = symbol is IParameterSymbol { RefKind: not RefKind.None } or ILocalSymbol { IsRef: true };
        var located = isRef && _machine.Read(own) is var target and (Reference or OuterVariable) ? target : own;
        return isReadOnly ? AsReadOnly(located) : located;
    }

    private Value This(IOperation at)
    {
        var self = _frame.This ?? throw Unsupported(at);
        return _frame.Scopes().Last().Method is { IsReadOnly: true } ? AsReadOnly(self) : self;
    }

    // A readonly field can be changed only by the constructors and init accessors of its own instance.
    private bool IsConstructing(IOperation? instance) =>
        instance is null or IInstanceReferenceOperation && _frame.Method is { MethodKind: MethodKind.Constructor } or { IsInitOnly: true };

    private Value LocateCaptured(IParameterSymbol parameter, bool mayChange, IOperation at)
    {
        var field = ResolveMember(parameter.ContainingType.GetMembers(CapturedName(parameter)).OfType<IFieldSymbol>().First());
        return LocatePart(This(at), field, field.IsReadOnly && !IsConstructing(null), mayChange, at);
    }

    private Value LocateField(IFieldReferenceOperation reference, bool mayChange)
    {
        var field = ResolveMember(reference.Field);
        bool isReadOnly = field.IsConst || (field.IsReadOnly && (field.IsStatic || !IsConstructing(reference.Instance)));
        var owner = reference.Instance switch
        {
            null => null,
            var instance when field.ContainingType.IsValueType => Locate(instance, mayChange && !isReadOnly),
            var instance => Evaluate(instance),
        };
        Mark(reference);
        return LocatePart(owner, field, isReadOnly, mayChange, reference);
    }

    // The owner is null for a static member.
    private Value LocatePart(Value? owner, ISymbol member, bool isReadOnly, bool mayChange, IOperation at)
    {
        if (owner is Reference place)
        {
            var whole = _machine.Read(place);
            bool opens = mayChange && !isReadOnly && !place.IsReadOnly;
            if (opens && whole is External or Choice && TakeApart(whole, member.ContainingType, at) is { } parts)
                _machine.Write(place, whole = parts);

            if (whole is null || (whole is Composite composite && (opens || composite.Parts.ContainsKey(PartName(member)))))
            {
                var part = place.Part(PartName(member));
                return isReadOnly ? part.AsReadOnly() : part;
            }
        }

        var value = Member(owner is null ? null : Load(owner, at), member, at);
        bool isVariable = !member.ContainingType.IsValueType || owner is null or OuterVariable or Reference { IsReadOnly: false };
        return isVariable && !isReadOnly ? new OuterVariable(value) : value;
    }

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
        if (member is IFieldSymbol { HasConstantValue: true, ConstantValue: not (null or string) and var constant })
            return _decimals.NoteConstant(_externals.Constant(member, _tape.Constant(constant)), constant);
        if (owner is not null && member.ContainingType.NullableUnderlying() is not null)
            return NullableMember(Load(owner, at), member, [], at);

        var value = owner is null ? null : Load(owner, at);
        var getter = (member as IPropertySymbol)?.GetMethod;
        if (value is Null)
            throw _machine.Throw($"{member.Name} is read from null");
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
            return (part as Scalar)?.ReadAgain() ?? part;

        const string WayOut = "Make it accessible to the model, or copy its value to a property of the model";
        throw Unsupported(at, $"The filter cannot read '{member.Display()}'", WayOut);
    }
}
