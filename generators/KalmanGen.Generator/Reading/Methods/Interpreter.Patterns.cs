using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.Operations;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>Patterns, and the switches made of them.</summary>
internal sealed partial class Interpreter
{
    private Value Switch(ISwitchExpressionOperation choice, Value subject)
    {
        Traced Matches(ISwitchExpressionArmOperation arm)
        {
            var matches = Guarded(arm.Pattern, arm.Guard, subject);
            Mark(arm);
            return matches;
        }

        var arms = choice.Arms.Select(arm => new Arm(() => Matches(arm), () => Evaluate(arm.Value)));
        return _machine.FirstOf(arms, () => throw _machine.Throw($"no arm of the switch on {choice.Value.Syntax} matches"));
    }

    private Value Switch(ISwitchOperation choice, Value subject)
    {
        Traced Matches(ICaseClauseOperation clause) =>
            clause switch
            {
                IPatternCaseClauseOperation pattern => Guarded(pattern.Pattern, pattern.Guard, subject),
                ISingleValueCaseClauseOperation single => MatchConstant(single, subject, single.Value),
                _ => _tape.Truth(false),
            };

        Traced MatchesAny(ISwitchCaseOperation section) =>
            section.Clauses.Aggregate(_tape.Truth(false), (any, clause) => Either(any, () => Matches(clause)));

        var fallback = choice.Cases.FirstOrDefault(section => section.Clauses.Any(clause => clause is IDefaultCaseClauseOperation));
        var arms = choice.Cases.Select(section => new Arm(() => MatchesAny(section), () => Run(section.Body)));
        return _machine.FirstOf(arms, () => fallback is null ? Nothing.Instance : Run(fallback.Body));
    }

    private Traced Guarded(IPatternOperation pattern, IOperation? guard, Value subject) =>
        guard is null ? Match(pattern, subject) : Both(Match(pattern, subject), () => Number(guard));

    private Traced Match(IPatternOperation pattern, Value subject) => Nested(pattern, () => MatchByKind(pattern, subject));

    private Traced MatchByKind(IPatternOperation pattern, Value subject) =>
        pattern switch
        {
            IDiscardPatternOperation => _tape.Truth(true),
            IConstantPatternOperation constant => MatchConstant(pattern, subject, constant.Value),
            IRelationalPatternOperation relation => Compare(pattern, relation.OperatorKind, subject, relation.Value),
            INegatedPatternOperation negated => !Match(negated.Pattern, subject),
            IBinaryPatternOperation binary => MatchBinary(binary, subject),
            IDeclarationPatternOperation { MatchesNull: true } declaration => Capture(declaration.DeclaredSymbol, subject),
            IDeclarationPatternOperation declaration => Narrowed(pattern, subject, value => Capture(declaration.DeclaredSymbol, value)),
            ITypePatternOperation => Narrowed(pattern, subject, _ => _tape.Truth(true)),
            IRecursivePatternOperation parts => Narrowed(pattern, subject, value => MatchParts(parts, value)),
            _ => throw Unsupported(pattern),
        };

    // Numbers can be tested whatever the left side gave. Reading a member of an object can throw.
    private Traced MatchBinary(IBinaryPatternOperation pattern, Value subject)
    {
        var left = Match(pattern.LeftPattern, subject);
        bool isAnd = pattern.OperatorKind == BinaryOperatorKind.And;
        if (subject is Traced)
            return isAnd ? left & Match(pattern.RightPattern, subject) : left | Match(pattern.RightPattern, subject);

        return isAnd
            ? Both(left, () => Match(pattern.RightPattern, Convert(subject, pattern.InputType, pattern.RightPattern.InputType, pattern)))
            : Either(left, () => Match(pattern.RightPattern, subject));
    }

    /// <summary>Tests that the subject has the pattern's type, and goes on with it as that type.</summary>
    private Traced Narrowed(IPatternOperation pattern, Value subject, Func<Value, Traced> rest)
    {
        var from = pattern.InputType;
        var to = pattern.NarrowedType;
        Traced Matches(Value one) => Both(HasType(one, from, to, pattern), () => rest(Convert(one, from, to, pattern)));
        return (Traced)ForEachAlternative(subject, Matches);
    }

    private Traced MatchParts(IRecursivePatternOperation pattern, Value subject)
    {
        var matches = Capture(pattern.DeclaredSymbol, subject);
        Traced Also(Func<Traced> test) => subject is Composite ? matches & test() : Both(matches, test);

        if (!pattern.DeconstructionSubpatterns.IsEmpty)
        {
            var parts = Deconstruct(subject, pattern.NarrowedType, pattern.DeconstructionSubpatterns.Length, pattern);
            foreach (var (inner, part) in pattern.DeconstructionSubpatterns.Zip(parts, (inner, part) => (inner, part.Value)))
                matches = Also(() => Match(inner, part));
        }

        foreach (var property in pattern.PropertySubpatterns)
            matches = Also(() => Match(property.Pattern, PatternMember(subject, property, pattern.NarrowedType)));
        return matches;
    }

    private Value PatternMember(Value subject, IPropertySubpatternOperation property, ITypeSymbol type)
    {
        var member = (property.Member as IMemberReferenceOperation)?.Member ?? throw Unsupported(property);
        if (member.Name is "Length" or "Count" && IsArrayLike(type))
            return Length(subject, dimension: null, property);
        return Member(subject, ResolveMember(member), property, Resolve(type));
    }

    private Traced Capture(ISymbol? variable, Value subject)
    {
        if (variable is not null)
            _machine.Write(Own(variable), subject);
        return _tape.Truth(true);
    }

    private Traced MatchConstant(IOperation at, Value subject, IOperation constant)
    {
        while (constant is IConversionOperation { ConstantValue.HasValue: false } lifted)
            constant = lifted.Operand;

        Traced IsNaN(Value one) =>
            one switch
            {
                Traced x => !x.EqualTo(x),
                Null => _tape.Truth(false),
                _ => throw Unsupported(at),
            };

        return constant.ConstantValue.Value switch
        {
            null => IsNull(subject, at),
            double.NaN or float.NaN => (Traced)ForEachAlternative(subject, IsNaN),
            _ => Compare(at, BinaryOperatorKind.Equals, subject, constant),
        };
    }

    private Traced Compare(IOperation at, BinaryOperatorKind kind, Value subject, IOperation bound) =>
        (Traced)Operate(new(at, kind, bound.Type), subject, Evaluate(bound));
}
