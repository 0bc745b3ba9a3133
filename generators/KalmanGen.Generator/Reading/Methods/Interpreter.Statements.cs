using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Diagnostics;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.Operations;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>Statements: blocks, branches, jumps, and loops, which are unrolled.</summary>
internal sealed partial class Interpreter
{
    private readonly Dictionary<ISymbol, List<Route>> _labels = new(SymbolEqualityComparer.Default);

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
                return Branch(branch.Condition, branch.Condition, () => Run([branch.WhenTrue]), () => Run([branch.WhenFalse]));
            case IVariableDeclarationGroupOperation group:
                foreach (var declarator in group.Declarations.SelectMany(declaration => declaration.Declarators))
                    Declare(declarator);
                break;
            case IReturnOperation { Kind: OperationKind.Return } exit:
                if (exit.ReturnedValue is { } result)
                    _machine.Write(_frame.Result, Evaluate(result));
                _machine.Jump(_frame.Returns);
                break;
            case IBranchOperation { BranchKind: BranchKind.Break or BranchKind.Continue } jump when _labels.TryGetValue(jump.Target, out var label):
                _machine.Jump(label);
                break;
            case ISwitchOperation choice:
                Labelled(choice.ExitLabel, choice.Value, () => Switch(choice, Evaluate(choice.Value), 0));
                break;
            case ILoopOperation loop:
                Labelled(loop.ExitLabel, loop, () => Loop(loop));
                break;
            case not (IEmptyOperation or ILocalFunctionOperation):
                throw Unsupported(statement);
        }

        return Nothing.Instance;
    }

    private void Declare(IVariableDeclaratorOperation declarator)
    {
        var (local, initial) = (declarator.Symbol, declarator.GetVariableInitializer()?.Value);
        if (!local.IsConst)
        {
            _machine.Write(_machine.Variable(local), initial is null ? Filled(local.Type, 0, declarator) : local.RefKind == RefKind.Ref ? new Alias(Target(initial)) : Evaluate(initial));
        }
    }

    private void Labelled(ILabelSymbol label, IOperation at, Action body)
    {
        var routes = _labels[label] = [];
        body();
        Mark(at);
        _machine.Arrive(routes);
    }

    private void Loop(ILoopOperation loop)
    {
        void Body() => Labelled(loop.ContinueLabel, loop, () => Run([loop.Body]));

        if (loop is IForEachLoopOperation each)
        {
            ForEach(each, Body);
            return;
        }

        var (before, condition, after, testsFirst) = loop switch
        {
            IForLoopOperation counted => (counted.Before.ToList(), counted.Condition, counted.AtLoopBottom.ToList(), true),
            IWhileLoopOperation repeated => ([], repeated.Condition, [], repeated.ConditionIsTop),
            _ => throw Unsupported(loop),
        };

        // Data may end a loop early, as long as a constant bound ends it for certain.
        var exits = _labels[loop.ExitLabel];
        Run(before);
        for (int turn = 0; _machine.Current is not null; turn++)
        {
            if (condition is not null && (testsFirst || turn > 0))
                Branch(condition, condition, () => Nothing.Instance, () => Leave(exits));
            if (_machine.Current is null)
                break;
            if (exits.Count > Limits.LoopExits)
                throw Unsupported(condition ?? loop, "How often this loop runs depends on data or on a parameter", "Give it a constant bound. To wrap an angle, use [Angle] or KalmanMath.WrapAngle");
            if (turn == Limits.LoopTurns)
                throw new FindingException(Rule.Limit, _context.Sites.Note((condition ?? loop).Syntax), $"This loop runs more than {Invariant.Text(Limits.LoopTurns)} times, which is the limit.");

            Body();
            Run(after);
        }
    }

    private void ForEach(IForEachLoopOperation loop, Action body)
    {
        var source = loop.Collection is IConversionOperation { IsImplicit: true } conversion ? conversion.Operand : loop.Collection;
        var (array, itemType) = (Evaluate(source), ElementType(source.Type));
        for (int i = 0, length = Length(array, source); i < length && _machine.Current is not null; i++)
        {
            var item = Element(array, i, itemType, source);
            if (loop.LoopControlVariable is IVariableDeclaratorOperation { Symbol: var local })
                _machine.Write(_machine.Variable(local), local.IsRef ? throw Unsupported(loop.LoopControlVariable) : Convert(item, itemType, local.Type, source));
            else
                Assigner(loop.LoopControlVariable)(item, itemType);
            body();
        }
    }

    private Nothing Leave(List<Route> label)
    {
        _machine.Jump(label);
        return Nothing.Instance;
    }
}
