using KalmanGen.Runtime;

namespace KalmanGen.Numerics;

/// <summary>
/// Measures the error of one integration step relative to what matters: the state against its size and its travel, and F and Q
/// against the standard deviations that they produce. So the measure does not depend on the units of the states.
/// </summary>
internal sealed class FlowError(int n, int drives)
{
    private const double Negligible = 1e-9;

    private readonly double[] _start = new double[n];
    private readonly double[] _weights = new double[n];
    private readonly double[] _spread = new double[n];
    private readonly bool[] _driveMatters = new bool[drives];
    private bool _hasPrior;
    private bool _forgivesNew;
    private double _magnitude;
    private double _worst;

    /// <summary>Without a prior, the columns of F count alike and Q is held against itself.</summary>
    public void Begin(double[] x, Belief? prior, double[] held)
    {
        (_hasPrior, _magnitude) = (prior is not null, 0);
        for (int i = 0; i < n; i++)
            (_start[i], _weights[i]) = (x[i], Math.Min(1e100, prior?.StdDev(i) ?? 1));
        for (int k = 0; k < drives; k++)
            _driveMatters[k] = prior is null || held[k * drives + k] != 0;
    }

    /// <summary>The largest relative error, or infinity when the step is not finite.</summary>
    /// <param name="from">The start of the step.</param>
    /// <param name="to">Its end.</param>
    /// <param name="error">Its estimated error.</param>
    /// <param name="isTiny">
    /// Whether the step is too short to matter. An entry that grows from zero as a high power of time has a large relative
    /// error however short the step, and is then forgiven.
    /// </param>
    public double Measure(Flow from, Flow to, Flow error, bool isTiny)
    {
        if (Scalar.IndexOfNonFinite(error.All) >= 0 || Scalar.IndexOfNonFinite(to.All) >= 0)
            return double.PositiveInfinity;

        (_worst, _forgivesNew) = (0, isTiny);
        for (int i = 0; i < n; i++)
            _magnitude = Math.Max(_magnitude, Math.Abs(from.X[i]));
        for (int i = 0; i < n; i++)
        {
            double carried = Negligible * Negligible * _weights[i] * _weights[i], added = Math.Abs(to.Q[i * n + i]), sources = Math.Abs(_start[i]);
            for (int j = 0; j < n; j++)
                (carried, sources) = (carried + Square(to.F[i * n + j] * _weights[j]), sources + Math.Abs(to.F[i * n + j] * _start[j]));

            double spreadOfF = Math.Sqrt(_hasPrior ? carried + added : carried);
            _spread[i] = _hasPrior ? spreadOfF : Math.Sqrt(added);
            MeasureState(i, from.X[i], to.X[i], error.X[i], sources);
            for (int j = 0; j < n; j++)
                Note(error.F[i * n + j] * _weights[j], spreadOfF, from.F[i * n + j]);
            for (int j = 0; j <= i; j++)
                Note(error.Q[i * n + j], _spread[i] * _spread[j], from.Q[i * n + j]);
        }

        for (int k = 0; k < drives; k++)
        {
            double largest = 0;
            for (int i = 0; _driveMatters[k] && i < n; i++)
                largest = Math.Max(largest, Math.Abs(to.G[i * drives + k]));
            for (int at = k; largest > 0 && at < n * drives; at += drives)
                Note(error.G[at], Math.Max(Math.Abs(to.G[at]), 1e-3 * largest), from.G[at]);
        }

        return _worst;
    }

    private static double Square(double value) => value * value;

    // A position far from the origin is held against how far it has moved, not against its size. An error is negligible beside the
    // state's spread and the values that it comes from. A state with none of those may be all rounding, and borrows the others' scale.
    private void MeasureState(int i, double from, double to, double error, double sources)
    {
        double size = Math.Max(Math.Abs(from), Math.Abs(to)), travel = Math.Max(Math.Abs(from - _start[i]), Math.Abs(to - _start[i]));
        double context = sources + _spread[i] + (_forgivesNew && _start[i] == 0 ? _magnitude : 0);
        if (Math.Abs(error) > 2e-16 * size)
            Note(error, Math.Min(size, travel + _spread[i]) + Negligible * context, from - _start[i]);
    }

    private void Note(double error, double scale, double before)
    {
        if (Math.Abs(error) > _worst * scale + 1e-300 && !(_forgivesNew && before == 0))
            _worst = Math.Abs(error) / (scale + 1e-300);
    }
}
