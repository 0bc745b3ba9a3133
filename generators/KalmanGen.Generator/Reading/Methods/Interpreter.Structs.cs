using KalmanGen.Generator.Specs;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp.Syntax;
using Microsoft.CodeAnalysis.Operations;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>Making structs: defaults, constructors and initialisers.</summary>
internal sealed partial class Interpreter
{
    // The struct whose initialiser is being read.
    private Reference? _initializing;

    /// <summary>The field in which the compiler keeps a parameter of a primary constructor.</summary>
    private static string CapturedName(IParameterSymbol parameter) => $"<{parameter.Name}>P";

    private Value Default(ITypeSymbol? declared, IOperation at) => Nested(at, () => DefaultOf(Resolve(declared), at));

    private Value DefaultOf(ITypeSymbol? type, IOperation at)
    {
        if (type.AsScalar() is { } scalar)
            return scalar == ScalarType.Boolean ? _tape.Truth(false) : _tape.Number(0);
        if (type.ShapeOf() == Shape.Vector)
            return Vector.Of(_ => _tape.Number(0));
        if (type.ShapeOf() == Shape.Rotation)
            return Quaternion.Identity(_tape);
        if (type is { IsReferenceType: true } || type.NullableUnderlying() is not null)
            return Null.Instance;
        if (type is INamedTypeSymbol { IsTupleType: true } tuple)
            return Composite.Tuple([.. tuple.TupleElements.Select(item => Default(item.Type, at))]);
        if (type is INamedTypeSymbol { TypeKind: TypeKind.Struct } named && !HasOverlappingFields(named))
            return Composite.Of([.. VisibleData(named).Select(member => (member.Name, Default(member.ValueType(), at)))]);
        return Nothing.Instance;
    }

    // Of a struct from another project, only the public fields can be used.
    private IEnumerable<ISymbol> VisibleData(INamedTypeSymbol type) =>
        type.DataMembers().Where(member => _context.Owns(type) || member is IFieldSymbol { DeclaredAccessibility: Accessibility.Public });

    private bool HasOverlappingFields(INamedTypeSymbol type) =>
        _context.Owns(type)
        && type.GetMembers()
            .SelectMany(member => member.GetAttributes())
            .Any(found => found.AttributeClass?.Name == "FieldOffsetAttribute");

    /// <summary>A struct that was read from outside, as parts that can be changed. Null when its fields are not known.</summary>
    private Composite? TakeApart(Value value, ITypeSymbol? type, IOperation at)
    {
        if (type is INamedTypeSymbol { IsTupleType: true } tuple)
            return Composite.Tuple([.. tuple.TupleElements.Select(item => Member(value, item, at))]);
        if (type is not INamedTypeSymbol { TypeKind: TypeKind.Struct } named || !_context.Owns(named) || HasOverlappingFields(named))
            return null;

        var fields = named.GetMembers().OfType<IFieldSymbol>().Where(field => !field.IsStatic);
        ISymbol Reader(IFieldSymbol field) => field.AssociatedSymbol is { } property && _context.IsStored(property) ? property : field;
        return Composite.Of([.. fields.Select(field => (PartName(field), Member(value, Reader(field), at)))]);
    }

    private Value Construct(IObjectCreationOperation creation)
    {
        if (creation is not { Type.IsValueType: true, Constructor: not null })
            throw Unsupported(creation, "Only structs can be created in a model method", "Use a struct or a tuple");

        var constructor = Resolve(creation.Constructor);
        var arguments = Arguments(creation.Arguments);
        if (LibraryFunctions.Covers(constructor) && arguments.Length > 0)
            return Call(creation, constructor, null, arguments);

        var zero = Default(creation.Type, creation);
        if (zero is Nothing)
            throw NoSource(creation, constructor);

        var place = _machine.Temporary(zero);
        RunConstructor(creation, constructor, place, arguments);
        var value = _machine.Read(place)!;
        _machine.Forget([place]);
        return value;
    }

    private Value RunConstructor(IOperation at, IMethodSymbol constructor, Reference place, Value[] arguments)
    {
        if (arguments.Length == 0 && constructor.IsImplicitlyDeclared)
            return Nothing.Instance;
        if (!constructor.IsPrimaryConstructor() || !_context.Owns(constructor))
            return Call(at, constructor, place, arguments);

        return Within(Enter(at, constructor, place, enclosing: null), () =>
        {
            // A parameter that a member uses is a field of each instance. The others are variables of this call.
            var parameters = constructor.OriginalDefinition.Parameters;
            for (int i = 0; i < arguments.Length; i++)
            {
                if (IsCaptured(parameters[i]))
                    _machine.Write(place.Part(CapturedName(parameters[i])), arguments[i]);
                else
                    _machine.Write(Own(parameters[i]), arguments[i]);
            }

            InitializeMembers(constructor, at);
            return Nothing.Instance;
        });
    }

    private static bool IsCaptured(IParameterSymbol parameter) =>
        parameter.ContainingSymbol is IMethodSymbol { MethodKind: MethodKind.Constructor } constructor
        && constructor.IsPrimaryConstructor()
        && !parameter.ContainingType.GetMembers(CapturedName(parameter)).IsEmpty;

    /// <summary>Gives the call of another constructor with which one starts, or else runs the initialisers.</summary>
    private IOperation? BeginConstructor(IMethodSymbol constructor, IConstructorBodyOperation body)
    {
        var chained = (body.Initializer as IExpressionStatementOperation)?.Operation;
        if (chained is IInvocationOperation { TargetMethod.IsImplicitlyDeclared: false })
            return body.Initializer;

        InitializeMembers(constructor, body);
        return null;
    }

    private void InitializeMembers(IMethodSymbol constructor, IOperation at)
    {
        var self = (Reference)_frame.This!;
        foreach (var member in constructor.ContainingType.OriginalDefinition.DataMembers())
        {
            var syntax = member.DeclaringSyntaxReferences.FirstOrDefault()?.GetSyntax(_context.Cancellation);
            var initializer = (syntax as VariableDeclaratorSyntax)?.Initializer ?? (syntax as PropertyDeclarationSyntax)?.Initializer;
            var positional = constructor.OriginalDefinition.Parameters.FirstOrDefault(parameter => parameter.Name == member.Name);
            if (syntax is ParameterSyntax && positional is not null)
                _machine.Write(self.Part(member.Name), Load(LocateVariable(positional, isReadOnly: true), at));
            else if (initializer is not null && Operation(initializer) is ISymbolInitializerOperation initial)
                _machine.Write(self.Part(member.Name), Evaluate(initial.Value));
        }
    }

    private Value Initialize(Value value, IObjectOrCollectionInitializerOperation? initializer)
    {
        if (initializer is null)
            return value;

        var outer = _initializing;
        var place = _machine.Temporary(value);
        try
        {
            foreach (var member in initializer.Initializers)
            {
                _initializing = place;
                Evaluate(member);
            }
        }
        finally
        {
            _initializing = outer;
        }

        var result = _machine.Read(place)!;
        _machine.Forget([place]);
        return result;
    }
}
