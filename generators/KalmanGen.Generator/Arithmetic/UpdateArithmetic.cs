using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Binding;
using KalmanGen.Generator.Specs;

namespace KalmanGen.Generator.Arithmetic;

/// <summary>
/// Unrolls a measurement update by sequential processing: one scalar update per component, in the Joseph or the standard form.
/// For a component with the row h and the noise variance r, u is P hᵀ, s is h u + r, the gain k is u/s, and y is the innovation.
/// </summary>
internal sealed class UpdateArithmetic
{
    // The powers of ten that are still well above the smallest normal double, 1e-308, and the smallest normal float, 1e-38.
    private const int MinDoubleExponent = -300;
    private const int MinSingleExponent = -30;

    // While a variance shrinks by less than this, skipping the Joseph correction loses at most four of a double's sixteen digits.
    private const double MaxUncorrectedRatio = 1e4;

    // An innovation variance that earlier components reduce to these fractions has lost four digits of a double, or two of a float.
    private const double MinRemainingInDouble = 1e-4;
    private const double MinRemainingInSingle = 1e-2;

    private readonly BoundModel _model;
    private readonly BoundSensor _sensor;
    private readonly ExprPool _pool;
    private readonly CovarianceSymbols _symbols;
    private readonly bool _isJoseph;
    private readonly List<Stage> _stages = [];
    private readonly List<Expr> _conditions = [];

    // The results of the components so far.
    private Matrix<Expr> _p;
    private Expr[] _correction;
    private Expr _nis;
    private Expr _determinant;

    private UpdateArithmetic(BoundModel model, BoundSensor sensor, CovarianceSymbols symbols)
    {
        _model = model;
        _sensor = sensor;
        _pool = model.Pool;
        _symbols = symbols;
        _isJoseph = model.Spec.Options.Form == Form.Joseph;
        _p = symbols.P;
        _correction = _pool.Zeros(model.Size, 1).Column(0);
        _nis = _pool.Zero;
        _determinant = _pool.One;
    }

    // Above this floor, the product of the innovation variances cannot underflow.
    private Expr MinInnovationVariance
    {
        get
        {
            int minExponent = _model.IsSinglePrecision ? MinSingleExponent : MinDoubleExponent;
            return _pool.Number(Rational.Decimal(1, Math.Max(MinDoubleExponent / _sensor.Size, minExponent)));
        }
    }

    /// <summary>Gives null when the common case can never hold, as for a sensor without noise.</summary>
    public static UnrolledUpdate? Unroll(BoundModel model, BoundSensor sensor, CovarianceSymbols symbols) =>
        new UpdateArithmetic(model, sensor, symbols).Unroll();

    private static bool CanRoundBelowZero(Expr variance) => variance.Op is Op.Subtract or Op.Add;

    // a − factor·b
    private static Expr[] Subtract(Expr[] a, Expr factor, Expr[] b) => [.. a.Zip(b, (own, other) => own - factor * other)];

    private UnrolledUpdate? Unroll()
    {
        var residuals = Residuals();
        var varyingDeviations = _sensor.Deviations.Where(deviation => deviation.Variability > Variability.Parameter);
        _conditions.AddRange(varyingDeviations.Select(deviation => deviation >= _pool.Zero));

        var components = Component.Decorrelate(_sensor, residuals, _conditions).ConvertAll(component => component.Map(_symbols.Rounded));
        if (AreCheapInTurn(components))
            components.ForEach(Assimilate);
        else
            AssimilateTogether(components);

        var x = _model.Variables.State.Symbols;
        var mean = _symbols.Stored(x.Zip(_correction, (value, change) => value + change), _conditions);
        var covariance = Matrix.Symmetric(_p.Rows, (i, j) => i == j ? AtLeastZero(_p[i, i]) : _p[i, j]);
        _stages.Add(new("NIS = Σ y²/s, det S = Π s", [("nis", _nis), ("determinant", _determinant)]));
        _stages.Add(new("x ← x + Σ k y", [.. _symbols.Named("next", mean)], FollowsChecks: true));

        // The conditions on the parameters come first, so that they are hoisted as one.
        var holds = _pool.All(_conditions.Distinct().OrderBy(condition => condition.Variability));

        // The mean needs no test: it moves by at most √(NIS·variance), which is less than the last digit of a number near overflow.
        // Nor does a variance that was only scaled by r/s.
        holds &= _symbols.IsFinite([.. _p.Diagonal().Where(CanRoundBelowZero), _nis, _determinant]);
        return holds == _pool.False ? null : new(_stages, holds, mean, covariance, _nis, _determinant);
    }

