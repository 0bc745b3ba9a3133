using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Binding;

namespace KalmanGen.Generator.Arithmetic;

/// <summary>Unrolls a measurement update as one scalar update per component, in the Joseph or the standard form.</summary>
internal sealed class UpdateArithmetic
{
    private readonly ExprPool _pool;
    private readonly CovarianceSymbols _symbols;
    private readonly bool _isJoseph;
    private readonly List<Stage> _stages = [];
    private readonly List<Expr> _conditions = [];
    private Matrix<Expr> _p;
    private Expr[] _correction;
    private Expr _nis;
    private Expr _determinant;

    private UpdateArithmetic(ExprPool pool, CovarianceSymbols symbols, bool isJoseph)
    {
        _pool = pool;
        _symbols = symbols;
        _p = symbols.P;
        _isJoseph = isJoseph;
        _correction = pool.Zeros(_p.Rows, 1).Column(0);
        _nis = pool.Zero;
        _determinant = pool.One;
    }

    /// <summary>Gives null when the common case can never hold, as for a sensor without noise.</summary>
    public static UnrolledUpdate? Unroll(BoundModel model, BoundSensor sensor, CovarianceSymbols symbols) =>
        new UpdateArithmetic(model.Pool, symbols, model.Spec.Options.Form == Specs.Form.Joseph).Unroll(model, sensor);

    private UnrolledUpdate? Unroll(BoundModel model, BoundSensor sensor)
    {
        var x = model.Variables.State.Symbols;
        string[] names = Array.ConvertAll(sensor.Variables.Names, CovarianceSymbols.Capitalized);
        Expr[] residuals =
        [
            .. sensor.Mapping.At(x, []).Zip(sensor.Variables.Vector, (expected, z) => z.Wrap(z.Symbol - expected, _conditions)),
        ];
        _stages.Add(
            new(
                sensor.Mapping.Nonlinear is null ? "y = z − (H x + Offset)" : "y = z − h(x)",
                [.. residuals.Select((y, i) => ("y" + names[i], y))]
            )
        );
        _conditions.AddRange(
            sensor.Deviations.Where(deviation => deviation.Variability > Variability.Parameter).Select(deviation => deviation >= _pool.Zero)
        );

        _conditions.Add(_symbols.IsKept);

        var rows = Enumerable.Range(0, sensor.Size).Select(sensor.Mapping.Jacobian.Row).ToArray();
        var variances = Decorrelate(sensor.R, rows, residuals);

        // Above this floor, the product of the innovation variances cannot underflow.
        var floor = _pool.Number(Rational.Decimal(1, Math.Max(-300 / sensor.Size, model.IsSinglePrecision ? -30 : -300)));
        var components = rows.Select(
                (h, i) =>
                    new Component(
                        names[i],
                        Array.ConvertAll(h, _symbols.Rounded),
                        _symbols.Rounded(residuals[i]),
                        _symbols.Rounded(variances[i])
                    )
            )
            .ToList();
        var seen = components.ConvertAll(component => component.H.Select((entry, j) => entry.IsZero ? -1 : _symbols.BlockOf[j]).Max());
        if (components.TrueForAll(component => component.Only >= 0) || seen.Distinct().Count() == seen.Count)
            components.ForEach(component => Assimilate(component, floor));
        else
            AssimilateTogether(components, floor, model.IsSinglePrecision);

        var mean = _symbols.Stored(x.Zip(_correction, (value, change) => value + change), _conditions);
        var covariance = Matrix.Symmetric(_p.Rows, (i, j) =>
            i == j && CanRoundBelowZero(_p[i, i]) ? (_p[i, i] < _pool.Zero).Select(_pool.Zero, _p[i, i]) : _p[i, j]
        );
        _stages.Add(new("NIS = Σ y²/s, det S = Π s", [("nis", _nis), ("determinant", _determinant)]));
        _stages.Add(new("x ← x + Σ k y", [.. _symbols.Named("next", mean)], FollowsChecks: true));

        // The mean needs no test: it moves by at most √(NIS·variance), which is less than the last digit of a number near overflow.
        // Nor does a variance that was only scaled by r/s.
        var holds =
            _pool.All(_conditions.Distinct().OrderBy(condition => condition.Variability))
            & _symbols.IsFinite([.. _p.Diagonal().Where(CanRoundBelowZero), _nis, _determinant]);
        return holds == _pool.False ? null : new(_stages, holds, mean, covariance, _nis, _determinant);
    }

    private static bool CanRoundBelowZero(Expr variance) => variance.Op is Op.Subtract or Op.Add;

