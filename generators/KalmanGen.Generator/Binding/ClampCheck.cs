using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Diagnostics;
using KalmanGen.Generator.Specs;

namespace KalmanGen.Generator.Binding;

/// <summary>
/// Warns of dynamics that hold a state at a limit. There its row of F is zero, so one overshoot of the estimate wipes out its variance
/// and its correlations, and the filter takes the limit for certain. A limit on an input, a force or a rate does no such harm.
/// </summary>
internal sealed class ClampCheck
{
    private readonly Expr _state;
    private readonly Func<Expr, bool> _usesThisState;
    private readonly Func<Expr, bool> _usesAnyState;
    private readonly Func<Expr, bool> _isClamped;

    private ClampCheck(Expr state, Func<Expr, bool> usesAnyState)
    {
        _state = state;
        _usesThisState = Uses([state]);
        _usesAnyState = usesAnyState;
        _isClamped = Traversal.Fold<bool>(IsClamped);
    }

    public static void Run(MethodSpec method, BoundDynamics dynamics, StructVariables state, Findings findings)
    {
        if (dynamics.Mapping.Nonlinear is not { } results)
            return;

        var usesAnyState = Uses([.. state.Symbols]);
        for (int i = 0; i < results.Length; i++)
        {
            var member = state.Vector[i];
            if (member.IsRotation)
                continue;

            var check = new ClampCheck(member.Symbol, usesAnyState);
            bool isHeld = dynamics.IsContinuous ? check.StopsAtLimit(results[i]) : check._isClamped(results[i]);
            if (isHeld)
                findings.Add(Rule.ClampedState, method.Instructions[method.Results[i]].Place, Message(member.Name));
        }
    }

    private static string Message(string name) =>
        $"This holds '{name}' at a limit, so one overshoot of the estimate wipes out its variance, "
        + "and the filter takes the limit for certain. "
        + $"Let '{name}' run free and clamp it where it is used, or estimate a quantity that has no limit, such as its logarithm. "
        + "Suppress this warning if the limit is certain.";

    private static Func<Expr, bool> Uses(HashSet<Expr> symbols) =>
        Traversal.Fold<bool>((node, operands) => symbols.Contains(node) || operands.Contains(true));

    private static bool IsMinOrMax(Expr node) => node.Op == Op.Call && (node.Function == Function.Min || node.Function == Function.Max);

    // The test of a method that can throw is added to its result, as a choice between NaN and 0.
    private static bool IsFaultTest(Expr node) => node.Op == Op.Select && node[1].Value is double.NaN && node[2].IsZero;

    private static IEnumerable<Expr> Comparisons(Expr condition) =>
        Traversal
            .PostOrder([condition], isLeaf: node => node.Op is not (Op.And or Op.Or or Op.Not))
            .Where(node => node.Op is Op.Less or Op.LessOrEqual);

    private static bool JumpsToZero(Expr stopped, Expr moving)
    {
        bool stops = stopped.IsZero || (IsMinOrMax(stopped) && stopped.Operands.Any(operand => operand.IsZero));
        return stops && !moving.IsZero && moving.Value is not double.NaN;
    }

    /// <summary>Whether a value is this state held at a limit, or depends on the state only through such values.</summary>
    private bool IsClamped(Expr node, bool[] areClamped)
    {
        if (node.Op == Op.Select)
            return areClamped[1] || areClamped[2] || Comparisons(node[0]).Any(comparison => ChoosesLimit(node, comparison));
        if (IsMinOrMax(node) && (Limits(node[0], node[1]) || Limits(node[1], node[0])))
            return true;

        bool IsFree(Expr operand, int i) => !areClamped[i] && _usesAnyState(operand) && !IsFaultTest(operand);
        return areClamped.Contains(true) && !node.Operands.Where(IsFree).Any();
    }

    private bool Limits(Expr limit, Expr value) => !_usesAnyState(limit) && _usesThisState(value);

    // This finds a clamp that is written out, as in: next > limit ? limit : next.
    private bool ChoosesLimit(Expr choice, Expr comparison)
    {
        bool Picks(Expr limit, Expr branch, Expr otherBranch) => branch == limit && _usesThisState(otherBranch);
        bool Holds(Expr limit, Expr value) =>
            Limits(limit, value) && (Picks(limit, choice[1], choice[2]) || Picks(limit, choice[2], choice[1]));

        return Holds(comparison[0], comparison[1]) || Holds(comparison[1], comparison[0]);
    }

    /// <summary>Whether the whole rate jumps to zero where this state passes a limit.</summary>
    private bool StopsAtLimit(Expr rate)
    {
        static bool PassesZeroOn(Expr node) =>
            node.Op is Op.Select or Op.Negate or Op.Multiply or Op.Divide or Op.Narrow
            || (node.Op == Op.Call && node.Function == Function.Widen);

        foreach (var choice in Traversal.PostOrder([rate], node => !PassesZeroOn(node)).Where(node => node.Op == Op.Select))
        {
            var limits = Comparisons(choice[0])
                .Where(comparison => comparison.Operands.Contains(_state))
                .SelectMany(comparison => comparison.Operands)
                .Where(operand => !_usesAnyState(operand));
            foreach (var limit in limits)
            {
                var atLimit = Traversal.Substitution([_state], [limit]);
                if (JumpsToZero(choice[1], atLimit(choice[2])) || JumpsToZero(choice[2], atLimit(choice[1])))
                    return true;
            }
        }

        return false;
    }
}
