using System.Runtime.CompilerServices;
using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Diagnostics;
using KalmanGen.Generator.Specs;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.Operations;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>
/// Runs a method's operation tree on symbols instead of numbers, which leaves a tape of scalar operations and the conditions
/// under which the method would throw. This part dispatches expressions; each of the others holds one area of the language.
/// </summary>
internal sealed partial class Interpreter
{
    // Reading a piece of syntax takes about as long as this many algebraic operations, and is charged to the same budget.
    private const int OperationsPerNode = 10;

    private readonly ReadContext _context;
    private readonly Tape _tape;
    private readonly Machine _machine;
    private readonly Budget _budget;
    private readonly Externals _externals;
    private readonly Integers _integers;
    private readonly Decimals _decimals;
    private readonly Operators _operators;
    private readonly LibraryCalls _library;
    private int _depth;

    public Interpreter(ReadContext context, Tape tape, List<ParameterSpec> parameters)
    {
        _context = context;
        _tape = tape;
        _budget = new(Limits.Work, context.Cancellation);
        _machine = new(tape, _budget);
        _externals = new(context, tape, _machine, parameters);
        _integers = new(tape, _machine);
        _decimals = new(tape, _machine, _externals, context);

        var floats = new FloatRounding();
        _operators = new(_integers, floats, _decimals);
        _library = new(tape, _machine, _integers, floats, _decimals, _operators);
    }

    /// <summary>The conditions under which the compiled method would throw.</summary>
    public List<Fault> Faults => _machine.Faults;

    /// <summary>Runs a model method.</summary>
    public Value RunModelMethod(IMethodSymbol method, Value[] arguments)
    {
        var place = _context.Sites.Note(method);
        var body = Body(method)
            ?? throw new FindingException(Rule.Signature, place, $"'{method.Name}' has no body to derive a filter from.");
        var result = _machine.Attempt(() => Inline(body, method, body, _externals.Model, arguments, enclosing: null));
        if (_machine.Current is null)
            throw Faults[Faults.Count - 1].Always(method.Name);

        // The result may be a struct that the model holds.
        return result is External or Choice ? TakeApart(result, method.ReturnType, body) ?? result : result;
    }

    private FindingException Unsupported(IOperation at, string what, string wayOut) =>
        new(Rule.UnsupportedCode, _context.Sites.Note(at.Syntax), $"{what}. {wayOut}.");

    private FindingException Unsupported(IOperation at)
    {
        // Where code does not compile, its innermost fault is the cause.
        var cause = at is IInvalidOperation or IConversionOperation ? at.Descendants().OfType<IInvalidOperation>().LastOrDefault() : null;
        if (cause is not null)
            return Unsupported(cause);
        if (at is IInvalidOperation or { Type.TypeKind: TypeKind.Error })
            return Unsupported(at, "This does not compile, or uses a generated type", "A model method can use only types that you declare");

        const string WayOut = "Write it with numbers, structs, tuples, arrays, branches and loops of constant length";
        return Unsupported(at, "This is not among the C# that a model method can use", WayOut);
    }

    /// <summary>Attributes the next operations on the tape, and any error in them, to a piece of code.</summary>
    private void Mark(IOperation operation) => _tape.Place = _context.Sites.Note(operation.Syntax);

    /// <summary>Reads code one level deeper, within the limits on depth and on work.</summary>
    private T Nested<T>(IOperation operation, Func<T> work)
    {
        RuntimeHelpers.EnsureSufficientExecutionStack();
        _budget.Spend(OperationsPerNode);
        if (++_depth > Limits.CodeNesting)
        {
            string message = $"Code and calls are nested more than {Invariant.Text(Limits.CodeNesting)} deep, which is the limit.";
            throw new FindingException(Rule.Limit, _context.Sites.Note(operation.Syntax), message);
        }

        try
        {
            return work();
        }
        finally
        {
            _depth--;
        }
    }