    private Expr[] Residuals()
    {
        var members = _sensor.Variables.Vector;
        var expected = _sensor.Mapping.At(_model.Variables.State.Symbols, []);
        Expr[] residuals = [.. members.Select((z, i) => z.Wrap(z.Symbol - expected[i], _conditions))];
        string equation = _sensor.Mapping.Nonlinear is null ? "y = z − (H x + Offset)" : "y = z − h(x)";
        _stages.Add(new(equation, [.. residuals.Select((y, i) => (MemberNames.Join("y", members[i].Name), y))]));
        return residuals;
    }

    // Components that each measure one state have short updates, and those in different blocks of P do not wait for each other.
    private bool AreCheapInTurn(List<Component> components)
    {
        int BlockSeenBy(Component component) => component.H.Select((entry, j) => entry.IsZero ? -1 : _symbols.BlockOf[j]).Max();

        return components.TrueForAll(component => component.OnlyState is not null)
            || components.Select(BlockSeenBy).Distinct().Count() == components.Count;
    }

    private Expr AtLeastZero(Expr variance) =>
        CanRoundBelowZero(variance) ? (variance < _pool.Zero).Select(_pool.Zero, variance) : variance;

    private Expr Dot(Expr[] a, Expr[] b) => _pool.Dot(a.Length, j => a[j], j => b[j]);

    // Moves the mean for one innovation, and gives 1/s and the gain.
    private (Expr Inverse, Expr[] K) Gain(Component component, Expr[] u, Expr s, Expr y)
    {
        var inverse = _pool.One / s;
        var k = Array.ConvertAll(u, entry => entry * inverse);
        _conditions.Add(s > MinInnovationVariance);
        _nis += y * inverse * y;
        _determinant *= s.Widen();
        _correction = [.. _correction.Zip(k, (change, gain) => change + gain * y)];

        string Name(string prefix) => MemberNames.Join(prefix, component.Name);
        List<(string Name, Expr Value)> values =
        [
            .. _symbols.Named("h", component.H),
            (Name("r"), component.R),
            .. _symbols.Named("u", u),
            (Name("s"), s),
            (Name("inverse"), inverse),
            .. _symbols.Named("k", k),
            (Name("y"), y),
        ];
        _stages.Add(new($"{Name("")}: s = h P hᵀ + r, k = P hᵀ/s", values));
        return (inverse, k);
    }

    private void Assimilate(Component component)
    {
        var (_, h, residual, r) = component;
        var u = _pool.Apply(_p, h);
        var s = Dot(h, u) + r;
        var (inverse, k) = Gain(component, u, s, residual - Dot(h, _correction));

        // With s above its floor, this also shows that r is positive.
        _conditions.Add(s <= _symbols.LargestRatio * r);

        var standard = Matrix.Symmetric(_p.Rows, (i, j) => _p[i, j] - u[i] * k[j]);
        if (!_isJoseph)
            _p = standard;
        else if (component.OnlyState is { } state)
            _p = JosephOfOneState(standard, component, state, u, k, inverse);
        else
            _p = Joseph(standard, component, k);

        string equation = _isJoseph ? "P ← (I − k h) P (I − k h)ᵀ + k r kᵀ" : "P ← P − k h P";
        _stages.Add(new(equation, [.. _symbols.Named("next", _p, upper: true)]));
    }

    // The Joseph form in O(n²). With M = P − u kᵀ, the error M hᵀ − r k is zero but for rounding, and taking it out applies
    // I − k h to the rounding error of M.
    private Matrix<Expr> Joseph(Matrix<Expr> m, Component component, Expr[] k)
    {
        var error = Subtract(_pool.Apply(m, component.H), component.R, k);
        var half = _pool.Number(Rational.Of(1, 2)) * Dot(component.H, error);
        var e = Subtract(error, half, k);
        return Matrix.Symmetric(m.Rows, (i, j) => m[i, j] - (k[i] * e[j] + e[i] * k[j]));
    }

