using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Diagnostics;
using KalmanGen.Generator.Specs;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp.Syntax;
using Microsoft.CodeAnalysis.Operations;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>Arrays, spans and lists, whose indices are constants or depend on parameters alone.</summary>
internal sealed partial class Interpreter
{
    private static bool IsArrayLike(ITypeSymbol? type) => ElementType(type) is not null;

    private static ITypeSymbol? ElementType(ITypeSymbol? type)
    {
        if (type is IArrayTypeSymbol array)
            return array.ElementType;
        if (type is not INamedTypeSymbol { TypeArguments: [var element] })
            return null;

        bool hasListName = type.Name is "Span" or "ReadOnlySpan" or "List" or "IList" or "IReadOnlyList" or "ImmutableArray";
        string? home = hasListName ? type.ContainingNamespace.ToDisplayString() : null;
        return home is "System" or "System.Collections.Generic" or "System.Collections.Immutable" ? element : null;
    }

    private static IEnumerable<IOperation> Flattened(IOperation item) =>
        item is IArrayInitializerOperation row ? row.ElementValues.SelectMany(Flattened) : [item];

    /// <summary>Gives null for an operation that makes no array.</summary>
    private LocalArray? CreateArray(IOperation operation)
    {
        if (operation is IArrayCreationOperation array)
            return CreateArray(array, [.. array.DimensionSizes], array.Initializer is null ? null : Flattened(array.Initializer));
        if (operation is IArrayInitializerOperation initializer)
            return CreateArray(operation, sizes: [], initializer.ElementValues);
        if (operation is IInvalidOperation)
            return null;

        // The oldest compiler supported has no interface for stackalloc or collection expressions, so syntax and names tell them.
        if (operation.Syntax is StackAllocArrayCreationExpressionSyntax { Initializer: null })
            return CreateArray(operation, sizes: [.. operation.ChildOperations], items: null);
        if (operation.Syntax is StackAllocArrayCreationExpressionSyntax or ImplicitStackAllocArrayCreationExpressionSyntax)
            return CreateArray(operation, sizes: [], items: operation.ChildOperations.Skip(1));
        if (operation.Kind.ToString() == "CollectionExpression" && IsArrayLike(operation.Type))
            return CreateArray(operation, sizes: [], items: operation.ChildOperations);
        return null;
    }

    private LocalArray CreateArray(IOperation at, IOperation[] sizes, IEnumerable<IOperation>? items)
    {
        int[] lengths = Array.ConvertAll(sizes, size => ConstantIndex(Number(size), Limits.LoopTurns + 1, size));
        double count = lengths.Aggregate(1.0, (product, length) => product * length);
        if (count > Limits.LoopTurns)
            throw Unsupported(at, $"This array has {Invariant.Text(count)} entries", $"The limit is {Invariant.Text(Limits.LoopTurns)}");

        List<Value> values = [.. items?.Select(Evaluate) ?? Enumerable.Repeat(Default(ElementType(at.Type), at), (int)count)];
        var contents = _machine.Temporary(Composite.Of(values.Select((value, i) => (Invariant.Text(i), value))));
        return new(contents, lengths.Length == 0 ? [values.Count] : lengths);
    }

    // Out of range, the method throws. That is an error unless a guard may keep it from getting here.
    private int ConstantIndex(Traced index, int length, IOperation at)
    {
        double known = index.Known ?? throw UnknownIndex(at);
        if (known >= 0 && known < length)
            return (int)known;
        if (_machine.IsCertain)
            throw Unsupported(at, $"This is {Invariant.Text(known)}", $"It must be from 0 to {Invariant.Text(length - 1)}");
        throw _machine.Throw($"the index {at.Syntax} is {Invariant.Text(known)}, which is out of range");
    }

    private FindingException UnknownIndex(IOperation at) =>
        Unsupported(at, "This index or length depends on data or on a parameter", "Loop over all entries, and pick one with an if");

    /// <summary>The length of one dimension, or the number of all entries.</summary>
    private Traced Length(Value array, int? dimension, IOperation at) =>
        (Traced)ForEachAlternative(array, one => LengthOfOne(one, dimension, at));

