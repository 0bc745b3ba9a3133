using System.Numerics;
using KalmanGen.Generator.Algebra;

namespace KalmanGen.Generator.Binding;

/// <summary>
/// Finds the states that no sensor can observe, whatever the parameters and the trajectory. It grows the span of the rows
/// of H under A, at arbitrary points and in arithmetic modulo a prime, where rank is exact and needs no tolerance.
/// Functions and branches count as arbitrary, which can miss an unobservable state but never invents one.
/// </summary>
internal sealed class Observability
{
    // The product of two residues fits a long. The larger prime 2³¹ − 1 would not do: it is int.MaxValue, which models use as a scale.
    private const long Prime = 2147483629;
    private const int QuietSamples = 3;

    private readonly List<(int Pivot, long[] Row)> _basis = [];

    public static int[] UnobservableStates(Matrix<Expr> a, IReadOnlyList<Matrix<Expr>> rows)
    {
        var n = a.Rows;
        var span = new Observability();
        bool varies = rows.Append(a).Any(matrix => matrix.Entries.MostVariable() > Variability.Parameter);
        for (int sample = 1, quiet = 0; span._basis.Count < n && quiet < QuietSamples && (varies || sample == 1); sample++)
        {
            var evaluate = Evaluator(sample);
            var rank = span._basis.Count;
            foreach (var h in rows.Select(matrix => matrix.Map(evaluate)))
                Array.ForEach([.. Enumerable.Range(0, h.Rows)], i => span.Add(h.Row(i)));

            var step = span._basis.Count < n ? a.Map(evaluate) : null;
            for (int k = 0; k < span._basis.Count && span._basis.Count < n; k++)
                span.Add(Times(span._basis[k].Row, step!));
            quiet = span._basis.Count > rank ? 0 : quiet + 1;
        }

        return span._basis.Count == n
            ? []
            : [.. Enumerable.Range(0, n).Where(i => span.Reduce([.. Enumerable.Range(0, n).Select(j => i == j ? 1L : 0)]) >= 0)];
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

    private static long[] Times(long[] row, Matrix<long> matrix)
    {
        var product = new long[row.Length];
        for (int i = 0; i < row.Length; i++)
        {
            for (int j = 0; row[i] != 0 && j < row.Length; j++)
                product[j] = (product[j] + row[i] * matrix[i, j]) % Prime;
        }

        return product;
    }

    private static Func<Expr, long> Evaluator(int sample) =>
        Traversal.Fold<long>(
            (node, x) =>
                node switch
                {
                    { Number: { } number } => Residue(number),
                    { Op: Op.Symbol, Value: { } constant } when Evaluation.IsFinite(constant) => Residue(Rational.FromDouble(constant)),
                    _ when WholePower(node) is { } power => (long)
                        BigInteger.ModPow(power < 0 ? Inverse(x[0]) : x[0], Math.Abs(power), Prime),
                    { Op: Op.Add } => (x[0] + x[1]) % Prime,
                    { Op: Op.Subtract } => (x[0] + Prime - x[1]) % Prime,
                    { Op: Op.Multiply } => x[0] * x[1] % Prime,
                    { Op: Op.Divide } => x[0] * Inverse(x[1]) % Prime,
                    { Op: Op.Negate } => (Prime - x[0]) % Prime,
                    { Op: Op.Select } => (x[2] + (x[1] + Prime - x[2]) * x[0]) % Prime,
                    _ => Arbitrary(node.Id, node.Variability > Variability.Parameter ? sample : 0),
                }
        );

    private static long Arbitrary(int node, int sample)
    {
        ulong bits = unchecked((((ulong)sample << 32) + (ulong)node + 1) * 0x9E3779B97F4A7C15);
        for (int round = 0; round < 2; round++)
            bits = unchecked((bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9);
        return 2 + (long)(bits >> 8) % (Prime - 2);
    }

    private static long Residue(Rational value) => Residue(value.Numerator) * Inverse(Residue(value.Denominator)) % Prime;

    private static long Residue(BigInteger value) => (long)((value % Prime + Prime) % Prime);

    private static long Inverse(long value)
    {
        long result = 1;
        for (long power = Prime - 2; power > 0 && value != 1; power >>= 1, value = value * value % Prime)
            result = (power & 1) == 0 ? result : result * value % Prime;
        return result;
    }

    private void Add(long[] row)
    {
        if (Reduce(row) is >= 0 and var pivot && Inverse(row[pivot]) is var scale)
            _basis.Add((pivot, Array.ConvertAll(row, entry => entry * scale % Prime)));
    }

    // Takes the span out of a row, and gives the first entry that is left, or -1.
    private int Reduce(long[] row)
    {
        foreach (var (pivot, known) in _basis)
        {
            long factor = (Prime - row[pivot]) % Prime;
            for (int j = 0; factor != 0 && j < row.Length; j++)
                row[j] = (row[j] + factor * known[j]) % Prime;
        }

        return Array.FindIndex(row, entry => entry != 0);
    }
}
