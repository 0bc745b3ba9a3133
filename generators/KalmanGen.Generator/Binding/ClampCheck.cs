using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Diagnostics;
using KalmanGen.Generator.Specs;

namespace KalmanGen.Generator.Binding;

/// <summary>
/// Warns of dynamics that hold a state at a limit. There its row of F is zero, so one overshoot of the estimate wipes out its variance
/// and its correlations, and the filter takes the limit for certain.
/// </summary>
internal sealed class ClampCheck
{
    private readonly HashSet<Expr> _states;
    private readonly Func<Expr, Dependence> _dependence;

    private ClampCheck(Expr[] states)
    {
        _states = [.. states];
        _dependence = Traversal.Fold<Dependence>(Classify);
    }

    /// <summary>How a value depends on the state.</summary>
    private enum Dependence
    {
        Never,

        /// <summary>For some states it does, and in a whole region of others it does not.</summary>
        Clamped,
        Always,
    }

    public static void Run(MethodSpec method, BoundDynamics dynamics, StructVariables state, Findings findings)
    {
        if (dynamics.Mapping.Nonlinear is not { } results)
            return;

        var check = new ClampCheck(state.Symbols);
        for (int i = 0; i < results.Length; i++)
        {
            var member = state.Vector[i];
            bool isHeld = dynamics.IsContinuous
                ? check.StopsAtLimit(results[i], member.Symbol)
                : check.IsClamped(results[i], member.Symbol);
            if (isHeld && !member.IsRotation)
                findings.Add(Rule.ClampedState, method.Instructions[method.Results[i]].Place, Message(member.Name));
        }
    }

    private static string Message(string name) =>
        $"This holds '{name}' at a limit, so one overshoot of the estimate wipes out its variance, "
        + "and the filter takes the limit for certain. "
        + $"Let '{name}' run free and clamp it where it is used, or estimate a quantity that has no limit, such as its logarithm. "
        + "Suppress this warning if the limit is certain.";

    private static bool Uses(Expr formula, Expr state) => Traversal.Symbols([formula]).Contains(state);

    private static bool IsExtreme(Expr node) => node.Op == Op.Call && (node.Function == Function.Min || node.Function == Function.Max);

    // A branch that is NaN reports a fault, and holds nothing.
    private static Dependence OfChoice(bool stateDecides, IEnumerable<(Expr Value, Dependence Dependence)> branches)
    {
        var kinds = branches.Where(branch => branch.Value.Value is not double.NaN).Select(branch => branch.Dependence).ToList();
        if (kinds.Contains(Dependence.Clamped) || (stateDecides && kinds.Contains(Dependence.Never)))
            return Dependence.Clamped;
        return kinds.Contains(Dependence.Always) ? Dependence.Always : Dependence.Never;
    }

    private bool IsClamped(Expr next, Expr state) => _dependence(next) == Dependence.Clamped && Uses(next, state);

    // A limit on a rate keeps the variance. A rate that jumps to zero where the state passes a limit does not.
    private bool StopsAtLimit(Expr rate, Expr state)
    {
        bool PassesZeroOn(Expr node) =>
            node.Op is Op.Select or Op.Negate or Op.Multiply or Op.Divide or Op.Narrow
            || (node.Op == Op.Call && node.Function == Function.Widen);

        var choices = Traversal.PostOrder([rate], node => !PassesZeroOn(node)).Where(node => node.Op == Op.Select);
        return choices.Any(choice =>
            Limits(choice[0], state)
                .Any(limit =>
                {
                    var atLimit = Traversal.Substitution([state], [limit]);
                    return JumpsToZero(choice[1], atLimit(choice[2])) || JumpsToZero(choice[2], atLimit(choice[1]));
                })
        );
    }

    private static bool JumpsToZero(Expr stopped, Expr moving) =>
        !moving.IsZero && (stopped.IsZero || (IsExtreme(stopped) && stopped.Operands.Any(operand => operand.IsZero)));

    // The values that a condition compares a state with, where they do not depend on the state.
    private IEnumerable<Expr> Limits(Expr condition, Expr state) =>
        Traversal
            .PostOrder([condition])
            .Where(node => node.Op is Op.Less or Op.LessOrEqual && node.Operands.Contains(state))
            .SelectMany(comparison => comparison.Operands)
            .Where(operand => _dependence(operand) == Dependence.Never);

    private Dependence Classify(Expr node, Dependence[] operands)
    {
        if (_states.Contains(node))
            return Dependence.Always;

        // A test for equality holds at single points, not in a region.
        if (node.Op == Op.Equal || operands.All(operand => operand == Dependence.Never))
            return Dependence.Never;
        if (node.Op == Op.Select)
            return OfChoice(operands[0] != Dependence.Never, [(node[1], operands[1]), (node[2], operands[2])]);
        if (IsExtreme(node))
            return OfChoice(stateDecides: true, [(node[0], operands[0]), (node[1], operands[1])]);
        return operands.Max();
    }
}
