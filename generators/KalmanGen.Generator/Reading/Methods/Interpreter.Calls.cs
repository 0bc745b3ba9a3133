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
    private Frame _frame = new(method: null, self: null, caller: null, enclosing: null);

    private Value Invoke(IInvocationOperation call)
    {
        if (IsOmitted(call) || TryCheck(call))
            return Nothing.Instance;

        var method = Resolve(call.TargetMethod);
        if (method.MethodKind == MethodKind.Constructor)
            return RunConstructor(call, method, (Reference)_frame.This!, Arguments(call.Arguments));
        if (method.MethodKind == MethodKind.DelegateInvoke)
            return InvokeDelegate(call, Evaluate(call.Instance!), Arguments(call.Arguments));
        if (method.ContainingType.NullableUnderlying() is not null)
            return NullableMember(Evaluate(call.Instance!), method, Arguments(call.Arguments), call);
        if (method is { Name: "GetLength", ContainingType.SpecialType: SpecialType.System_Array })
            return DimensionLength(call);

        // A method is judged before its arguments, so that Console.WriteLine(…) is blamed rather than what it prints.
        bool hasImplementations = method.IsAbstract || method.ContainingType.TypeKind == TypeKind.Interface;
        if (!LibraryFunctions.Covers(method) && Body(method) is null && !hasImplementations)
            throw NoSource(call, method);
        if (call.Instance is null || method.MethodKind == MethodKind.LocalFunction)
            return CallStatic(call, method, Arguments(call.Arguments));

        var receiver = Receiver(call.Instance, method);
        return CallOn(call, method, receiver, call.IsVirtual ? Resolve(call.Instance.Type) : null, Arguments(call.Arguments));
    }

    /// <summary>What a member is called on: the variable that holds a struct, or else a value.</summary>
    private Value Receiver(IOperation instance, IMethodSymbol? method)
    {
        if (Resolve(instance.Type)?.IsValueType == true)
            return Locate(instance, mayChange: method is { IsReadOnly: false } && !IsAutomatic(method));

        // Changes to a struct in a box would last.
        var value = Evaluate(instance);
        return ForEachAlternative(value, one => one is External { Type.IsValueType: true } ? new OuterVariable(one) : one);
    }

    // Arguments are evaluated as written, and then put in the order of the parameters.
    private Value[] Arguments(ImmutableArray<IArgumentOperation> arguments)
    {
        var asWritten = arguments.Select(argument => (argument.Parameter?.Ordinal, Value: Argument(argument))).ToList();
        return [.. asWritten.OrderBy(argument => argument.Ordinal).Select(argument => argument.Value)];
    }

    // An in parameter also sees later changes to the variable that it was given. One with a unit is copied, to take that unit.
    private Value Argument(IArgumentOperation argument) =>
        argument.Parameter switch
        {
            { RefKind: RefKind.Ref or RefKind.Out } => Variable(argument.Value),
            { RefKind: not RefKind.None } parameter when parameter.Attribute("Unit") is null => Locate(argument.Value),
            _ => Evaluate(argument.Value),
        };

    private Value CallStatic(IOperation at, IMethodSymbol method, Value[] arguments)
    {
        var owner = StaticOwner(method, at);
        return owner.AsScalar() is not null
            ? CallLibrary(at, method, owner, arguments)
            : Call(at, Implementation(method, owner, at), null, arguments);
    }

    /// <summary>Calls an instance method. <paramref name="declared"/> is the receiver's type, or null for a call through base.</summary>
    private Value CallOn(IOperation at, IMethodSymbol method, Value receiver, ITypeSymbol? declared, Value[] arguments) =>
        ForEachAlternative(receiver, one =>
        {
            if (one is Null)
                throw _machine.Throw($"{method.Name} is called on null");

            var type = declared is not null && Load(one, at) is External external ? external.Type : declared;
            return Call(at, Implementation(method, type, at), one, arguments);
        });

    private Value Call(IOperation at, IMethodSymbol method, Value? receiver, Value[] arguments, Frame? scope = null)
    {
        Mark(at);
        if (LibraryFunctions.Covers(method))
            return CallLibrary(at, method, method.ContainingType, receiver is null ? arguments : [receiver, .. arguments]);

        var body = Body(method) ?? throw NoSource(at, method);
        if (method.ContainingType.IsExtension())
            throw Unsupported(at, "A member of an extension block cannot be followed", "Write it as a static method with a this parameter");
        if (method.MethodKind == MethodKind.LocalFunction)
        {
            var enclosing = (scope ?? _frame).Declaring(method);
            return Inline(at, method, body, enclosing.This, arguments, enclosing);
        }

        // A struct that is not in a variable, or is in a readonly one, is copied for a method that could change it.
        bool needsCopy =
            receiver is not (null or OuterVariable or Reference { IsReadOnly: false })
            && method is { ContainingType.IsValueType: true, IsReadOnly: false };
        return Inline(at, method, body, needsCopy ? _machine.Temporary(Load(receiver!, at)) : receiver, arguments, enclosing: null);
    }

    private Value CallLibrary(IOperation at, IMethodSymbol method, ITypeSymbol owner, Value[] arguments)
    {
        Mark(at);
        bool writes = method.Parameters.Any(parameter => parameter.RefKind is RefKind.Ref or RefKind.Out);
        var values = Array.ConvertAll(arguments, argument => writes ? argument : Load(argument, at));
        return _library.Apply(method, owner, values) ?? throw NoSource(at, method);
    }

    private Value Inline(IOperation at, IMethodSymbol method, IOperation body, Value? self, Value[] arguments, Frame? enclosing)
    {
        var frame = Enter(at, method, self, enclosing);
        Value RunBody()
        {
            Bind(method, arguments);
            return Run(Statements(method, body));
        }

        _machine.RunCall(frame.Returns, () => Within(frame, RunBody));

        Mark(at);
        var result = _machine.Read(frame.Result!) ?? Nothing.Instance;
        _machine.Forget(frame.IsCaptured ? [frame.Result!] : frame.Variables.Values.Append(frame.Result!));
        return result;
    }

    private Frame Enter(IOperation at, IMethodSymbol method, Value? self, Frame? enclosing)
    {
        if (_frame.IsRunning(method) && method.MethodKind != MethodKind.AnonymousFunction)
            throw Unsupported(at, $"'{method.Display()}' is recursive", "Write it as a loop with a constant bound");
        return new Frame(method, self, caller: _frame, enclosing) { Result = _machine.NewVariable() };
    }

    private Value Within(Frame frame, Func<Value> code)
    {
        var outer = _frame;
        _frame = frame;
        try
        {
            return code();
        }
        finally
        {
            _frame = outer;
        }
    }

    private void Bind(IMethodSymbol method, Value[] arguments)
    {
        var parameters = (method.OriginalDefinition.PartialImplementationPart ?? method.OriginalDefinition).Parameters;
        for (int i = 0; i < Math.Min(parameters.Length, arguments.Length); i++)
        {
            var argument = arguments[i];
            if (argument is Traced x && _context.Unit([parameters[i]]) is { } unit)
                argument = _tape.Record(Code.Annotate, [x], x.Known, parameters[i].Name, unit).WithRest(x.Rest);
            _machine.Write(Own(parameters[i]), argument);
        }
    }

    private IOperation?[] Statements(IMethodSymbol method, IOperation body) =>
        body switch
        {
            IConstructorBodyOperation constructor =>
            [
                BeginConstructor(method, constructor),
                constructor.BlockBody ?? constructor.ExpressionBody,
            ],
            IMethodBodyBaseOperation whole => [whole.BlockBody ?? whole.ExpressionBody],
            ILocalFunctionOperation local => [local.Body],
            _ => [body],
        };

    private bool IsAutomatic(IMethodSymbol accessor) =>
        accessor.ContainingType.ShapeOf() == Shape.Vector
            ? accessor is { IsStatic: false, AssociatedSymbol: not null }
            : _context.IsAutomatic(accessor);

    /// <summary>Gives null for a method that has no source in this project.</summary>
    private IOperation? Body(IMethodSymbol method)
    {
        if (method.IsAbstract || method.IsExtern || method.IsImplicitlyDeclared || !_context.Owns(method))
            return null;

        var definition = method.OriginalDefinition.PartialImplementationPart ?? method.OriginalDefinition;
        var syntax = definition.DeclaringSyntaxReferences.FirstOrDefault()?.GetSyntax(_context.Cancellation);
        return syntax is null or TypeDeclarationSyntax ? null : Operation(syntax);
    }

    private IOperation? Operation(SyntaxNode syntax)
    {
        var tree = syntax.SyntaxTree;
        if (!_semanticModels.TryGetValue(tree, out var model) && _context.Compilation.ContainsSyntaxTree(tree))
        {
            model = _context.Compilation.GetSemanticModel(tree);
            _semanticModels[tree] = model;
        }

        return model?.GetOperation(syntax, _context.Cancellation);
    }

    private FindingException NoSource(IOperation at, IMethodSymbol method)
    {
        string name = (method.AssociatedSymbol ?? method).Display();
        string wayOut = method.ContainingType.IsTime()
            ? "Compute with ticks, which is exact, as in (z.Ticks - Epoch.Ticks) / (double)TimeSpan.TicksPerSecond"
            : "Write it out in a helper method, or compute it outside and pass it as a parameter or a [Known] member";
        return Unsupported(at, $"'{name}' has no source in this project, and is not a function whose derivative is known", wayOut);
    }
}
