using KalmanGen.Generator.Diagnostics;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp.Syntax;
using Microsoft.CodeAnalysis.Operations;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>Finding the variable that an expression stands for.</summary>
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
            IParameterReferenceOperation parameter => LocateParameter(parameter, mayChange),
            ILocalReferenceOperation { Local: { IsConst: false } local } => LocateVariable(local, local.RefKind == RefKind.RefReadOnly),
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
            Reference { Path.Length: > 0 } place when _machine.Read(place) is Traced part => part.ReadAgain(),
            Reference place => _machine.Read(place) ?? throw Unsupported(at),
            OuterVariable outer => outer.Contents,
            _ => located,
        };

    /// <summary>The variable that is assigned, or passed by reference.</summary>
    private Value Variable(IOperation operation)
    {
        var located = Locate(operation, mayChange: true);
        return located is Reference or OuterVariable ? located : throw SideEffect(operation);
    }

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
        {
            place = _machine.NewVariable();
            variables[symbol.OriginalDefinition] = place;
        }

        return place;
    }

    private Value LocateVariable(ISymbol symbol, bool isReadOnly)
    {
        var own = Own(symbol);
        bool isRef = symbol is IParameterSymbol { RefKind: not RefKind.None } or ILocalSymbol { IsRef: true };
        var target = isRef ? _machine.Read(own) : null;
        var located = target is Reference or OuterVariable ? target : own;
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

    private Value LocateParameter(IParameterReferenceOperation reference, bool mayChange)
    {
        var parameter = reference.Parameter;
        if (!IsCaptured(parameter))
            return LocateVariable(parameter, isReadOnly: parameter.RefKind is not (RefKind.None or RefKind.Ref or RefKind.Out));

        var field = ResolveMember(parameter.ContainingType.GetMembers(CapturedName(parameter)).OfType<IFieldSymbol>().First());
        return LocatePart(This(reference), field, field.IsReadOnly && !IsConstructing(null), mayChange, reference);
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
            bool isWritable = mayChange && !isReadOnly && !place.IsReadOnly;
            if (isWritable && whole is External or Choice && TakeApart(whole, member.ContainingType, at) is { } parts)
            {
                whole = parts;
                _machine.Write(place, parts);
            }

            if (whole is null || (whole is Composite composite && (isWritable || composite.Parts.ContainsKey(PartName(member)))))
            {
                var part = place.Part(PartName(member));
                return isReadOnly ? part.AsReadOnly() : part;
            }
        }

        var value = Member(owner is null ? null : Load(owner, at), member, at);
        bool isVariable = !member.ContainingType.IsValueType || owner is null or OuterVariable or Reference { IsReadOnly: false };
        return isVariable && !isReadOnly ? new OuterVariable(value) : value;
    }
}