    // With R = L D Lᵀ, multiplies H and y by L⁻¹ in place, and gives D.
    private Expr[] Decorrelate(Matrix<Expr> r, Expr[][] h, Expr[] y)
    {
        var d = r.Diagonal();
        var l = new Expr[r.Rows, r.Rows];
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

    private Expr Dot(Expr[] a, Expr[] b) => _pool.Dot(a.Length, j => a[j], j => b[j]);

    // Moves the mean for one innovation y of variance s, and gives 1/s and the gain.
    private (Expr Inverse, Expr[] K) Gain(Component component, Expr[] u, Expr s, Expr y, Expr floor)
    {
        var name = component.Name;
        var inverse = _pool.One / s;
        var k = Array.ConvertAll(u, entry => entry * inverse);
        _conditions.Add(s > floor);
        (_nis, _determinant) = (_nis + y * inverse * y, _determinant * s.Widen());
        _correction = [.. _correction.Zip(k, (change, gain) => change + gain * y)];
        _stages.Add(
            new(
                $"{name}: s = h P hᵀ + r, k = P hᵀ/s",
                [
                    .. _symbols.Named("h", component.H),
                    ("r" + name, component.R),
                    .. _symbols.Named("u", u),
                    ("s" + name, s),
                    ("inverse" + name, inverse),
                    .. _symbols.Named("k", k),
                    ("y" + name, y),
                ]
            )
        );
        return (inverse, k);
    }

    // Scalar updates that would each wait for the last to rewrite P. Here each u and s is found from those before it instead, and P
    // is rewritten once. Where that would cancel many digits, the common case does not hold. A double can spare four, and while
    // no more are lost, the Joseph form has nothing to correct.
    private void AssimilateTogether(List<Component> components, Expr floor, bool single)
    {
        var p = _p;
        var m = components.Count;
        var u = new Expr[m][];
        var k = new Expr[m][];
        var y = new Expr[m];
        var shared = new Expr[m, m];
        var l = new Expr[m, m];
        var inverses = new Expr[m];
        var corrects = _isJoseph && single;
        foreach (var (component, i) in components.Select((component, i) => (component, i)))
        {
            var plain = _pool.Apply(p, component.H);
            var whole = Dot(component.H, plain) + component.R;
            u[i] = plain;
            y[i] = component.Residual;
            var s = whole;
            for (int j = 0; j < i; j++)
            {
                shared[i, j] = Enumerable.Range(0, j).Aggregate(Dot(components[j].H, plain), (rest, a) => rest - shared[i, a] * l[j, a]);
                var factor = l[i, j] = shared[i, j] * inverses[j];
                u[i] = [.. u[i].Zip(u[j], (own, other) => own - factor * other)];
                y[i] = y[i] - factor * y[j];
                s = s - factor * shared[i, j];
            }

            _conditions.Add(whole < (_isJoseph && !single ? _pool.Real(1e4) : _symbols.LargestRatio) * component.R);
            _conditions.Add(s == whole || (_isJoseph && !single) ? _pool.True : s > _pool.Real(single ? 1e-2 : 1e-4) * whole);
            (inverses[i], k[i]) = Gain(component, u[i], s, y[i], floor);
        }

        // With M = P − Σ u kᵀ and the gain K of the whole reading, the Joseph form is M − (M Hᵀ − K R) Kᵀ.
        var indices = Enumerable.Range(0, m).ToList();
        var reduced = Matrix.Symmetric(p.Rows, (a, b) => indices.Aggregate(p[a, b], (rest, i) => rest - u[i][a] * k[i][b]));
        for (int j = m - 1; j >= 0; j--)
            k[j] = [.. k[j].Select((entry, a) => indices.Skip(j + 1).Aggregate(entry, (rest, i) => rest - k[i][a] * l[i, j]))];
        var errors = indices.ConvertAll(i =>
            _pool.Apply(reduced, components[i].H).Zip(k[i], (projected, gain) => projected - components[i].R * gain).ToArray()
        );
        _p = Matrix.Symmetric(p.Rows, (a, b) => reduced[a, b] - _pool.Dot(corrects ? m : 0, i => errors[i][a], i => k[i][b]));
        _stages.Add(new(corrects ? "P ← (I − K H) P (I − K H)ᵀ + K R Kᵀ" : "P ← P − K H P", [.. _symbols.Named("next", _p, upper: true)]));
    }

    private void Assimilate(Component component, Expr floor)
    {
        var h = component.H;
        var r = component.R;
        var n = component.H.Length;
        var only = component.Only;
        var p = _p;
        var u = _pool.Apply(_p, h);
        var s = Dot(h, u) + r;
        var (inverse, k) = Gain(component, u, s, component.Residual - Dot(h, _correction), floor);

        // With s above its floor, this also shows that r is positive.
        _conditions.Add(s <= _symbols.LargestRatio * r);

        // The Joseph form in O(n²). With M = P − u kᵀ, e = M hᵀ − r k is zero but for rounding, and taking it out applies
        // I − k h to the rounding error of M. When h has one entry, that state's row is exactly r/s times what it was.
        var m = Matrix.Symmetric(n, (i, j) => p[i, j] - u[i] * k[j]);
        if (!_isJoseph)
        {
            _p = m;
        }
        else if (only >= 0)
        {
            _p = Matrix.Symmetric(n, (i, j) =>
                i == only || j == only ? r * inverse * p[i, j] : m[i, j] - k[i] * (h[only] * (p[only, j] - u[only] * k[j]) - r * k[j])
            );
        }
        else
        {
            Expr[] error = [.. _pool.Apply(m, h).Zip(k, (projected, gain) => projected - r * gain)];
            var half = _pool.Number(Rational.Of(1, 2)) * Dot(h, error);
            Expr[] e = [.. error.Zip(k, (whole, gain) => whole - half * gain)];
            _p = Matrix.Symmetric(n, (i, j) => m[i, j] - (k[i] * e[j] + e[i] * k[j]));
        }

        _stages.Add(new(_isJoseph ? "P ← (I − k h) P (I − k h)ᵀ + k r kᵀ" : "P ← P − k h P", [.. _symbols.Named("next", _p, upper: true)]));
    }

    /// <summary>A scalar measurement whose noise is independent of the others'.</summary>
    private sealed record Component(string Name, Expr[] H, Expr Residual, Expr R)
    {
        /// <summary>The state that it measures, or −1 when it mixes several.</summary>
        public int Only => H.Count(entry => !entry.IsZero) == 1 ? Array.FindIndex(H, entry => !entry.IsZero) : -1;
    }
}
