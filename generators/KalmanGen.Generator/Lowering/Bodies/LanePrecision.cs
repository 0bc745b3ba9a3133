using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Binding;
using KalmanGen.Generator.Specs;

namespace KalmanGen.Generator.Lowering.Bodies;

/// <summary>Finds the formulas that a float bank has to compute in double, as the single filter does.</summary>
/// <remarks>
/// These are all formulas of inputs, readings and known members that are not floats, and those operations on dt, double parameters
/// and constants that can magnify a rounding error: sums, comparisons and most functions. A product of one of them with a float
/// estimate or measurement stays in float, because rounding that factor does no more than the rounding of the float has done already.
/// </remarks>
internal sealed class LanePrecision
{
    private static readonly Function[] WellConditioned = [Function.Widen, Function.Abs, Function.Sqrt, Function.Min, Function.Max];

    private readonly Dictionary<Expr, Facts> _symbols = [];
    private readonly Func<Expr, Facts> _facts;

    public LanePrecision(BoundModel model)
    {
        var variables = model.Variables;
        foreach (var parameter in variables.Parameters.Where(parameter => parameter.Symbol.Value is null))
            _symbols[parameter.Symbol] = new Facts(FitsFloat(parameter) ? Digits.Float : Digits.Double);

        foreach (var members in model.Sensors.Select(sensor => sensor.Variables).Append(variables.Input).Append(variables.State))
        {
            foreach (var member in members.All)
            {
                var digits = FitsFloat(member) ? Digits.Float : Digits.DoubleData;
                _symbols[member.Symbol] = new Facts(digits, IsUncertain: members.Vector.Contains(member));
            }
        }

        _symbols[variables.Dt.Symbol] = new Facts(Digits.Double, UsesDt: true);
        _facts = Traversal.Fold<Facts>(Examine);
    }

    /// <summary>The digits that matter in a value.</summary>
    private enum Digits
    {
        Float,

        /// <summary>Those of a double, from dt, a parameter or a constant.</summary>
        Double,

        /// <summary>Those of a double, from a member of an input or a reading.</summary>
        DoubleData,
    }

    /// <summary>The operations among some results that must be done in double, with all that they are computed from.</summary>
    /// <param name="results">The results of a step.</param>
    /// <param name="isGiven">Whether the step reads a value instead of computing it.</param>
    public HashSet<Expr> InDouble(IEnumerable<Expr> results, Func<Expr, bool> isGiven)
    {
        var sensitive = Traversal.PostOrder(results, isGiven).Where(node => !isGiven(node) && _facts(node).NeedsDouble);
        return [.. Traversal.PostOrder(sensitive, isGiven).Where(node => !isGiven(node))];
    }

    private static bool FitsFloat(Variable variable) => variable.Type is ScalarType.Single or ScalarType.Boolean;

    // A half or a whole turn only wraps an angle, which is a float.
    private static bool FitsFloat(double constant) => (float)constant == constant || Math.Abs(constant) is Math.PI or 2 * Math.PI;

    private static Facts OfProduct(Expr node, Facts[] operands, Facts combined)
    {
        // A power of a distance can overflow a float where a large constant divided by it does not.
        bool dividesByFormula = node.Op == Op.Divide && node[1].Op != Op.Symbol && operands[1].IsUncertain;
        var digits = operands.Any(operand => operand.IsRounded) ? Digits.Float : combined.Digits;
        return combined with { Digits = digits, NeedsDouble = dividesByFormula };
    }

    private static Facts OfSum(Expr node, Facts[] operands, Facts combined)
    {
        // An increment over the step, as in x + g·dt, is rounded together with the float that it is added to.
        if (operands.Any(operand => operand.IsRounded) && operands.Any(operand => operand is { Digits: Digits.Double, UsesDt: true }))
            return combined with { Digits = Digits.Float };

        // The terms of Q, such as a·dt + b·dt², add up without cancelling.
        bool addsPowersOfDt = node is { Op: Op.Add, Variability: Variability.Step } && operands.All(operand => operand.UsesDt);
        return combined with { NeedsDouble = !addsPowersOfDt };
    }

    private Facts Examine(Expr node, Facts[] operands)
    {
        if (node.Value is { } constant)
            return new Facts(FitsFloat(constant) ? Digits.Float : Digits.Double);
        if (node.Op == Op.Symbol)
            return _symbols.TryGetValue(node, out var known) ? known : new Facts(Digits.Float);

        var combined = new Facts(operands.Max(x => x.Digits), operands.Any(x => x.IsUncertain), operands.Any(x => x.UsesDt));
        if (node.Kind == ValueKind.Single || combined.Digits == Digits.Float)
            return combined with { Digits = Digits.Float };
        if (node.Kind == ValueKind.Boolean)
            return combined with { Digits = Digits.Float, NeedsDouble = true };
        if (combined.Digits == Digits.DoubleData)
            return combined with { NeedsDouble = true };

        return node.Op switch
        {
            Op.Multiply or Op.Divide => OfProduct(node, operands, combined),
            Op.Add or Op.Subtract => OfSum(node, operands, combined),
            Op.Call => combined with { NeedsDouble = !WellConditioned.Contains(node.Function) },
            _ => combined,
        };
    }

    /// <param name="Digits">The digits that matter in the value.</param>
    /// <param name="IsUncertain">Whether it depends on the state, an input or a measured member.</param>
    /// <param name="UsesDt">Whether it depends on dt.</param>
    /// <param name="NeedsDouble">Whether its own operation must be done in double.</param>
    private readonly record struct Facts(Digits Digits, bool IsUncertain = false, bool UsesDt = false, bool NeedsDouble = false)
    {
        /// <summary>Whether it carries the rounding error of a float estimate or measurement.</summary>
        public bool IsRounded => IsUncertain && Digits == Digits.Float;
    }
}
