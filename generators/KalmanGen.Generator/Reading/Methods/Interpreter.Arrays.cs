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

    private static ITypeSymbol? ElementType(ITypeSymbol? type) =>
        type switch
        {
            IArrayTypeSymbol array => array.ElementType,
            INamedTypeSymbol { Name: "Span" or "ReadOnlySpan" or "List" or "IList" or "IReadOnlyList" or "ImmutableArray" } named
                when named.TypeArguments is [var element]
                    && named.ContainingNamespace.ToDisplayString()
                        is "System"
                            or "System.Collections.Generic"
                            or "System.Collections.Immutable" => element,
            _ => null,
        };

    private static IEnumerable<IOperation> Flattened(IOperation item) =>
        item is IArrayInitializerOperation row ? row.ElementValues.SelectMany(Flattened) : [item];

    // The oldest compiler supported has no interface for stackalloc or collection expressions, so they are known by syntax or by name.
    private LocalArray? CreateArray(IOperation operation) =>
        operation switch
        {
            IArrayCreationOperation array => CreateArray(
                array,
                [.. array.DimensionSizes],
                array.Initializer is { } all ? Flattened(all) : null
            ),
            IArrayInitializerOperation initializer => CreateArray(operation, [], initializer.ElementValues),
            IInvalidOperation => null,
            { Syntax: StackAllocArrayCreationExpressionSyntax { Initializer: null } } => CreateArray(
                operation,
                [.. operation.ChildOperations],
                null
            ),
            { Syntax: StackAllocArrayCreationExpressionSyntax or ImplicitStackAllocArrayCreationExpressionSyntax } => CreateArray(
                operation,
                [],
                operation.ChildOperations.Skip(1)
            ),
            _ when operation.Kind.ToString() == "CollectionExpression" && IsArrayLike(operation.Type) => CreateArray(
                operation,
                [],
                operation.ChildOperations
            ),
            _ => null,
        };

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
    private int ConstantIndex(Scalar index, int length, IOperation at) =>
        index.Known switch
        {
            null => throw UnknownIndex(at),
            >= 0 and var known when known < length => (int)known,
            var known when _machine.IsCertain => throw Unsupported(
                at,
                $"This is {Invariant.Text(known.Value)}",
                $"It must be from 0 to {Invariant.Text(length - 1)}"
            ),
            var known => throw _machine.Throw($"the index {at.Syntax} is {Invariant.Text(known.Value)}, which is out of range"),
        };

    private FindingException UnknownIndex(IOperation at) =>
        Unsupported(at, "This index or length depends on data or on a parameter", "Loop over all entries, and pick one with an if");

    /// <summary>The length of one dimension, or the number of all entries.</summary>
    private Scalar Length(Value array, int? dimension, IOperation at) => (Scalar)ForEachAlternative(array, one => one switch
            {
                LocalArray { Lengths: var lengths } => _tape.Number(
                    dimension is { } axis ? lengths[axis] : lengths.Aggregate((a, b) => a * b)
                ),
                External external when IsArrayLike(external.Type) && !IsSpanOf(external, at) => _externals.Length(external, dimension),
                External external when IsArrayLike(external.Type) => UnlessNull(
                    external,
                    at,
                    _ => _externals.Length(external, dimension),
                    () => _tape.Number(0)
                ),
                Null when Resolve(at.Type) is { IsRefLikeType: true } => _tape.Number(0),
                Null => throw _machine.Throw($"{at.Syntax} is null"),
                _ => throw Unsupported(at, "The length of this is not known", "Use an array, a span or a list"),
            });

    // A span of an array that is null is empty.
    private bool IsSpanOf(External array, IOperation at) =>
        Resolve(at.Type) is { IsRefLikeType: true } && Externals.FixedLength(array) is null;

    private Scalar DimensionLength(IInvocationOperation call)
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

    private Scalar Position(IOperation index, Value array, IOperation arrayAt) =>
        index is IUnaryOperation { OperatorKind: UnaryOperatorKind.Hat } fromEnd
            ? _integers.Apply(IntegerOperator.Subtract, TypeCode.Int32, Length(array, 0, arrayAt), Number(fromEnd.Operand))
            : Number(index);

    private Value Element(Value array, Scalar[] positions, IOperation[] indices, IOperation at)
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
                    ConstantIndex(positions[i], Externals.FixedLength(external) ?? int.MaxValue, indices[i]);
                return new OuterVariable(_externals.Element(external, element, positions) ?? throw UnknownIndex(indices[0]));
            default:
                throw Unsupported(at);
        }
    }

    private Value PickEntry(LocalArray array, int length, Scalar position, IOperation at) =>
        _machine.FirstOf(
            Enumerable
                .Range(0, length)
                .Select(i => new Arm(() => position.EqualTo(_tape.Number(i)), () => Load(array.Contents.Part(Invariant.Text(i)), at))),
            () => throw _machine.Throw($"the index of {at.Syntax} is out of range")
        );
}
