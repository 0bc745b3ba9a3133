using KalmanGen.Generator.Algebra;

namespace KalmanGen.Generator.Binding;

/// <summary>
/// Finds the states that no sensor can observe, whatever the parameters and the trajectory, by Kalman's rank condition. It grows the span
/// of the rows of H under A at arbitrary points, in arithmetic modulo a prime, where rank is exact and needs no tolerance. By the
/// Schwartz–Zippel lemma, such a point almost never lowers the rank. Functions and branches count as arbitrary, which can miss an
/// unobservable state but never invents one.
/// </summary>
internal static class Observability
{
    // Where A or H varies from step to step, new points are tried until this many in a row add no direction.
    private const int QuietSamples = 3;

    public static int[] UnobservableStates(Matrix<Expr> a, IReadOnlyList<Matrix<Expr>> sensors)
    {
        int n = a.Rows;
        bool varies = sensors.Append(a).Any(matrix => matrix.Entries.MostVariable() > Variability.Parameter);
        var span = new ModularRowSpace();
        int quiet = 0;
        for (int sample = 1; span.Rank < n && quiet < QuietSamples; sample++)
        {
            int rankBefore = span.Rank;
            Grow(span, a, sensors, Evaluator(sample));
            if (!varies)
                break;
            quiet = span.Rank > rankBefore ? 0 : quiet + 1;
        }

        return span.Rank == n ? [] : [.. Enumerable.Range(0, n).Where(i => !span.ContainsAxis(i, n))];
    }

    /// <summary>
    /// Whether finding no unobservable state proves that there is none. It does for a linear model whose entries are rational functions.
    /// </summary>
    public static bool IsConclusive(BoundModel model)
    {
        var mappings = model.Sensors.Select(sensor => sensor.Mapping).Append(model.Dynamics.Mapping).ToList();
        return mappings.TrueForAll(mapping => mapping.Nonlinear is null)
            && Traversal.PostOrder(mappings.SelectMany(mapping => mapping.Jacobian.Entries)).TrueForAll(IsRational);
    }

    private static bool IsRational(Expr node) =>
        node.Op is Op.Number or Op.Symbol or Op.Add or Op.Subtract or Op.Multiply or Op.Divide or Op.Negate || WholePower(node) is not null;

    private static int? WholePower(Expr node) => node.Op == Op.Call && node.Function == Function.Pow ? node[1].Number?.AsInteger : null;

    private static void Grow(ModularRowSpace span, Matrix<Expr> a, IReadOnlyList<Matrix<Expr>> sensors, Func<Expr, long> evaluate)
    {
        foreach (var h in sensors.Select(matrix => matrix.Map(evaluate)))
        {
            for (int i = 0; i < h.Rows; i++)
                span.Add(h.Row(i));
        }

        if (span.Rank < a.Rows)
            span.CloseUnder(a.Map(evaluate));
    }

    /// <summary>Evaluates formulas at one arbitrary point. The parameters are the same at all points.</summary>
    private static Func<Expr, long> Evaluator(int sample) => Traversal.Fold<long>((node, operands) => Evaluate(node, operands, sample));

    private static long Evaluate(Expr node, long[] x, int sample) =>
        node switch
        {
            { Number: { } number } => Modular.Of(number),
            { Op: Op.Symbol, Value: { } constant } when Evaluation.IsFinite(constant) => Modular.Of(Rational.FromDouble(constant)),
            _ when WholePower(node) is { } power => Modular.Power(x[0], power),
            { Op: Op.Add } => Modular.Add(x[0], x[1]),
            { Op: Op.Subtract } => Modular.Subtract(x[0], x[1]),
            { Op: Op.Multiply } => Modular.Multiply(x[0], x[1]),
            { Op: Op.Divide } => Modular.Multiply(x[0], Modular.Inverse(x[1])),
            { Op: Op.Negate } => Modular.Subtract(0, x[0]),

            // A choice is an arbitrary blend of its two sides.
            { Op: Op.Select } => Modular.Add(x[2], Modular.Multiply(x[0], Modular.Subtract(x[1], x[2]))),
            _ => Arbitrary(node.Id, node.Variability > Variability.Parameter ? sample : 0),
        };

    // The bits are mixed as in SplitMix64. The result is neither 0 nor 1, which are special values.
    private static long Arbitrary(int node, int sample)
    {
        ulong bits = unchecked((((ulong)sample << 32) + (ulong)node + 1) * 0x9E3779B97F4A7C15);
        for (int round = 0; round < 2; round++)
            bits = unchecked((bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9);
        return 2 + (long)(bits >> 8) % (Modular.Prime - 2);
    }
}
