using KalmanGen.Estimators;
using KalmanGen.Modelling;
using KalmanGen.Numerics;
using KalmanGen.Runtime;

namespace KalmanGen;

/// <summary>
/// Interacting multiple models: a filter for each mode that a target can be in, mixed at each step by how likely the modes are.
/// The filters may be of different models, whose states, inputs and sensors have the same names and members.
/// </summary>
public sealed class InteractingModels<TState>
    where TState : struct
{
    private readonly KalmanFilter<TState> _first;
    private readonly KalmanFilter[] _modes;
    private readonly double[,] _switching;
    private readonly int[][] _sensors;
    private readonly double[][] _saved;
    private readonly double[] _logs;
    private readonly double[] _nextLogs;
    private readonly double[] _weights;
    private readonly Mixture _mixture;

    /// <summary>Starts with all modes equally likely. The filters are changed by each step, and should not be stepped elsewhere.</summary>
    /// <param name="switching">Entry (i, j) is the probability of going from mode i to mode j in one prediction. Each row sums to 1.</param>
    /// <param name="first">The filter of mode 0, whose structs are used for states and samples.</param>
    /// <param name="others">The filters of the other modes.</param>
    public InteractingModels(double[,] switching, KalmanFilter<TState> first, params KalmanFilter[] others)
    {
        _first = Guard.NotNull(first, nameof(first));
        _modes = [first, .. Guard.NotNull(others, nameof(others))];
        int count = _modes.Length;
        var all = Enumerable.Range(0, count);
        if (
            Guard.NotNull(switching, nameof(switching)).GetLength(0) != count
            || switching.GetLength(1) != count
            || !all.All(i => all.All(j => switching[i, j] >= 0) && Math.Abs(all.Sum(j => switching[i, j]) - 1) < 1e-9)
        )
        {
            throw new ArgumentException(
                $"There are {count} modes, so this must be {count} × {count} probabilities, with each row summing to 1.",
                nameof(switching)
            );
        }

        if (_modes.Distinct().Count() < count || Array.Exists(others, mode => mode is null))
            throw new ArgumentException("Each mode needs a filter of its own.", nameof(others));

        _sensors = Array.ConvertAll(_modes, mode => Match(first.Layout, mode.Layout, nameof(others)));
        _switching = (double[,])switching.Clone();
        _saved = Array.ConvertAll(_modes, mode => new double[mode.Belief.ExportLength]);
        _logs = [.. all.Select(_ => -Math.Log(count))];
        _nextLogs = new double[count];
        _weights = new double[count];
        _mixture = new(_modes);
        Array.ForEach(_modes, mode => mode.FiniteCovariance("Mixing models"));
    }

    /// <summary>The probability of each mode. They are kept as logarithms, so an unlikely mode never underflows for good.</summary>
    public IReadOnlyList<double> Probabilities => Array.ConvertAll(_logs, Math.Exp);

    /// <summary>The mean and the covariance over all modes.</summary>
    public Estimate<TState> Estimate
    {
        get
        {
            _mixture.Gather();
            for (int i = 0; i < _logs.Length; i++)
                _weights[i] = Math.Exp(_logs[i]);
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

    /// <summary>Corrects each mode and weighs it by its likelihood. A reading is rejected only if every mode's gate rejects it; its NIS is the smallest.</summary>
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

            (_nextLogs[i], nis, dimension) = (_logs[i] + score.LogLikelihood, Math.Min(nis, score.Nis), score.Dimension);
            status = score.Status == UpdateStatus.Applied ? score.Status : status;
        }

        double evidence = LogSum(_nextLogs);
        if (!double.IsFinite(evidence))
            return UpdateResult.Invalid(dimension);

        for (int i = 0; status == UpdateStatus.Applied && i < _modes.Length; i++)
        {
            _modes[i].Correct(_sensors[i][sensor], apply: true, gated: false);
            _logs[i] = _nextLogs[i] - evidence;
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

    // For each sensor of the first mode, the number of the same sensor in another.
    private static int[] Match(ModelLayout first, ModelLayout other, string argument)
    {
        static bool Same(Manifold a, Manifold b) => a.Kinds == b.Kinds && a.Names.SequenceEqual(b.Names);

        int[] sensors = Array.ConvertAll(first.Sensors, sensor =>
            Array.FindIndex(other.Sensors, twin => twin.Name == sensor.Name && Same(twin.Reading, sensor.Reading))
        );
        string? difference =
            !Same(first.State, other.State) || first.Units.Zip(other.Units, (a, b) => a != b && a != "" && b != "").Contains(true) ? "state"
            : other.Input.Names.Length > 0 && !Same(first.Input, other.Input) ? "input"
            : Array.IndexOf(sensors, -1) is >= 0 and var missing ? $"sensor {first.Sensors[missing].Name}"
            : null;
        return other.HasCrossCovariance
                ? throw new ArgumentException("Modes cannot be mixed when a sensor has a CrossCovariance.", argument)
            : difference is null ? sensors
            : throw new ArgumentException(
                $"{other.Name} does not have the same {difference} as {first.Name}, with the same members in the same order.",
                argument
            );
    }

    private void Advance(double dt)
    {
        _mixture.Gather();
        for (int j = 0; j < _modes.Length; j++)
            _modes[j].Belief.Export(_saved[j]);

        for (int j = 0; j < _modes.Length; j++)
        {
            for (int i = 0; i < _modes.Length; i++)
                _weights[i] = _logs[i] + Math.Log(_switching[i, j]);

            // A mode that nothing leads to keeps its own estimate.
            double total = _nextLogs[j] = LogSum(_weights);
            for (int i = 0; i < _modes.Length; i++)
                _weights[i] = double.IsInfinity(total) ? (i == j ? 1 : 0) : Math.Exp(_weights[i] - total);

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

        _nextLogs.CopyTo(_logs, 0);
    }
}
