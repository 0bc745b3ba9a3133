using System.Runtime.CompilerServices;
using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Diagnostics;
using KalmanGen.Generator.Specs;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.Operations;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>
/// Runs a method's operation tree on symbols instead of numbers, which leaves a tape of scalar operations.
/// This part evaluates expressions; the others hold statements, patterns, storage and calls.
/// </summary>
internal sealed partial class Interpreter
{
    private readonly ReadContext _context;
    private readonly Tape _tape;
    private readonly Machine _machine;
    private readonly Budget _budget;
    private readonly Externals _externals;
    private int _depth;

    public Interpreter(ReadContext context, Tape tape, Externals externals)
    {
        (_context, _tape, _externals) = (context, tape, externals);
        _budget = new(Limits.Work, context.Cancellation);
        _machine = new(tape, _budget);
    }

    private FindingException Unsupported(IOperation at, string what, string wayOut) => new(Rule.UnsupportedCode, _context.Sites.Note(at.Syntax), $"{what}. {wayOut}.");

    private FindingException Unsupported(IOperation at) => at switch
    {
        IInvalidOperation or IConversionOperation when at.Descendants().LastOrDefault(inner => inner is IInvalidOperation) is { } cause => Unsupported(cause),
        IInvalidOperation or { Type.TypeKind: TypeKind.Error } => Unsupported(at, "This does not compile, or uses a generated type", "A model method can use only types that you declare"),
        IThrowOperation => Unsupported(at, "A filter step cannot throw", "Return double.NaN instead, which makes the filter refuse the step"),
        IDelegateCreationOperation or IAnonymousFunctionOperation => Unsupported(at, "Delegates and lambdas cannot be followed", "Use a local function"),
        _ => Unsupported(at, "This is not among the C# that a model method can use", "Write it with numbers, structs, tuples, arrays, branches and loops of constant length"),
    };

    private void Mark(IOperation operation) => _tape.Place = _context.Sites.Note(operation.Syntax);

    private T Nested<T>(IOperation operation, Func<T> work)
    {
        RuntimeHelpers.EnsureSufficientExecutionStack();
        _budget.Spend(10);
        if (++_depth > Limits.CodeNesting)
            throw new FindingException(Rule.Limit, _context.Sites.Note(operation.Syntax), $"Code and calls are nested more than {Invariant.Text(Limits.CodeNesting)} deep, which is the limit.");

        var result = work();
        _depth--;
        return result;
    }

    private Scalar Number(IOperation operation) => Evaluate(operation) as Scalar ?? throw Unsupported(operation);

    private Value Evaluate(IOperation operation) => Nested(operation, () =>
    {
        Mark(operation);
        return operation switch
        {
            IFieldReferenceOperation or IPropertyReferenceOperation => ReadMember((IMemberReferenceOperation)operation),
            IBinaryOperation binary => Binary(binary),
            IUnaryOperation unary => Unary(unary),
            IConversionOperation conversion => Conversion(conversion),
            IParenthesizedOperation parenthesized => Evaluate(parenthesized.Operand),
            { ConstantValue: { HasValue: true, Value: not (null or string) and var constant } } => Constant(constant),
            ILocalReferenceOperation or IParameterReferenceOperation or IInstanceReferenceOperation or IArrayElementReferenceOperation => ReadStorage(operation),
            IConditionalOperation { IsRef: false, WhenFalse: { } otherwise } choice => Branch(choice, choice.Condition, () => Evaluate(choice.WhenTrue), () => Evaluate(otherwise)),
            ISwitchExpressionOperation choice => Switch(choice, Evaluate(choice.Value), 0),
            IIsPatternOperation test => Match(test.Pattern, Evaluate(test.Value)),
            ITupleOperation tuple => Composite.Tuple([.. tuple.Elements.Select(Evaluate)]),
            IDefaultValueOperation => Filled(operation.Type, 0, operation),
            IInvocationOperation call => Invoke(call),
            IObjectCreationOperation creation => Initialize(Construct(creation), creation.Initializer),
            IWithOperation { Type.IsValueType: true } copy when Evaluate(copy.Operand) is Composite original => Initialize(original, copy.Initializer),
            IAssignmentOperation or IIncrementOrDecrementOperation => Assignment(operation),
            _ => CreateArray(operation) ?? throw Unsupported(operation),
        };
    });

    private Scalar Constant(object value) => value is bool truth ? _tape.Truth(truth) : _tape.Number(value is char c ? c : ((IConvertible)value).ToDouble(null));

    private Value Branch(IOperation whole, IOperation condition, Func<Value> whenTrue, Func<Value> whenFalse)
    {
        var test = Number(condition);
        Mark(whole);
        return _machine.Branch(test, whenTrue, whenFalse);
    }