    private Traced Number(IOperation operation) => Evaluate(operation) as Traced ?? throw Unsupported(operation);

    private Value Evaluate(IOperation operation) => Nested(operation, () => Dispatch(operation));

    private Value Dispatch(IOperation operation)
    {
        Mark(operation);
        return operation switch
        {
            { ConstantValue: { HasValue: true, Value: null } } => Null.Instance,
            { ConstantValue.Value: string } => Nothing.Instance,
            IFieldReferenceOperation or IPropertyReferenceOperation => Load(Locate(operation), operation),
            IBinaryOperation binary => Binary(binary),
            IUnaryOperation unary => Unary(unary),
            IConversionOperation conversion => Conversion(conversion),
            IParenthesizedOperation parenthesized => Evaluate(parenthesized.Operand),
            { ConstantValue.Value: { } constant } => _decimals.NoteConstant(_tape.Constant(constant), constant),
            ILocalReferenceOperation or IParameterReferenceOperation => Load(Locate(operation), operation),
            IInstanceReferenceOperation => Load(Locate(operation), operation),
            IArrayElementReferenceOperation or IImplicitIndexerReferenceOperation => Load(Locate(operation), operation),
            IConditionalOperation { IsRef: false, WhenFalse: not null } choice => Conditional(choice, side => Evaluate(side!)),
            ISwitchExpressionOperation choice => Switch(choice, Evaluate(choice.Value)),
            IIsPatternOperation test => Match(test.Pattern, Evaluate(test.Value)),
            IIsTypeOperation test => HasType(Evaluate(test.ValueOperand), test.ValueOperand.Type, test.TypeOperand, test),
            ICoalesceOperation coalesce => Coalesce(coalesce),
            IConditionalAccessOperation access => ConditionalAccess(access),
            IConditionalAccessInstanceOperation when _accessed is not null => _accessed,
            IThrowOperation exit => throw Throw(exit),
            IInterpolatedStringOperation text when !HasEffects(text) => Nothing.Instance,
            ITupleOperation tuple => Composite.Tuple([.. tuple.Elements.Select(Evaluate)]),
            IDefaultValueOperation => Default(operation.Type, operation),
            IInvocationOperation call => Invoke(call),
            IDelegateCreationOperation creation => CreateDelegate(creation),
            IObjectCreationOperation creation => Initialize(Construct(creation), creation.Initializer),
            IWithOperation copy when Resolve(copy.Type)!.IsValueType => Initialize(Evaluate(copy.Operand), copy.Initializer),
            IAssignmentOperation or IIncrementOrDecrementOperation => Assignment(operation),
            _ => CreateArray(operation) ?? throw Unsupported(operation),
        };
    }

    // A chain of else-ifs or of ?: is read in a loop, so that its length does not count as depth.
    private Value Conditional(IConditionalOperation first, Func<IOperation?, Value> read)
    {
        var chain = new List<IConditionalOperation> { first };
        while (chain[chain.Count - 1].WhenFalse is IConditionalOperation { IsRef: false } next)
            chain.Add(next);

        var arms = chain.Select(link => new Arm(() => Test(link.Condition, link), () => read(link.WhenTrue)));
        return _machine.FirstOf(arms, () => read(chain[chain.Count - 1].WhenFalse));
    }

    private Traced Test(IOperation condition, IOperation whole)
    {
        var test = Number(condition);
        Mark(whole);
        return test;
    }

    /// <summary>Applies a function to each value that a choice can be, on the route where it is that value.</summary>
    private Value ForEachAlternative(Value value, Func<Value, Value> use)
    {
        RuntimeHelpers.EnsureSufficientExecutionStack();
        _budget.Spend(1);
        if (value is not Choice choice)
            return use(value);

        return _machine.Branch(
            choice.Condition,
            () => ForEachAlternative(choice.WhenTrue, use),
            () => ForEachAlternative(choice.WhenFalse, use)
        );
    }
}
