using KalmanGen.Cli.Hosting;
using KalmanGen.Cli.Logs;
using KalmanGen.Cli.Output;
using KalmanGen.Cli.Reports;
using KalmanGen.Runtime;

namespace KalmanGen.Cli.Running;

/// <summary>One filter, with what is gathered about it on the way.</summary>
internal sealed class Track
{
    private readonly KalmanFilter _filter;
    private readonly SmoothingRecord? _smoother;
    private readonly EstimateWriter? _writer;
    private readonly List<(decimal Time, double[]? Truth)> _moments = [];
    private readonly HostedModel _model;
    private readonly double[] _input;
    private readonly bool[] _hasInput, _isCentred;
    private int _steps, _stepsBeforeInput;
    private double[]? _truth;
    private bool _started;

    public Track(string name, HostedModel model, bool smooth, EstimateWriter? writer, TrackPlots? plots)
    {
        (Name, _filter, _writer, Plots) = (name, model.CreateFilter(), writer, plots);
        (Health, Errors, Last, _input) = (new(_filter), new(model, _filter.Layout.State), Gaussian.Of(_filter.Belief), new double[_filter.Sample(-1).Length]);
        _smoother = smooth ? new(_filter, int.MaxValue) : null;
        (_model, _hasInput, _isCentred) = (model, new bool[_input.Length], new bool[_filter.Layout.Sensors.Length]);
    }

    public string Name { get; }

    public decimal Time { get; private set; }

    /// <summary>Whether the estimate for <see cref="Time"/> is still to be written.</summary>
    public bool IsOpen { get; private set; }

    public HealthMonitor Health { get; }

    public TruthErrors Errors { get; }

    public TrackPlots? Plots { get; }

    public Gaussian Last { get; }

    public double LogLikelihood { get; private set; }

    /// <summary>The steps that were taken before the log had given each member of the input that it has, and so with 0 for some.</summary>
    public int StepsWithoutInput => _hasInput.Length == 0 || _hasInput.Contains(true) ? _stepsBeforeInput : _steps;

    public void Take(Row row)
    {
        if (_started && !IsOpen)
            Predict(row);

        (_started, IsOpen, Time) = (true, true, row.Time);
        _truth = row.Truth?.ToArray() ?? _truth;
        foreach (var (number, values) in row.Samples)
        {
            if (number < 0)
            {
                row.HoldInput(values, _input);
                for (int i = 0; i < values.Length; i++)
                    (_hasInput[i], _stepsBeforeInput) = _hasInput[i] || double.IsNaN(values[i]) ? (_hasInput[i], _stepsBeforeInput) : (true, _steps);
                continue;
            }

            values.CopyTo(_filter.Sample(number), 0);
            _isCentred[number] = _isCentred[number] || !_model.CentreWidePrior(_filter, number);
            _model.Check.BeforeUpdate(_filter, number);
            var result = Health.Update(number);
            _isCentred[number] |= result.Dimension == _filter.Layout.Sensors[number].Size;
            LogLikelihood += result.Status == UpdateStatus.Applied ? result.LogLikelihood : 0;
            Errors.NoteReading(number, values, row.Truth);
            Plots?.NoteReading(Time, number, values, result, _filter.Belief.LastReading);
        }
    }

    public void Close()
    {
        _filter.Belief.Mean.CopyTo(Last.Mean, 0);
        _filter.Covariance.CopyTo(Last.Covariance);
        if (_smoother is null)
            Emit(Time, Last, _truth);
        else
            _moments.Add((Time, _truth));
        (IsOpen, _truth) = (false, null);
    }

    public void Finish()
    {
        foreach (var ((time, truth), estimate) in _moments.Zip(_smoother?.Smooth() ?? []))
            Emit(time, estimate, truth);
    }

    private void Predict(Row row)
    {
        if (row.Time == Time)
            throw row.Fault($"The track comes back to the time {Time} after rows of other times. Add --sort.");

        try
        {
            double dt = (double)(row.Time - Time);
            _input.CopyTo(_filter.Sample(-1), 0);
            _model.Check.BeforePredict(_filter, dt);
            _steps++;
            if (_smoother is null)
                _filter.Advance(dt);
            else
                _smoother.Predict(dt);
        }
        catch (Exception exception) when (exception is InvalidOperationException or ArgumentException)
        {
            throw row.Fault(HostedModel.Reason(exception));
        }
    }

    private void Emit(decimal time, Gaussian estimate, double[]? truth)
    {
        _writer?.Write(time, Name, estimate);
        Errors.NoteEstimate(estimate.Mean, truth);
        Plots?.NoteEstimate(time, estimate, truth);
    }
}
