using KalmanGen.Estimators;
using KalmanGen.Numerics;

namespace KalmanGen;

/// <summary>
/// The interacting multiple model filter of Blom and Bar-Shalom: a filter for each mode that a target can be in, mixed at each step by how
/// likely the modes are. The filters may be of different models, whose states, inputs and sensors have the same names and members.
/// </summary>
public sealed class InteractingModels<TState>
    where TState : struct
{
    // Probabilities that are written with nine decimals, such as thirds, sum to 1 within this.
    private const double SumTolerance = 1e-9;

    private readonly KalmanFilter<TState> _first;
    private readonly KalmanFilter[] _modes;
    private readonly double[,] _switching;
    private readonly int[][] _sensors;
    private readonly double[][] _saved;
    private readonly double[] _logProbabilities;
    private readonly double[] _nextLogProbabilities;
    private readonly double[] _weights;
    private readonly Mixture _mixture;

    /// <summary>Starts with all modes equally likely. The filters are changed by each step, and should not be stepped elsewhere.</summary>
    /// <param name="switching">
    /// Entry (i, j) is the probability of going from mode i to mode j in one prediction. Each row sums to 1.
    /// </param>
    /// <param name="first">The filter of mode 0, whose structs are used for states and samples.</param>
    /// <param name="others">The filters of the other modes.</param>
    public InteractingModels(double[,] switching, KalmanFilter<TState> first, params KalmanFilter[] others)
    {
        _first = Guard.NotNull(first, nameof(first));
        _modes = [first, .. Guard.NotNull(others, nameof(others))];
        int count = _modes.Length;
        if (!AreProbabilities(Guard.NotNull(switching, nameof(switching)), count))
        {
            throw new ArgumentException(
                $"There are {count} modes, so this must be {count} × {count} probabilities, with each row summing to 1.",
                nameof(switching)
            );
        }

        if (_modes.Distinct().Count() < count || Array.Exists(others, mode => mode is null))
            throw new ArgumentException("Each mode needs a filter of its own.", nameof(others));

        _sensors = Array.ConvertAll(_modes, mode => ModeMatching.Sensors(first.Layout, mode.Layout, nameof(others)));
        _switching = (double[,])switching.Clone();
        _saved = Array.ConvertAll(_modes, mode => new double[mode.Belief.ExportLength]);
        _logProbabilities = [.. Enumerable.Repeat(-Math.Log(count), count)];
        _nextLogProbabilities = new double[count];
        _weights = new double[count];
        _mixture = new(_modes);
        Array.ForEach(_modes, mode => mode.FiniteCovariance("Mixing models"));
    }

    /// <summary>The probability of each mode. They are kept as logarithms, so an unlikely mode never underflows for good.</summary>
    public IReadOnlyList<double> Probabilities => Array.ConvertAll(_logProbabilities, Math.Exp);

    /// <summary>The mean and the covariance over all modes.</summary>
    public Estimate<TState> Estimate
    {
        get
        {
            _mixture.Gather();
            for (int i = 0; i < _logProbabilities.Length; i++)
                _weights[i] = Math.Exp(_logProbabilities[i]);
            return _first.ToTyped(_mixture.Moments(_weights));
        }
    }

    /// <summary>Mixes the modes and moves each forward. When it throws, all are unchanged.</summary>
    public void Predict(double dt)
    {
        _first.RequireNoInput();
        Advance(dt);
    }

    /// <summary>Mixes the modes and moves each forward with an input. When it throws, all are unchanged.</summary>
    public void Predict<TInput>(double dt, in TInput u)
        where TInput : struct
    {
        _first.PutInput(u);
        Advance(dt);
    }

    /// <summary>
    /// Corrects each mode and weighs it by its likelihood. A reading is rejected only if every mode's gate rejects it; its NIS is the
    /// smallest.
    /// </summary>
    public UpdateResult Update<TReading>(in TReading z)
        where TReading : struct
    {
        var sensor = _first.PutReading(z);
        var nis = double.PositiveInfinity;
        var status = UpdateStatus.Rejected;
        var dimension = 0;
        for (int i = 0; i < _modes.Length; i++)
        {
            _first.Sample(sensor).CopyTo(_modes[i].Sample(_sensors[i][sensor]), 0);
            var score = _modes[i].Correct(_sensors[i][sensor], apply: false);
            if (score.Status is UpdateStatus.Missing or UpdateStatus.Invalid)
                return score;

            _nextLogProbabilities[i] = _logProbabilities[i] + score.LogLikelihood;
            nis = Math.Min(nis, score.Nis);
            dimension = score.Dimension;
            if (score.Status == UpdateStatus.Applied)
                status = UpdateStatus.Applied;
        }

        double evidence = LogSum(_nextLogProbabilities);
        if (!double.IsFinite(evidence))
            return UpdateResult.Invalid(dimension);

        for (int i = 0; status == UpdateStatus.Applied && i < _modes.Length; i++)
        {
            _modes[i].Correct(_sensors[i][sensor], apply: true, gated: false);
            _logProbabilities[i] = _nextLogProbabilities[i] - evidence;
        }

        return UpdateResult.WithLikelihood(status, dimension, nis, evidence);
    }

    private static double LogSum(double[] logs)
    {
        double largest = double.NegativeInfinity;
        double sum = 0;
        foreach (double log in logs)
            largest = Math.Max(largest, log);
        foreach (double log in logs)
            sum += Math.Exp(log - largest);
        return double.IsInfinity(largest) ? largest : largest + Math.Log(sum);
    }

    private static bool AreProbabilities(double[,] switching, int count)
    {
        if (switching.GetLength(0) != count || switching.GetLength(1) != count)
            return false;

        var modes = Enumerable.Range(0, count);
        bool IsDistribution(int i) => modes.All(j => switching[i, j] >= 0) && Math.Abs(modes.Sum(j => switching[i, j]) - 1) < SumTolerance;
        return modes.All(IsDistribution);
    }

    // Sets the weights with which the modes are mixed into one of them, and gives the logarithm of that one's predicted probability.
    private double WeighSourcesOf(int mode)
    {
        for (int i = 0; i < _modes.Length; i++)
            _weights[i] = _logProbabilities[i] + Math.Log(_switching[i, mode]);

        double total = LogSum(_weights);
        for (int i = 0; i < _modes.Length; i++)
            _weights[i] = double.IsInfinity(total) ? 0 : Math.Exp(_weights[i] - total);

        // A mode that nothing leads to keeps its own estimate.
        if (double.IsInfinity(total))
            _weights[mode] = 1;
        return total;
    }

    private void Advance(double dt)
    {
        _mixture.Gather();
        for (int j = 0; j < _modes.Length; j++)
            _modes[j].Belief.Export(_saved[j]);

        for (int j = 0; j < _modes.Length; j++)
        {
            _nextLogProbabilities[j] = WeighSourcesOf(j);
            var mode = _modes[j];
            _mixture.MixInto(mode.Belief, _weights);
            _first.Sample(-1).AsSpan(0, mode.Sample(-1).Length).CopyTo(mode.Sample(-1));
            if (!mode.TryAdvance(dt))
            {
                for (int i = 0; i <= j; i++)
                    _modes[i].Belief.Import(_saved[i]);
                throw mode.Equations.StepFailure(dt);
            }
        }

        _nextLogProbabilities.CopyTo(_logProbabilities, 0);
    }
}
