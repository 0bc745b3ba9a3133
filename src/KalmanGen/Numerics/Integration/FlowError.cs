namespace KalmanGen.Numerics.Integration;

/// <summary>
/// Holds the estimated error of one step against two tolerances, neither of which depends on the units of the states. The coarse one
/// is relative: the state against its size and its travel, and F and Q against the deviations that they produce. The fine one keeps
/// the state's error far inside the filter's own deviation. Each step gets its share of both, so the total stays near them.
/// </summary>
internal sealed class FlowError(OdeSystem system, Deviations deviations)
{
    // The relative error of a whole prediction then stays near 1e-6.
    private const double RelativeTolerance = 3e-7;

    // Without process noise, the errors of all predictions add up. This many deviations each leaves room for 100,000 of them.
    private const double DeviationTolerance = 1e-5;

    // Where the deviation is 0, the state is integrated nearly as well as its type can keep it.
    private const double FinestInDouble = 1e-13;
    private const double FinestInSingle = 1e-9;

    // No step gets a smaller share of the tolerance, so that an abrupt change can be passed in finitely many steps.
    private const double LeastShare = 1e-4;

    // A value this small beside those that it comes from needs no digits of its own.
    private const double Negligible = 1e-9;

    // An entry of G is held against its own size, but against no less than this share of the largest in its column.
    private const double LeastGainShare = 1e-3;

    // An error below a unit in the last place is rounding.
    private const double Rounding = 2e-16;

    // Rounding varies from step to step, so one sample of it is given this much room.
    private const double NoiseMargin = 4;

    // An error this far below its tolerance does not hold back the next step, so it need not be known better.
    private const double Harmless = 0.01;

    // Keeps a scale of 0 from being divided by, and an error that has underflowed from counting.
    private const double Tiny = 1e-300;

    private readonly int _n = system.States;
    private readonly double[] _start = new double[system.States];
    private readonly double[] _spread = new double[system.States];
    private readonly double[] _noiseRates = new double[system.States];
    private double _finest;
    private double _dt;
    private double _length;
    private double _share;
    private bool _forgivesNew;
    private double _magnitude;
    private double _worst;

    /// <summary>The largest error of the step last measured, in coarse tolerances. It is infinite when the step is not finite.</summary>
    public double CoarseExcess { get; private set; }

    /// <summary>The largest error of a state in that step, in fine tolerances.</summary>
    public double FineExcess { get; private set; }

    public void Begin(ReadOnlySpan<double> x, double dt, bool isSinglePrecision)
    {
        x.CopyTo(_start);
        _noiseRates.AsSpan().Clear();
        _dt = dt;
        _finest = isSinglePrecision ? FinestInSingle : FinestInDouble;
        _magnitude = 0;
    }

    /// <summary>
    /// Takes the error of a step that is too short to have any but rounding. Rates that cancel, or that are computed in float,
    /// cannot be integrated better than that, so the fine tolerance gives way to it.
    /// </summary>
    public void NoteRounding(Flow error, double length)
    {
        for (int i = 0; i < _n; i++)
        {
            double rate = NoiseMargin * Math.Abs(error.X[i]) / length;
            if (rate > _noiseRates[i])
                _noiseRates[i] = rate;
        }
    }

    /// <summary>Measures the step that was last attempted.</summary>
    /// <param name="stepper">What attempted it.</param>
    /// <param name="error">Its estimated error.</param>
    /// <param name="length">Its length.</param>
    /// <param name="isTiny">
    /// Whether the step is too short to matter. An entry that grows from zero as a high power of time has a large relative
    /// error however short the step, and is then forgiven.
    /// </param>
    public void Measure(RungeKutta stepper, Flow error, double length, bool isTiny)
    {
        var from = stepper.Current;
        var to = stepper.Trial;
        FineExcess = 0;
        CoarseExcess = double.PositiveInfinity;
        if (Dense.IndexOfNonFinite(error.All) >= 0 || Dense.IndexOfNonFinite(to.All) >= 0)
            return;

        _worst = 0;
        _forgivesNew = isTiny;
        _length = length;
        _share = Math.Max(length / _dt, LeastShare);
        for (int i = 0; i < _n; i++)
            _magnitude = Math.Max(_magnitude, Math.Abs(from.X[i]));
        for (int i = 0; i < _n; i++)
        {
            double carried = deviations.Carried(to, i) + Square(Negligible * deviations.Start[i]);
            MeasureResponses(i, from, to, error, carried);
            MeasureState(i, stepper, error.X[i], deviations.HasPrior ? carried : 0);
        }

        for (int k = 0; k < system.Drives; k++)
        {
            if (!deviations.HasPrior || system.Held[k * system.Drives + k] != 0)
                MeasureGain(k, from, to, error);
        }

        CoarseExcess = _worst / (RelativeTolerance * _share);
    }

