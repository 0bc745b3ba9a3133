using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Diagnostics;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.Operations;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>Statements: blocks, branches, jumps, and loops, which are unrolled.</summary>
internal sealed partial class Interpreter
{
    private Nothing Run(IEnumerable<IOperation?> statements)
    {
        foreach (var statement in statements.TakeWhile(_ => _machine.Current is not null).OfType<IOperation>())
            Nested(statement, () => Execute(statement));
        return Nothing.Instance;
    }

    private Value Execute(IOperation statement)
    {
        switch (statement)
        {
            case IBlockOperation block:
                return Run(block.Operations);
            case IExpressionStatementOperation expression:
                return Evaluate(expression.Operation);
            case IConditionalOperation branch:
                return Conditional(branch, side => Run([side]));
            case IThrowOperation exit:
                throw Throw(exit);
            case IVariableDeclarationGroupOperation group:
                foreach (var declarator in group.Declarations.SelectMany(declaration => declaration.Declarators))
                    Declare(declarator);
                return Nothing.Instance;
            case IReturnOperation { Kind: OperationKind.Return } exit:
                if (exit.ReturnedValue is { } result)
                    _machine.Write(_frame.Result!, Evaluate(result));
                return _machine.Jump(_frame.Returns);
            case IBranchOperation { BranchKind: BranchKind.Break or BranchKind.Continue } jump
                when _frame.Labels.TryGetValue(jump.Target, out var label):
                return _machine.Jump(label);
            case ISwitchOperation choice:
                return Labelled(choice.ExitLabel, choice.Value, () => Switch(choice, Evaluate(choice.Value)));
            case ILoopOperation loop:
                return Labelled(loop.ExitLabel, loop, () => Loop(loop));
            case IEmptyOperation or ILocalFunctionOperation:
                return Nothing.Instance;
            default:
                throw Unsupported(statement);
        }
    }

    private void Declare(IVariableDeclaratorOperation declarator)
    {
        var local = declarator.Symbol;
        if (local.IsConst)
            return;

        var value = declarator.GetVariableInitializer()?.Value switch
        {
            null => Default(local.Type, declarator),
            var initial when !local.IsRef => Evaluate(initial),
            IInvocationOperation call => throw Unsupported(call),
            var initial when local.RefKind == RefKind.Ref => Variable(initial),
            var initial => Locate(initial, mayChange: true),
        };
        _tape.NameLocal(local, value);
        _machine.Write(Own(local), value);
    }

    private Nothing Labelled(ILabelSymbol label, IOperation at, Func<Value> body)
    {
        Mark(at);
        var jumps = new List<Route>();
        _frame.Labels[label] = jumps;
        _machine.RunUpTo(jumps, body);
        return Nothing.Instance;
    }

    private Nothing Loop(ILoopOperation loop)
    {
        switch (loop)
        {
            case IForEachLoopOperation each:
                return ForEach(each);
            case IForLoopOperation counted:
                return For(counted);
            case IWhileLoopOperation { Condition: { } condition } repeated:
                Traced Continues(int turn) => repeated.ConditionIsTop || turn > 0 ? Number(condition) : _tape.Truth(true);
                return Repeat(loop, condition, Continues, _ => RunTurn(loop));
            default:
                throw Unsupported(loop);
        }
    }

    private Nothing For(IForLoopOperation loop)
    {
        Traced Continues(int turn) => loop.Condition is null ? _tape.Truth(true) : Number(loop.Condition);
        void Body(int turn)
        {
            RunTurn(loop);
            Run(loop.AtLoopBottom);
        }

        Run(loop.Before);
        return Repeat(loop, loop.Condition, Continues, Body);
    }

    // Data may end a loop early, as long as a constant bound or the length of an array ends it for certain.
    private Nothing Repeat(ILoopOperation loop, IOperation? bound, Func<int, Traced> continues, Action<int> body)
    {
        var at = bound ?? loop;
        var exits = _frame.Labels[loop.ExitLabel];
        for (int turn = 0; _machine.Current is not null; turn++)
        {
            var condition = continues(turn);
            Mark(at);
            _machine.Branch(condition, () => Nothing.Instance, () => _machine.Jump(exits));
            if (_machine.Current is null)
                break;

            if (condition is { IsData: false, Capacity: > 0 } && turn >= condition.Capacity)
                throw _machine.Throw($"the loop on {at.Syntax} runs more than the {Invariant.Text(turn)} times that were generated");
            if (exits.Count > Limits.LoopExits)
            {
                const string WayOut = "Give it a constant bound. To wrap an angle, use [Angle] or KalmanMath.WrapAngle";
                throw Unsupported(at, "How often this loop runs depends on data or on a parameter", WayOut);
            }

            if (turn == Limits.LoopTurns)
            {
                string message = $"This loop runs more than {Invariant.Text(Limits.LoopTurns)} times, which is the limit.";
                throw new FindingException(Rule.Limit, _context.Sites.Note(at.Syntax), message);
            }

            body(turn);
        }

        return Nothing.Instance;
    }

    private void RunTurn(ILoopOperation loop)
    {
        var outer = _frame.Turn;
        var turn = new LoopTurn();
        _frame.Turn = turn;
        Labelled(loop.ContinueLabel, loop, () => Run([loop.Body]));
        turn.IsOver = true;
        _frame.Turn = outer;
    }

    private Nothing ForEach(IForEachLoopOperation loop)
    {
        var source = loop.Collection is IConversionOperation { IsImplicit: true } conversion ? conversion.Operand : loop.Collection;
        var array = Evaluate(source);
        var itemType = ElementType(Resolve(source.Type))
            ?? throw Unsupported(source, "This cannot be looped over", "Use an array, a span or a list");
        var length = Length(array, dimension: null, source);
        void Body(int turn)
        {
            var item = Load(Item(array, turn, source), source);
            if (loop.LoopControlVariable is IVariableDeclaratorOperation { Symbol: { IsRef: false } local })
                _machine.Write(Own(local), Convert(item, itemType, local.Type, source));
            else
                Deconstructor(loop.LoopControlVariable)(item, itemType);
            RunTurn(loop);
        }

        return Repeat(loop, source, continues: turn => _tape.Number(turn) < length, Body);
    }

    private Value Item(Value array, int number, IOperation source) =>
        array switch
        {
            LocalArray local => local.Contents.Part(Invariant.Text(number)),
            _ when source.Type is IArrayTypeSymbol { Rank: > 1 } => throw Unsupported(source),
            _ => Element(array, [_tape.Number(number)], [source], source),
        };
}
