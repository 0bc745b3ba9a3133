using System.Collections.Immutable;
using KalmanGen.Generator.Diagnostics;
using KalmanGen.Generator.Specs;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp.Syntax;
using Microsoft.CodeAnalysis.Operations;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>Calls: known functions are recorded, and anything with source is inlined.</summary>
internal sealed partial class Interpreter
{
    private readonly Dictionary<SyntaxTree, SemanticModel> _semanticModels = [];
    private Frame _frame = new(null, null, null, new(-1));

    /// <summary>Runs a model method.</summary>
    public Value RunModelMethod(IMethodSymbol method, Value[] arguments) =>
        Body(method) is { } body
            ? Call(body, method, External.Model, arguments)
            : throw new FindingException(Rule.Signature, _context.Sites.Note(method), $"'{method.Name}' has no body to derive a filter from.");

    private static bool IsAutomatic(IMethodSymbol accessor) =>
        accessor.ContainingType.ShapeOf() == Shape.Vector ? !accessor.IsStatic : !accessor.IsAbstract && accessor.ContainingType.DeclaringSyntaxReferences.Length > 0
        && accessor.DeclaringSyntaxReferences.All(reference => reference.GetSyntax() is ParameterSyntax or AccessorDeclarationSyntax { Body: null, ExpressionBody: null });

    private Value Invoke(IInvocationOperation call)
    {
        // A method is judged before its arguments, so that Console.WriteLine("…") is blamed rather than its string.
        var method = call.TargetMethod;
        if (method.GetAttributes().Any(attribute => attribute.AttributeClass?.Name == "ConditionalAttribute") && method.ContainingType.Name == "Debug")
            return Nothing.Instance;
        if (method.Is(method.ContainingType.PrimaryConstructor()))
            return RunPrimary(call, method, (Reference)_frame.This!, Arguments(call.Arguments));
        if (!LibraryFunctions.Covers(method) && Body(method) is null)
            throw NoSource(call, method);

        var instance = call.Instance is null ? null
            : (call.Instance.Type?.IsValueType == true ? (Value?)Place(call.Instance, forWriting: true) : null) ?? Evaluate(call.Instance);
        return Call(call, method, instance, Arguments(call.Arguments), isVirtual: call.IsVirtual);
    }

    // Arguments are evaluated as written, and then put in the order of the parameters.
    private Value[] Arguments(ImmutableArray<IArgumentOperation> arguments) =>
    [
        .. arguments.Select(argument => (argument.Parameter?.Ordinal, Value: Argument(argument)))
            .ToList().OrderBy(argument => argument.Ordinal).Select(argument => argument.Value),
    ];

    // An in parameter also sees later changes to the variable that it was given. One with a unit is copied, to take that unit.
    private Value Argument(IArgumentOperation argument) => argument switch
    {
        { Parameter.RefKind: RefKind.Ref or RefKind.Out } => new Alias(Target(argument.Value)),
        { Parameter: { RefKind: not RefKind.None, ContainingSymbol: IMethodSymbol { MethodKind: not MethodKind.Constructor } method } parameter, Value: ILocalReferenceOperation or IParameterReferenceOperation }
            when !LibraryFunctions.Covers(method) && parameter.Attribute("Unit") is null && Place(argument.Value, forWriting: false) is { } place && _machine.Read(place) is not null => new Alias(place),
        _ => Evaluate(argument.Value),
    };

    private Value Call(IOperation at, IMethodSymbol method, Value? instance, Value[] arguments, bool isVirtual = true)
    {
        Mark(at);
        var receiver = instance is Reference place ? _machine.Read(place) : instance;
        if (LibraryFunctions.Covers(method))
            return LibraryFunctions.Apply(_tape, method, receiver is null ? arguments : [receiver, .. arguments]) ?? throw NoSource(at, method);

        var body = Body(method) ?? throw NoSource(at, method);
        if (isVirtual && !method.IsSealed && (method.IsVirtual || method.IsOverride) && method.ContainingType is { IsSealed: false, IsValueType: false })
            throw Unsupported(at, $"'{method.Display()}' could be overridden, and the filter would not notice", "Remove virtual, or seal it");
        if (_frame.IsRunning(method))
            throw Unsupported(at, $"'{method.Display()}' is recursive", "Write it as a loop with a constant bound");

        var self = method.MethodKind == MethodKind.LocalFunction ? _frame.This : receiver is Composite ? instance as Reference ?? _machine.Temporary(receiver) : receiver;
        var (outside, frame) = (_machine.Current!.Condition, _frame = new(_frame, method, self, _machine.Temporary(Nothing.Instance)));
        _machine.Current = _machine.Current with { Condition = _tape.Truth(true) };
        Bind(method, arguments);
        RunBody(method, body);
        Mark(at);
        _machine.Arrive(frame.Returns);
        _machine.Current = (_machine.Current ?? throw Unsupported(at)) with { Condition = outside };
        _frame = frame.Caller!;
        return _machine.Read(frame.Result)!;
    }

