using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Diagnostics;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp.Syntax;
using Microsoft.CodeAnalysis.Operations;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>Arrays and spans whose lengths and indices are known at compile time.</summary>
internal sealed partial class Interpreter
{
    private static bool IsArrayLike(ITypeSymbol? type) => ElementType(type) is not null;

    private static ITypeSymbol? ElementType(ITypeSymbol? type) => type switch
    {
        IArrayTypeSymbol { Rank: 1 } array => array.ElementType,
        INamedTypeSymbol { Name: "Span" or "ReadOnlySpan", ContainingNamespace.Name: "System", TypeArguments: [var element] } => element,
        _ => null,
    };

    // The oldest compiler supported has no interface for stackalloc or collection expressions, so they are known by their syntax.
    private Reference? CreateArray(IOperation operation)
    {
        var (size, items) = operation switch
        {
            IArrayCreationOperation { DimensionSizes: [var length] } array => (length, array.Initializer?.ElementValues.ToList()),
            IArrayInitializerOperation initializer => (null, [.. initializer.ElementValues]),
            { Syntax: StackAllocArrayCreationExpressionSyntax { Initializer: null } } => (operation.ChildOperations.FirstOrDefault(), null),
            { Syntax: StackAllocArrayCreationExpressionSyntax or ImplicitStackAllocArrayCreationExpressionSyntax } => (null, [.. operation.ChildOperations.Skip(1)]),
            _ when operation.Syntax.GetType().Name == "CollectionExpressionSyntax" && operation is not IInvalidOperation && IsArrayLike(operation.Type) => (null, [.. operation.ChildOperations]),
            _ => ((IOperation?)null, (List<IOperation>?)null),
        };
        var values = items?.ConvertAll(Evaluate) ?? (size is null ? null : [.. Enumerable.Repeat(Filled(ElementType(operation.Type), 0, operation), Index(size, Limits.LoopTurns + 1))]);
        return values is null ? null : _machine.Temporary(Composite.Of(values.Select((value, i) => (Invariant.Text(i), value))));
    }

    private int Index(IOperation operation, int length) => Number(operation).Known switch
    {
        null => throw Unsupported(operation, "This index or length depends on data or on a parameter", "Loop over all entries, and pick one with an if"),
        >= 0 and var index when index < length => (int)index,
        var index => throw Unsupported(operation, $"This is {Invariant.Text(index.Value)}", $"It must be from 0 to {Invariant.Text(length - 1)}"),
    };

    private int Length(Value array, IOperation at) =>
        KnownLength(array) ?? throw Unsupported(at, "The length of this is not known at compile time", "Use a constant bound, or a readonly array field with an initialiser");

    private int? KnownLength(Value array) =>
        array is Reference contents ? (_machine.Read(contents) as Composite)?.Parts.Count : array is External external ? Externals.Length(external) : null;

    private Value Element(IOperation array, IOperation index, IOperation at)
    {
        var value = Evaluate(array);
        int position = Index(index, KnownLength(value) ?? int.MaxValue);
        Mark(at);
        return Element(value, position, ElementType(array.Type), at);
    }

    private Value Element(Value array, int index, ITypeSymbol? type, IOperation at) => array switch
    {
        Reference contents => _machine.Read(contents.Part(Invariant.Text(index)))!,
        External external when type is not null => _externals.Element(external, type, index),
        _ => throw Unsupported(at),
    };

    // A parameter such as double[,].
    private Value TableEntry(IArrayElementReferenceOperation entry) => Evaluate(entry.ArrayReference) is External table
        ? _externals.Element(table, entry.Type!, [.. entry.Indices.Select(index => Index(index, int.MaxValue))])
        : throw Unsupported(entry);

    private Reference? ElementPlace(IOperation array, IOperation index) =>
        Evaluate(array) is Reference contents ? contents.Part(Invariant.Text(Index(index, Length(contents, array)))) : null;
}