    private static double Square(double value) => value * value;

    // Without a prior, Q is held against itself, and the diagonal of F, which has no unit, against 1.
    private void MeasureResponses(int i, Flow from, Flow to, Flow error, double carried)
    {
        int diagonal = i * _n + i;
        double added = Math.Abs(to.Q[diagonal]);
        double spreadOfF = Math.Sqrt(deviations.HasPrior ? carried + added : carried);
        _spread[i] = deviations.HasPrior ? spreadOfF : Math.Sqrt(added);
        for (int j = 0; j < _n; j++)
            Note(error.F[i * _n + j] * deviations.Start[j], spreadOfF, from.F[i * _n + j]);
        for (int j = 0; j <= i; j++)
            Note(error.Q[i * _n + j], _spread[i] * _spread[j], from.Q[i * _n + j]);
        if (!deviations.HasPrior)
            Note(error.F[diagonal], Math.Max(1, Math.Abs(to.F[diagonal])), before: 1);
    }

    private void MeasureGain(int drive, Flow from, Flow to, Flow error)
    {
        double largest = 0;
        for (int at = drive; at < to.G.Length; at += system.Drives)
            largest = Math.Max(largest, Math.Abs(to.G[at]));
        for (int at = drive; largest > 0 && at < to.G.Length; at += system.Drives)
            Note(error.G[at], Math.Max(Math.Abs(to.G[at]), LeastGainShare * largest), from.G[at]);
    }

    // A position far from the origin is held against how far it has moved, not against its size. An error is negligible beside the
    // state's spread and the values that it comes from. A state with none of those may be all rounding, and borrows the others' scale.
    private void MeasureState(int i, RungeKutta stepper, double error, double carried)
    {
        var end = stepper.Trial;
        double from = stepper.Current.X[i];
        double size = Math.Max(Math.Abs(from), Math.Abs(end.X[i]));
        if (Math.Abs(error) <= Rounding * size || (_forgivesNew && from == _start[i]))
            return;

        double sources = Math.Abs(_start[i]);
        double rateSources = 0;
        for (int j = 0; j < _n; j++)
        {
            sources += Math.Abs(end.F[i * _n + j] * _start[j]);
            rateSources += Math.Abs(stepper.Field.A[i * _n + j] * end.X[j]);
        }

        // The rounding of the states goes into the rates, and no step can do better than that.
        if (Math.Abs(error) <= Rounding * _length * rateSources)
            return;

        double travel = Math.Max(Math.Abs(from - _start[i]), Math.Abs(end.X[i] - _start[i]));
        double context = sources + _spread[i] + (_forgivesNew && _start[i] == 0 ? _magnitude : 0);
        double scale = Math.Min(size, travel + _spread[i]) + Negligible * context;
        Note(error, scale, from - _start[i]);

        double floor = Math.Max(_finest * scale * _share, _noiseRates[i] * _length) + Tiny;
        double added = deviations.Added(end, i);
        double Excess(double variance) => Math.Abs(error) / Math.Max(floor, DeviationTolerance * _share * Math.Sqrt(variance));

        // The correlations cost a factorisation, so they are looked at only when the worst case would matter.
        double excess = Excess(Deviations.LeastUnexplainedShare * carried + added);
        if (excess > Harmless && carried > 0)
            excess = Excess(deviations.UnexplainedShare(i) * carried + added);
        FineExcess = Math.Max(FineExcess, excess);
    }

    private void Note(double error, double scale, double before)
    {
        if (Math.Abs(error) > _worst * scale + Tiny && !(_forgivesNew && before == 0))
            _worst = Math.Abs(error) / (scale + Tiny);
    }
}