    private void Bind(IMethodSymbol method, Value[] arguments)
    {
        foreach (var (parameter, argument) in (method.PartialImplementationPart ?? method).Parameters.Zip(arguments, (parameter, argument) => (parameter, argument)))
        {
            var unit = _context.Unit([parameter]);
            _machine.Write(_machine.Variable(parameter), argument is Scalar x && unit is not null ? _tape.Record(Code.Annotate, [x], x.Known, parameter.Name, unit) : argument);
        }
    }

    private void RunBody(IMethodSymbol method, IOperation body)
    {
        if (method.MethodKind == MethodKind.Constructor && (body as IConstructorBodyOperation)?.Initializer is not IExpressionStatementOperation { Operation: IInvocationOperation { TargetMethod.IsImplicitlyDeclared: false } })
            InitializeMembers(method);
        Run(body switch
        {
            IConstructorBodyOperation { Initializer: IExpressionStatementOperation { Operation: IInvocationOperation { TargetMethod.IsImplicitlyDeclared: false } } chained } constructor =>
                [chained, constructor.BlockBody ?? constructor.ExpressionBody],
            IMethodBodyBaseOperation whole => [whole.BlockBody ?? whole.ExpressionBody],
            ILocalFunctionOperation local => [local.Body],
            _ => [body],
        });
    }

    private Value Construct(IObjectCreationOperation creation)
    {
        if (creation is not { Type.IsValueType: true, Constructor: { } constructor })
            throw Unsupported(creation, "Only structs can be created in a model method", "Use a struct or a tuple");

        var (arguments, zero) = (Arguments(creation.Arguments), Filled(creation.Type, 0, creation));
        if (LibraryFunctions.Covers(constructor) && arguments.Length > 0)
            return Call(creation, constructor, null, arguments);
        if (zero is Nothing)
            throw NoSource(creation, constructor);

        var place = _machine.Temporary(zero);
        if (constructor.Is(constructor.ContainingType.PrimaryConstructor()))
            RunPrimary(creation, constructor, place, arguments);
        else if (!constructor.IsImplicitlyDeclared && arguments.Length + constructor.DeclaringSyntaxReferences.Length > 0)
            Call(creation, constructor, place, arguments);
        return _machine.Read(place)!;
    }

    private Nothing RunPrimary(IOperation at, IMethodSymbol constructor, Reference place, Value[] arguments)
    {
        if (_frame.IsRunning(constructor))
            throw Unsupported(at, $"'{constructor.Display()}' is recursive", "Write it as a loop with a constant bound");

        _frame = new(_frame, constructor, place, place);
        for (int i = 0; i < arguments.Length; i++)
            _machine.Write(_machine.Variable(constructor.Parameters[i]), arguments[i]);
        InitializeMembers(constructor);
        _frame = _frame.Caller!;
        return Nothing.Instance;
    }

    private void InitializeMembers(IMethodSymbol constructor)
    {
        foreach (var member in constructor.ContainingType.OriginalDefinition.DataMembers())
        {
            var syntax = member.DeclaringSyntaxReferences.FirstOrDefault()?.GetSyntax(_context.Cancellation);
            var initializer = (syntax as VariableDeclaratorSyntax)?.Initializer ?? (syntax as PropertyDeclarationSyntax)?.Initializer;
            var value = syntax is ParameterSyntax && constructor.Parameters.FirstOrDefault(parameter => parameter.Name == member.Name) is { } positional ? _machine.Read(_machine.Variable(positional))
                : initializer is not null && Operation(initializer) is ISymbolInitializerOperation initial ? Evaluate(initial.Value)
                : null;
            if (value is not null)
                _machine.Write(((Reference)_frame.This!).Part(member.Name), value);
        }
    }

    private IOperation? Body(IMethodSymbol method) =>
        (method.PartialImplementationPart ?? method).OriginalDefinition.DeclaringSyntaxReferences.FirstOrDefault()?.GetSyntax(_context.Cancellation) is { } syntax
            && !method.IsAbstract && !method.IsExtern && syntax is not TypeDeclarationSyntax
            ? Operation(syntax)
            : null;

    private IOperation? Operation(SyntaxNode syntax)
    {
        var tree = syntax.SyntaxTree;
        if (!_semanticModels.TryGetValue(tree, out var model) && _context.Compilation.ContainsSyntaxTree(tree))
            model = _semanticModels[tree] = _context.Compilation.GetSemanticModel(tree);
        return model?.GetOperation(syntax, _context.Cancellation);
    }

    private FindingException NoSource(IOperation at, IMethodSymbol method) => Unsupported(
        at,
        $"'{(method.AssociatedSymbol ?? method).Display()}' has no source in this project, and is not a function whose derivative is known",
        "Write it out in a helper method, or compute it outside and pass it as a parameter or a [Known] member");

    /// <summary>A call in progress.</summary>
    private sealed record Frame(Frame? Caller, IMethodSymbol? Method, Value? This, Reference Result)
    {
        public List<Route> Returns { get; } = [];

        public bool IsRunning(IMethodSymbol method) => (Method?.OriginalDefinition).Is(method.OriginalDefinition) || Caller?.IsRunning(method) == true;
    }
}
