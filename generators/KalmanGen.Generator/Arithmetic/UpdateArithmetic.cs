using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Binding;

namespace KalmanGen.Generator.Arithmetic;

/// <summary>Unrolls a measurement update as one scalar update per component, in the Joseph form.</summary>
internal sealed class UpdateArithmetic
{
    private readonly ExprPool _pool;
    private readonly CovarianceSymbols _symbols;
    private readonly List<Stage> _stages = [];
    private readonly List<Expr> _conditions = [];
    private Matrix<Expr> _p;
    private Expr[] _correction;
    private Expr _nis;
    private Expr _determinant;

    private UpdateArithmetic(ExprPool pool, CovarianceSymbols symbols)
    {
        (_pool, _symbols, _p) = (pool, symbols, symbols.P);
        (_correction, _nis, _determinant) = (pool.Zeros(_p.Rows, 1).Column(0), pool.Zero, pool.One);
    }

    /// <summary>Gives null when the common case can never hold, as for a sensor without noise.</summary>
    public static UnrolledUpdate? Unroll(BoundModel model, BoundSensor sensor, CovarianceSymbols symbols) => new UpdateArithmetic(model.Pool, symbols).Unroll(model, sensor);

    private UnrolledUpdate? Unroll(BoundModel model, BoundSensor sensor)
    {
        var x = model.Variables.State.Symbols;
        string[] names = Array.ConvertAll(sensor.Variables.Names, CovarianceSymbols.Capitalized);
        Expr[] residuals = [.. sensor.Mapping.At(x, []).Zip(sensor.Variables.Vector, (expected, z) => z.Wrap(z.Symbol - expected))];
        _stages.Add(new(sensor.Mapping.Nonlinear is null ? "y = z − (H x + Offset)" : "y = z − h(x)", [.. residuals.Select((y, i) => ("y" + names[i], y))]));
        _conditions.AddRange(sensor.Deviations.Where(deviation => deviation.Variability > Variability.Parameter).Select(deviation => deviation >= _pool.Zero));

        var rows = Enumerable.Range(0, sensor.Size).Select(sensor.Mapping.Jacobian.Row).ToArray();
        var variances = Decorrelate(sensor.R, rows, residuals);

        // Above this floor, the product of the innovation variances cannot underflow.
        var floor = _pool.Number(Rational.Decimal(1, Math.Max(-300 / sensor.Size, model.IsSinglePrecision ? -30 : -300)));
        for (int i = 0; i < rows.Length; i++)
            Assimilate(names[i], Array.ConvertAll(rows[i], _symbols.Rounded), _symbols.Rounded(residuals[i]), _symbols.Rounded(variances[i]), floor);

        var mean = _symbols.Stored(x.Zip(_correction, (value, change) => value + change));
        var covariance = Matrix.Symmetric(_p.Rows, (i, j) => i == j && CanRoundBelowZero(_p[i, i]) ? (_p[i, i] < _pool.Zero).Select(_pool.Zero, _p[i, i]) : _p[i, j]);
        _stages.Add(new("x ← x + Σ k y", [.. _symbols.Named("next", mean), ("nis", _nis), ("determinant", _determinant)]));
        var holds = _pool.All(_conditions.Distinct().OrderBy(condition => condition.Variability)) & _symbols.IsFinite(mean, _p, _nis, _determinant);
        return holds == _pool.False ? null : new(_stages, holds, mean, covariance, _nis, _determinant);
    }

    private static bool CanRoundBelowZero(Expr variance) => variance.Op is Op.Subtract or Op.Add;

    // With R = L D Lᵀ, multiplies H and y by L⁻¹ in place, and gives D.
    private Expr[] Decorrelate(Matrix<Expr> r, Expr[][] h, Expr[] y)
    {
        var (d, l) = (r.Diagonal(), new Expr[r.Rows, r.Rows]);
        for (int i = 0; i < d.Length; i++)
        {
            for (int j = 0; j < i; j++)
            {
                if (r[i, j] != r[j, i] && r.Entries.MostVariable() > Variability.Parameter)
                    _conditions.Add(r[i, j].EqualTo(r[j, i]));

                var shared = r[i, j] - _pool.Dot(j, k => l[i, k] * l[j, k], k => d[k]);
                var factor = l[i, j] = shared.IsZero ? shared : shared / d[j];
                d[i] -= factor * shared;
                y[i] -= factor * y[j];
                h[i] = [.. h[i].Zip(h[j], (own, other) => own - factor * other)];
            }

            if (d[i] != r[i, i])
                _conditions.Add(d[i] > _pool.Real(1e-12) * r[i, i]);
        }

        return d;
    }

    private void Assimilate(string name, Expr[] h, Expr residual, Expr r, Expr floor)
    {
        int n = h.Length;
        var (p, u) = (_p, _pool.Apply(_p, h));
        var s = _pool.Dot(n, j => h[j], j => u[j]) + r;
        var inverse = _pool.One / s;
        var k = Array.ConvertAll(u, entry => entry * inverse);
        var y = residual - _pool.Dot(n, j => h[j], j => _correction[j]);
        _conditions.AddRange([r > _pool.Zero, s > floor]);
        (_nis, _determinant) = (_nis + y * inverse * y, _determinant * s.Widen());
        _correction = [.. _correction.Zip(k, (change, gain) => change + gain * y)];

        // The Joseph form in O(n²). With M = P − u kᵀ, e = M hᵀ − r k is zero but for rounding, and taking it out applies
        // I − k h to the rounding error of M. When h has one entry, that state's row is exactly r/s times what it was.
        var m = Matrix.Symmetric(n, (i, j) => p[i, j] - u[i] * k[j]);
        if (h.Count(entry => !entry.IsZero) == 1)
        {
            int only = Array.FindIndex(h, entry => !entry.IsZero);
            _p = Matrix.Symmetric(n, (i, j) => i == only || j == only ? r * inverse * p[i, j] : m[i, j] - k[i] * (h[only] * (p[only, j] - u[only] * k[j]) - r * k[j]));
        }
        else
        {
            Expr[] error = [.. _pool.Apply(m, h).Zip(k, (projected, gain) => projected - r * gain)];
            var half = _pool.Number(Rational.Of(1, 2)) * _pool.Dot(n, j => h[j], j => error[j]);
            Expr[] e = [.. error.Zip(k, (whole, gain) => whole - half * gain)];
            _p = Matrix.Symmetric(n, (i, j) => m[i, j] - (k[i] * e[j] + e[i] * k[j]));
        }

        _stages.Add(new(
            $"{name}: s = h P hᵀ + r, k = P hᵀ/s",
            [.. _symbols.Named("h", h), ("r" + name, r), .. _symbols.Named("u", u), ("s" + name, s), ("inverse" + name, inverse), .. _symbols.Named("k", k), ("y" + name, y)]));
        _stages.Add(new("P ← (I − k h) P (I − k h)ᵀ + k r kᵀ", [.. _symbols.Named("next", _p, upper: true)]));
    }
}
