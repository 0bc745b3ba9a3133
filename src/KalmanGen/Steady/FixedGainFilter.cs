using KalmanGen.Numerics;
using KalmanGen.Runtime;
using KalmanGen.Steady;
using MathNet.Numerics.LinearAlgebra;

namespace KalmanGen;

/// <summary>
/// A filter that carries no covariance, because its gains are worked out beforehand. It is optimal as long as every step has
/// the same dt and reads each sensor once. A sensor that adapts keeps the noise that had been learned when the gains were made.
/// </summary>
public sealed class FixedGainFilter<TState>
    where TState : struct
{
    private readonly KalmanFilter<TState> _filter;
    private readonly Equations _equations;
    private readonly double _dt;
    private readonly GainSchedule _predictFirst;
    private readonly GateWidth _gateWidth;
    private readonly SequentialGains _outOfOrder;
    private readonly int[] _firstComponent;
    private readonly double[] _predicted;
    private readonly double[] _x;
    private readonly double[] _corrected;
    private readonly bool[] _read;

    // The components that this step has taken, in the order of their arrival, and their innovations.
    private readonly int[] _components;
    private readonly double[] _innovations;
    private int _taken;

    private GainSchedule _schedule;
    private int _step;
    private bool _hasStepped;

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

        Guard.AtLeast(0, steps, nameof(steps));
        var system = FixedSystem.Discrete(filter, dt);
        int n = layout.State.Size;
        if (steps == 0)
        {
            var steady = system.Solve();
            _schedule = GainSchedule.Steady(system.Equation, steady);
            _predictFirst = _schedule;
            _gateWidth = new(GateWidth.LargestRatio(filter.Covariance.ToMatrix(), steady.Predicted.Rounded()));
        }
        else
        {
            var prior = PreciseMatrix.Of(Matrices.Symmetric(n, filter.FiniteCovariance("A gain schedule")));
            _schedule = GainSchedule.From(system.Equation, prior, steps, updatesFirst: true);
            _predictFirst = GainSchedule.From(system.Equation, prior, steps, updatesFirst: false);
            _gateWidth = new(1);
        }

        int components = system.Equation.H.Rows;
        _filter = filter;
        _equations = filter.Equations;
        _dt = dt;
        _outOfOrder = new(components, n);
        _firstComponent = [.. layout.Sensors.Select((_, i) => layout.Sensors.Take(i).Sum(sensor => sensor.Size))];
        _predicted = [.. filter.Belief.Mean];
        _x = [.. filter.Belief.Mean];
        _corrected = new double[n];
        _read = new bool[layout.Sensors.Length];
        _components = new int[components];
        _innovations = new double[components];
    }

    /// <summary>
    /// The gain after 0, 1, 2 … steps, with a column for each measured member of each sensor. A first step without a reading before it
    /// changes them.
    /// </summary>
    public IReadOnlyList<Matrix<double>> Gains => _schedule.Gains;

    /// <summary>The estimate of the state.</summary>
    public TState State => _filter.ToTyped(_x);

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

    /// <summary>
    /// Corrects the state as a full filter with the planned covariance would: a NaN component is left out and the rest get the gain
    /// that suits them, and a reading outside the gate is rejected. A second reading of one sensor within a step is invalid.
    /// </summary>
    public UpdateStatus Update<TReading>(in TReading z)
        where TReading : struct
    {
        int sensor = _filter.PutReading(z);
        _filter.Sample(sensor).CopyTo(_equations.Sensors[sensor].Reading, 0);

        // The gains allow for the earlier readings of this step, so each residual is taken against the prediction.
        var matrices = _equations.Observe(sensor, _predicted);
        if (matrices.IsMissing)
            return UpdateStatus.Missing;
        if (_read[sensor])
            return UpdateStatus.Invalid;

        matrices.Layout.Reading.Subtract(matrices.Reading, matrices.Expected, matrices.Residual);
        int end = _taken;
        for (int i = 0; i < matrices.Layout.Size; i++)
        {
            if (double.IsNaN(matrices.Reading[i]))
                continue;

            _components[end] = _firstComponent[sensor] + i;
            _innovations[end] = matrices.Residual[i];
            end++;
        }

        double nis = Correct(end);
        if (Dense.IndexOfNonFinite(_corrected) >= 0)
            return UpdateStatus.Invalid;
        if (nis > _gateWidth.Factor * matrices.Layout.Gates[end - _taken])
            return UpdateStatus.Rejected;

        _filter.Layout.State.Wrap(_corrected);
        _corrected.CopyTo(_x, 0);
        _read[sensor] = true;
        _taken = end;
        return UpdateStatus.Applied;
    }

    // Turns the new residuals into innovations, prepares the corrected state, and gives their NIS.
    private double Correct(int end)
    {
        var gains = GainsUpTo(end);
        double nis = 0;
        _x.CopyTo(_corrected, 0);
        for (int position = _taken; position < end; position++)
        {
            var weights = gains.Weights(position);
            double innovation = _innovations[position];
            for (int earlier = 0; earlier < weights.Length; earlier++)
                innovation -= weights[earlier] * _innovations[earlier];

            _innovations[position] = innovation;
            nis += innovation / gains.Variance(position) * innovation;
            Dense.AddScaled(_corrected, innovation, gains.Gain(position));
        }

        return nis;
    }

    private SequentialGains GainsUpTo(int end)
    {
        bool inOrder = true;
        for (int position = 0; position < end; position++)
            inOrder &= _components[position] == position;
        if (inOrder)
            return _schedule.InOrder[_step];

        _outOfOrder.Arrange(_components.AsSpan(0, end), _schedule.Covariances[_step]);
        return _outOfOrder;
    }

    private void Advance()
    {
        if (!_equations.Propagate(_dt, _x, prior: null) || Dense.IndexOfNonFinite(_equations.Step.Mean) >= 0)
            throw _equations.StepFailure(_dt);

        _filter.Layout.State.Wrap(_equations.Step.Mean);
        _equations.Step.Mean.CopyTo(_x, 0);
        _x.CopyTo(_predicted, 0);
        if (!_hasStepped && _taken == 0)
            _schedule = _predictFirst;
        else
            _gateWidth.EndStep(_schedule, hadAllReadings: _taken == _components.Length);

        _hasStepped = true;
        _taken = 0;
        _read.AsSpan().Clear();
        _step = Math.Min(_step + 1, _schedule.Gains.Count - 1);
    }
}