    // When h has one entry, that state's row is exactly r/s times what it was.
    private Matrix<Expr> JosephOfOneState(Matrix<Expr> m, Component component, int state, Expr[] u, Expr[] k, Expr inverse)
    {
        var (_, h, _, r) = component;
        Expr Entry(int i, int j)
        {
            if (i == state || j == state)
                return r * inverse * _p[i, j];

            var error = h[state] * (_p[state, j] - u[state] * k[j]) - r * k[j];
            return m[i, j] - k[i] * error;
        }

        return Matrix.Symmetric(m.Rows, Entry);
    }

    // Scalar updates would each wait for the last to rewrite P. Here the factorisation S = L D Lᵀ gives each u and s from those
    // before it instead, and P is rewritten once. Where that would cancel many digits, the common case does not hold.
    private void AssimilateTogether(List<Component> components)
    {
        int count = components.Count;
        var u = new Expr[count][];
        var k = new Expr[count][];
        var y = new Expr[count];
        var inverses = new Expr[count];
        var l = new Expr[count, count];
        for (int i = 0; i < count; i++)
        {
            var component = components[i];
            var uAlone = _pool.Apply(_p, component.H);
            var sAlone = Dot(component.H, uAlone) + component.R;
            var s = sAlone;
            u[i] = uAlone;
            y[i] = component.Residual;

            // The covariance of this component with the innovation of each earlier one.
            var covariances = new Expr[i];
            for (int j = 0; j < i; j++)
            {
                covariances[j] = Dot(components[j].H, uAlone);
                for (int earlier = 0; earlier < j; earlier++)
                    covariances[j] -= covariances[earlier] * l[j, earlier];

                l[i, j] = covariances[j] * inverses[j];
                u[i] = Subtract(u[i], l[i, j], u[j]);
                y[i] -= l[i, j] * y[j];
                s -= l[i, j] * covariances[j];
            }

            RequireLittleCancellation(component.R, sAlone, s);
            var gain = Gain(component, u[i], s, y[i]);
            inverses[i] = gain.Inverse;
            k[i] = gain.K;
        }

        Expr Standard(int a, int b) => Enumerable.Range(0, count).Aggregate(_p[a, b], (rest, i) => rest - u[i][a] * k[i][b]);

        // A double has the digits to do without the Joseph correction, given the conditions above.
        bool corrects = _isJoseph && _model.IsSinglePrecision;
        var standard = Matrix.Symmetric(_p.Rows, Standard);
        _p = corrects ? JosephTogether(standard, components, k, l) : standard;
        _stages.Add(new(corrects ? "P ← (I − K H) P (I − K H)ᵀ + K R Kᵀ" : "P ← P − K H P", [.. _symbols.Named("next", _p, upper: true)]));
    }

    // sAlone is the innovation variance of a component on its own, and s is what the earlier components leave of it.
    private void RequireLittleCancellation(Expr r, Expr sAlone, Expr s)
    {
        // Since s is at least r, this tighter bound on sAlone/r bounds sAlone/s too.
        if (_isJoseph && !_model.IsSinglePrecision)
        {
            _conditions.Add(sAlone < _pool.Real(MaxUncorrectedRatio) * r);
            return;
        }

        _conditions.Add(sAlone < _symbols.LargestRatio * r);
        if (s != sAlone)
            _conditions.Add(s > _pool.Real(_model.IsSinglePrecision ? MinRemainingInSingle : MinRemainingInDouble) * sAlone);
    }

    // With M = P − Σ u kᵀ and the gain K of the whole reading, the Joseph form is M − (M Hᵀ − K R) Kᵀ.
    private Matrix<Expr> JosephTogether(Matrix<Expr> m, List<Component> components, Expr[][] sequentialGains, Expr[,] l)
    {
        // Back substitution with L turns the gains of the sequential innovations into the columns of K.
        int count = components.Count;
        var k = new Expr[count][];
        for (int j = count - 1; j >= 0; j--)
        {
            var later = Enumerable.Range(j + 1, count - j - 1);
            k[j] = [.. sequentialGains[j].Select((entry, a) => later.Aggregate(entry, (rest, i) => rest - k[i][a] * l[i, j]))];
        }

        var errors = components.Select((component, i) => Subtract(_pool.Apply(m, component.H), component.R, k[i])).ToList();
        return Matrix.Symmetric(m.Rows, (a, b) => m[a, b] - _pool.Dot(count, i => errors[i][a], i => k[i][b]));
    }
}