    private Value LengthOfOne(Value array, int? dimension, IOperation at)
    {
        // A span of an array that is null is empty.
        bool isSpan = Resolve(at.Type) is { IsRefLikeType: true };
        switch (array)
        {
            case LocalArray local:
                return _tape.Number(dimension is { } axis ? local.Lengths[axis] : local.Lengths.Aggregate((a, b) => a * b));
            case External external when IsArrayLike(external.Type):
                if (isSpan && Initializers.FixedLength(external) is null)
                    return UnlessNull(external, at, _ => _externals.Length(external, dimension), () => _tape.Number(0));
                return _externals.Length(external, dimension);
            case Null:
                return isSpan ? _tape.Number(0) : throw _machine.Throw($"{at.Syntax} is null");
            default:
                throw Unsupported(at, "The length of this is not known", "Use an array, a span or a list");
        }
    }

    private Traced DimensionLength(IInvocationOperation call)
    {
        var array = Evaluate(call.Instance!);
        int rank = (call.Instance!.Type as IArrayTypeSymbol)?.Rank ?? throw Unsupported(call);
        var dimension = call.Arguments[0].Value;
        return Length(array, ConstantIndex(Number(dimension), rank, dimension), call.Instance);
    }

    private Value LocateElement(IOperation array, IOperation[] indices, IOperation at)
    {
        var type = Resolve(array.Type);
        var value = IsArrayLike(type) ? Evaluate(array) : throw Unsupported(at);
        var positions = Array.ConvertAll(indices, index => Position(index, value, array));
        Mark(at);
        var located = Element(value, positions, indices, at);

        // The indexer of a list gives a copy, and that of a ReadOnlySpan a readonly variable.
        return type switch
        {
            IArrayTypeSymbol or { Name: "Span" } => located,
            { Name: "ReadOnlySpan" or "ImmutableArray" } => AsReadOnly(located),
            _ => Load(located, at),
        };
    }

    private Traced Position(IOperation index, Value array, IOperation arrayAt) =>
        index is IUnaryOperation { OperatorKind: UnaryOperatorKind.Hat } fromEnd
            ? _integers.Apply(IntegerOperator.Subtract, TypeCode.Int32, Length(array, 0, arrayAt), Number(fromEnd.Operand))
            : Number(index);

    private Value Element(Value array, Traced[] positions, IOperation[] indices, IOperation at)
    {
        switch (array)
        {
            case Choice:
                return new OuterVariable(ForEachAlternative(array, one => Load(Element(one, positions, indices, at), at)));
            case Null:
                throw _machine.Throw($"the array of {at.Syntax} is null");
            case LocalArray { Lengths: [var length] } local when positions is [{ Known: null, IsData: false } position]:
                return new OuterVariable(PickEntry(local, length, position, at));
            case LocalArray local:
                int flat = 0;
                for (int i = 0; i < positions.Length; i++)
                    flat = flat * local.Lengths[i] + ConstantIndex(positions[i], local.Lengths[i], indices[i]);
                return local.Contents.Part(Invariant.Text(flat));
            case External external when ElementType(external.Type) is { } element:
                foreach (int i in Enumerable.Range(0, positions.Length).Where(i => positions[i].Known is not null))
                    ConstantIndex(positions[i], Initializers.FixedLength(external) ?? int.MaxValue, indices[i]);
                return new OuterVariable(_externals.Element(external, element, positions) ?? throw UnknownIndex(indices[0]));
            default:
                throw Unsupported(at);
        }
    }

    // An index that depends on parameters becomes a chain of branches, one for each entry.
    private Value PickEntry(LocalArray array, int length, Traced position, IOperation at)
    {
        Arm Entry(int i) => new(() => position.EqualTo(_tape.Number(i)), () => Load(array.Contents.Part(Invariant.Text(i)), at));

        var arms = Enumerable.Range(0, length).Select(Entry);
        return _machine.FirstOf(arms, otherwise: () => throw _machine.Throw($"the index of {at.Syntax} is out of range"));
    }
}
