using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.Operations;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>Patterns, and the switches made of them.</summary>
internal sealed partial class Interpreter
{
    // Where C# would throw, the value is NaN, and the filter refuses the step.
    private Value Switch(ISwitchExpressionOperation choice, Value subject, int index) => Nested(choice, () =>
    {
        if (index == choice.Arms.Length)
            return Filled(choice.Type, double.NaN, choice);

        var arm = choice.Arms[index];
        var matches = Guarded(arm.Pattern, arm.Guard, subject);
        Mark(arm);
        return _machine.Branch(
            matches,
            () => arm.Value is IThrowOperation or IConversionOperation { Operand: IThrowOperation } ? Filled(choice.Type, double.NaN, arm) : Evaluate(arm.Value),
            () => Switch(choice, subject, index + 1));
    });

    private Value Switch(ISwitchOperation choice, Value subject, int index) => Nested(choice, () =>
    {
        if (index == choice.Cases.Length)
            return Run(choice.Cases.FirstOrDefault(section => section.Clauses.Any(clause => clause is IDefaultCaseClauseOperation))?.Body ?? Enumerable.Empty<IOperation>());

        var matches = choice.Cases[index].Clauses.Aggregate(_tape.Truth(false), (any, clause) => (Scalar)_machine.Branch(any, () => _tape.Truth(true), () => clause switch
        {
            IPatternCaseClauseOperation pattern => Guarded(pattern.Pattern, pattern.Guard, subject),
            ISingleValueCaseClauseOperation single => Compare(single, BinaryOperatorKind.Equals, subject, single.Value),
            _ => _tape.Truth(false),
        }));
        return _machine.Branch(matches, () => Run(choice.Cases[index].Body), () => Switch(choice, subject, index + 1));
    });

    private Scalar Guarded(IPatternOperation pattern, IOperation? guard, Value subject) =>
        guard is null ? Match(pattern, subject) : (Scalar)_machine.Branch(Match(pattern, subject), () => Number(guard), () => _tape.Truth(false));

    private Scalar Match(IPatternOperation pattern, Value subject) => Nested(pattern, () => pattern switch
    {
        IDiscardPatternOperation => _tape.Truth(true),
        IConstantPatternOperation { Value.ConstantValue.Value: double.NaN or float.NaN } when subject is Scalar x => !x.EqualTo(x),
        IConstantPatternOperation constant => Compare(pattern, BinaryOperatorKind.Equals, subject, constant.Value),
        IRelationalPatternOperation relation => Compare(pattern, relation.OperatorKind, subject, relation.Value),
        INegatedPatternOperation negated => !Match(negated.Pattern, subject),
        IBinaryPatternOperation { OperatorKind: BinaryOperatorKind.And } both => Match(both.LeftPattern, subject) & Match(both.RightPattern, subject),
        IBinaryPatternOperation either => Match(either.LeftPattern, subject) | Match(either.RightPattern, subject),
        IDeclarationPatternOperation declaration when declaration.InputType.Is(declaration.NarrowedType) => Capture(declaration.DeclaredSymbol, subject),
        IRecursivePatternOperation parts when subject is Composite => MatchParts(parts, subject),
        _ => throw Unsupported(pattern),
    });

    private Scalar MatchParts(IRecursivePatternOperation pattern, Value subject)
    {
        var matches = Capture(pattern.DeclaredSymbol, subject);
        if (!pattern.DeconstructionSubpatterns.IsEmpty)
        {
            var parts = Deconstruct(subject, pattern.InputType, pattern.DeconstructionSubpatterns.Length, pattern);
            matches = pattern.DeconstructionSubpatterns.Zip(parts, (inner, part) => Match(inner, part.Value)).Aggregate(matches, (all, one) => all & one);
        }

        return pattern.PropertySubpatterns.Aggregate(matches, (all, property) =>
            all & Match(property.Pattern, property.Member is IMemberReferenceOperation { Member: var member } ? Member(subject, member, property) : throw Unsupported(property)));
    }

    private Scalar Capture(ISymbol? variable, Value subject)
    {
        if (variable is not null)
            _machine.Write(_machine.Variable(variable), subject);
        return _tape.Truth(true);
    }

    private Scalar Compare(IOperation at, BinaryOperatorKind kind, Value subject, IOperation bound) => (Scalar)Operate(at, kind, null, bound.Type, subject, Evaluate(bound));
}