    // A long sum is a tree that leans left, which is walked in a loop to spare the stack.
    private Value Binary(IBinaryOperation last)
    {
        var chain = new Stack<IBinaryOperation>([last]);
        while (chain.Peek().LeftOperand is IBinaryOperation inner)
            chain.Push(inner);

        var value = Evaluate(chain.Peek().LeftOperand);
        foreach (var binary in chain)
        {
            value = (binary.OperatorKind, value) switch
            {
                (BinaryOperatorKind.ConditionalAnd, Scalar left) => _machine.Branch(left, () => Number(binary.RightOperand), () => _tape.Truth(false)),
                (BinaryOperatorKind.ConditionalOr, Scalar left) => _machine.Branch(left, () => _tape.Truth(true), () => Number(binary.RightOperand)),
                _ => Operate(binary, binary.OperatorKind, binary.OperatorMethod, binary.LeftOperand.Type, value, Evaluate(binary.RightOperand)),
            };
        }

        return value;
    }

    private Value Operate(IOperation at, BinaryOperatorKind kind, IMethodSymbol? method, ITypeSymbol? type, Value left, Value right)
    {
        Mark(at);
        if (method is not null && method.ContainingType.AsScalar() is null)
            return Call(at, method, null, [left, right]);
        if (left is not Scalar a || right is not Scalar b)
            throw Unsupported(at);
        return Operators.Binary(kind, type, a, b) ?? throw Unsupported(at, "Bitwise and unsigned arithmetic work only on constants here", "Use int or double arithmetic");
    }

    private Value Unary(IUnaryOperation unary)
    {
        var operand = Evaluate(unary.Operand);
        Mark(unary);
        return (unary.OperatorKind, operand) switch
        {
            _ when unary.OperatorMethod is { } method && method.ContainingType.AsScalar() is null => Call(unary, method, null, [operand]),
            (UnaryOperatorKind.Plus, Scalar x) => x,
            (UnaryOperatorKind.Minus, Scalar x) => -x,
            (UnaryOperatorKind.Not, Scalar x) => !x,
            (UnaryOperatorKind.BitwiseNegation, Scalar { Known: { } bits }) => Operators.Whole(_tape, ~(long)bits, unary.Type),
            _ => throw Unsupported(unary),
        };
    }

    private Value Conversion(IConversionOperation conversion)
    {
        if (conversion.Operand is IDefaultValueOperation or IThrowOperation)
            return conversion.Operand is IThrowOperation ? throw Unsupported(conversion.Operand) : Filled(conversion.Type, 0, conversion);

        var value = Evaluate(conversion.Operand);
        Mark(conversion);
        return conversion.OperatorMethod is { } method && method.ContainingType.AsScalar() is null && !IsArrayLike(method.ContainingType)
            ? Call(conversion, method, null, [value])
            : Convert(value, conversion.Operand.Type, conversion.Type, conversion);
    }

    private Value Convert(Value value, ITypeSymbol? from, ITypeSymbol? to, IOperation at) => (value, from, to) switch
    {
        _ when from is null || from.Is(to) || (IsArrayLike(to) && value is Reference or External) => value,
        (Scalar x, _, _) when to.AsScalar() is not null =>
            Operators.Convert(x, from, to!) ?? throw Unsupported(at, $"A cast to {to!.Display()} can wrap around", "Cast to int or long"),
        (Composite tuple, INamedTypeSymbol { IsTupleType: true } source, INamedTypeSymbol { IsTupleType: true } target) =>
            Composite.Tuple([.. target.TupleElements.Select((item, i) => Convert(tuple.Parts[Composite.TupleName(i)], source.TupleElements[i].Type, item.Type, at))]),
        (External, _, { IsReferenceType: true }) => value,
        _ => throw Unsupported(at),
    };

    /// <summary>A value of a type with all its numbers set to <paramref name="number"/>.</summary>
    private Value Filled(ITypeSymbol? type, double number, IOperation at) => Nested<Value>(at, () => type switch
    {
        _ when type.AsScalar() is { } scalar => scalar == ScalarType.Boolean ? _tape.Truth(false) : _tape.Number(number),
        _ when type.ShapeOf() == Shape.Vector => Vector.Of(_ => _tape.Number(number)),
        _ when type.ShapeOf() == Shape.Rotation => new Quaternion(_tape.Number(1), Vector.Of(_ => _tape.Number(number))),
        INamedTypeSymbol { IsTupleType: true } tuple => Composite.Tuple([.. tuple.TupleElements.Select(item => Filled(item.Type, number, at))]),
        INamedTypeSymbol { TypeKind: TypeKind.Struct, DeclaringSyntaxReferences.IsEmpty: false } declared =>
            Composite.Of([.. declared.DataMembers().Select(member => (member.Name, Filled(member.ValueType(), number, at)))]),
        _ => Nothing.Instance,
    });
}
