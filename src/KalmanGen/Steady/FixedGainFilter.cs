using KalmanGen.Numerics;
using KalmanGen.Runtime;
using KalmanGen.Steady;
using MathNet.Numerics.LinearAlgebra;

namespace KalmanGen;

/// <summary>
/// A filter that carries no covariance, because its gains are worked out beforehand. It is optimal as long as every step has
/// the same dt and reads each sensor once. No gate applies.
/// </summary>
public sealed class FixedGainFilter<TState>
    where TState : struct
{
    private readonly KalmanFilter<TState> _filter;
    private readonly Equations _equations;
    private readonly double _dt;
    private readonly Schedule _predictFirst;
    private readonly int[] _firstColumn;
    private readonly double[] _predicted, _x, _correction;
    private readonly bool[] _read;
    private Schedule _schedule;
    private int _step;

    /// <summary>Starts from the state of a filter, which supplies the model and is not changed.</summary>
    /// <param name="filter">The filter.</param>
    /// <param name="dt">The length of every step.</param>
    /// <param name="steps">
    /// 0 for the steady-state gain throughout. Otherwise a schedule: the gains that the filter would use now and after each of
    /// this many steps, of which the last is then kept. The first call may be an update or a prediction.
    /// </param>
    public FixedGainFilter(KalmanFilter<TState> filter, double dt, int steps = 0)
    {
        var layout = Guard.NotNull(filter, nameof(filter)).Layout;
        if (layout.HasCrossCovariance)
            throw new ArgumentException("A fixed gain needs sensors without a CrossCovariance.", nameof(filter));

        (_filter, _equations, _dt) = (filter, filter.Equations, dt);
        _schedule = Guard.AtLeast(0, steps, nameof(steps)) == 0 ? new([SteadyState.Solve(filter, dt).Gain]) : Plan(filter, dt, steps, updatesFirst: true);
        _predictFirst = steps == 0 ? _schedule : Plan(filter, dt, steps, updatesFirst: false);
        _firstColumn = [.. layout.Sensors.Select((_, i) => layout.Sensors.Take(i).Sum(sensor => sensor.Size))];
        (_predicted, _x, _correction, _read) = ([.. filter.Belief.Mean], [.. filter.Belief.Mean], new double[layout.State.Size], new bool[layout.Sensors.Length]);
    }

    /// <summary>The gain after 0, 1, 2 … steps, with a column for each measured member of each sensor. A first step without a reading before it changes them.</summary>
    public IReadOnlyList<Matrix<double>> Gains => _schedule.Gains;

    /// <summary>The estimate of the state.</summary>
    public TState State => _filter.Pack(_x);

    /// <summary>Takes one step.</summary>
    public void Predict()
    {
        _filter.RequireNoInput();
        Advance();
    }

    /// <summary>Takes one step with an input.</summary>
    public void Predict<TInput>(in TInput u)
        where TInput : struct
    {
        _filter.PutInput(u);
        _filter.Sample(-1).CopyTo(_equations.Step.Input, 0);
        Advance();
    }

    /// <summary>Corrects the state. A NaN component is left out, and a second reading of one sensor within a step is invalid.</summary>
    public UpdateStatus Update<TReading>(in TReading z)
        where TReading : struct
    {
        int sensor = _filter.PutReading(z), n = _x.Length;
        _filter.Sample(sensor).CopyTo(_equations.Sensors[sensor].Reading, 0);

        // The gains are for all sensors at once, so each residual is taken against the prediction.
        var matrices = _equations.Observe(sensor, _predicted);
        if (matrices.IsMissing)
            return UpdateStatus.Missing;

        matrices.Layout.Reading.Subtract(matrices.Reading, matrices.Expected, matrices.Residual);
        _x.CopyTo(_correction, 0);
        for (int i = 0; i < matrices.Layout.Size; i++)
            Dense.AddScaled(_correction, double.IsNaN(matrices.Reading[i]) ? 0 : matrices.Residual[i], _schedule.Columns[_step].AsSpan((_firstColumn[sensor] + i) * n));
        if (_read[sensor] || Scalar.IndexOfNonFinite(_correction) >= 0)
            return UpdateStatus.Invalid;

        _filter.Layout.State.Wrap(_correction);
        _correction.CopyTo(_x, 0);
        _read[sensor] = true;
        return UpdateStatus.Applied;
    }

    private static Schedule Plan(KalmanFilter filter, double dt, int steps, bool updatesFirst)
    {
        var (system, gains) = (FixedSystem.Discrete(filter, dt), new List<Matrix<double>>());
        for (var p = Matrices.Symmetric(system.F.RowCount, filter.FiniteCovariance("A gain schedule")); gains.Count <= steps;)
        {
            var (gain, updated) = system.Update(p);
            gains.Add(gain.IsFinite() ? gain : throw new InvalidOperationException($"The covariance overflows after {gains.Count} steps."));
            p = (system.F * (updatesFirst || gains.Count > 1 ? updated : p)).TransposeAndMultiply(system.F) + system.Q;
        }

        return new(gains);
    }

    private void Advance()
    {
        if (!_equations.Propagate(_dt, _x, prior: null) || Scalar.IndexOfNonFinite(_equations.Step.Mean) >= 0)
            throw _equations.StepFailure(_dt);

        _filter.Layout.State.Wrap(_equations.Step.Mean);
        _equations.Step.Mean.CopyTo(_x, 0);
        _x.CopyTo(_predicted, 0);
        _schedule = _step == 0 && Array.IndexOf(_read, true) < 0 ? _predictFirst : _schedule;
        _read.AsSpan().Clear();
        _step = Math.Min(_step + 1, _schedule.Columns.Length - 1);
    }

    private sealed record Schedule(IReadOnlyList<Matrix<double>> Gains)
    {
        public double[][] Columns { get; } = [.. Gains.Select(gain => gain.ToColumnMajorArray())];
    }
}
