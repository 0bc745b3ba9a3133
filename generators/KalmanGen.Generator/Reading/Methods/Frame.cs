using Microsoft.CodeAnalysis;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>One turn of a loop, which has variables of its own as far as a lambda is concerned.</summary>
internal sealed class LoopTurn
{
    public bool IsOver { get; set; }
}

/// <summary>A call in progress.</summary>
/// <param name="method">What is running, with its type arguments. Null outside any call.</param>
/// <param name="self">What <c>this</c> stands for: an object, or the variable that holds a struct.</param>
/// <param name="caller">The call that made this one.</param>
/// <param name="enclosing">For a lambda or a local function, the call whose variables it can use.</param>
internal sealed class Frame(IMethodSymbol? method, Value? self, Frame? caller, Frame? enclosing)
{
    public IMethodSymbol? Method { get; } = method;

    public Value? This { get; } = self;

    public Frame? Caller { get; } = caller;

    public Frame? Enclosing { get; } = enclosing;

    public Dictionary<ISymbol, Reference> Variables { get; } = new(SymbolEqualityComparer.Default);

    /// <summary>The routes that have jumped to each label.</summary>
    public Dictionary<ISymbol, List<Route>> Labels { get; } = new(SymbolEqualityComparer.Default);

    public List<Route> Returns { get; } = [];

    public Reference? Result { get; init; }

    public LoopTurn? Turn { get; set; }

    /// <summary>Whether a delegate may use its variables after it has returned.</summary>
    public bool IsCaptured { get; set; }

    /// <summary>This call and those whose variables it can use, innermost first.</summary>
    public IEnumerable<Frame> Scopes()
    {
        for (var frame = this; frame is not null; frame = frame.Enclosing)
            yield return frame;
    }

    /// <summary>The call that a local, a parameter or a local function belongs to.</summary>
    public Frame Declaring(ISymbol symbol) => Scopes().FirstOrDefault(scope => scope.Runs(symbol.ContainingSymbol)) ?? this;

    /// <summary>Whether a call of a method from here would be recursion. A method may be entered again from a lambda given to it.</summary>
    public bool IsRunning(IMethodSymbol other)
    {
        for (var frame = this; frame is not null; frame = frame.Caller)
        {
            if (frame.Method.Is(other))
                return true;
            if (frame.Method?.MethodKind == MethodKind.AnonymousFunction)
                break;
        }

        return false;
    }

    /// <summary>The type that a type parameter stands for in this call.</summary>
    public ITypeSymbol Argument(ITypeParameterSymbol parameter)
    {
        foreach (var running in Scopes().Select(scope => scope.Method).OfType<IMethodSymbol>())
        {
            if (running.Is(parameter.ContainingSymbol) || running.OriginalDefinition.Is(parameter.ContainingSymbol))
                return running.TypeArguments[parameter.Ordinal];
        }

        for (var type = Scopes().Last().Method?.ContainingType; type is not null; type = type.ContainingType)
        {
            if (type.OriginalDefinition.Is(parameter.ContainingSymbol))
                return type.TypeArguments[parameter.Ordinal];
        }

        return parameter;
    }

    private bool Runs(ISymbol symbol) =>
        Method?.OriginalDefinition is { } own && (own.Is(symbol.OriginalDefinition) || own.PartialImplementationPart.Is(symbol));
}
