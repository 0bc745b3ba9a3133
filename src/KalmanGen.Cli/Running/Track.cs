using KalmanGen.Cli.Hosting;
using KalmanGen.Cli.Logs;
using KalmanGen.Cli.Output;
using KalmanGen.Cli.Reports;
using KalmanGen.Health;
using KalmanGen.Runtime;

namespace KalmanGen.Cli.Running;

/// <summary>One filter, with what is gathered about it on the way.</summary>
internal sealed class Track
{
    private readonly KalmanFilter _filter;
    private readonly Playback _playback;
    private readonly ReadingRecord _reading;
    private readonly bool _smooths;
    private readonly EstimateWriter? _writer;
    private readonly List<(decimal Time, double[]? Truth)> _moments = [];
    private readonly HostedModel _model;
    private readonly bool[] _hasInput,
        _isCentred;
    private int _steps,
        _stepsBeforeInput;
    private double[]? _truth;
    private bool _started;

    public Track(string name, HostedModel model, bool smooth, EstimateWriter? writer, TrackPlots? plots)
    {
        Name = name;
        _filter = model.CreateFilter();
        _writer = writer;
        Plots = plots;
        Health = new(_filter);
        Errors = new(model, _filter.Layout.State);
        Last = Gaussian.Of(_filter.Belief);
        _playback = new(_filter, smooth);
        _reading = ReadingRecord.For(_filter.Layout);
        _smooths = smooth;
        _model = model;
        _hasInput = new bool[_filter.Sample(-1).Length];
        _isCentred = new bool[_filter.Layout.Sensors.Length];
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

        _started = true;
        IsOpen = true;
        Time = row.Time;
        _truth = row.Truth?.ToArray() ?? _truth;
        foreach (var (number, values) in row.Samples)
        {
            if (number < 0)
            {
                _playback.TakeInput(row.CheckedInput(values));
                for (int i = 0; i < values.Length; i++)
                {
                    (_hasInput[i], _stepsBeforeInput) =
                        _hasInput[i] || double.IsNaN(values[i]) ? (_hasInput[i], _stepsBeforeInput) : (true, _steps);
                }
                continue;
            }

            values.CopyTo(_filter.Sample(number), 0);
            _isCentred[number] = _isCentred[number] || !_model.CentreWidePrior(_playback, number);
            _model.Check.BeforeUpdate(_filter, number);
            var result = _playback.Correct(number, values, gated: true, _reading);
            Health.Count(_reading);
            _isCentred[number] |= result.Dimension == _filter.Layout.Sensors[number].Size;
            LogLikelihood += result.Status == UpdateStatus.Applied ? result.LogLikelihood : 0;
            Errors.NoteReading(number, values, row.Truth);
            Plots?.NoteReading(Time, number, values, result, _playback.LastReading);
        }
    }

    public void Close()
    {
        _filter.Belief.Mean.CopyTo(Last.Mean, 0);
        _filter.Covariance.CopyTo(Last.Covariance);
        if (!_smooths)
            Emit(Time, Last, _truth);
        else
            _moments.Add((Time, _truth));
        IsOpen = false;
        _truth = null;
    }

    public void Finish()
    {
        foreach (var ((time, truth), estimate) in _moments.Zip(_smooths ? _playback.Smooth() : []))
            Emit(time, estimate, truth);
    }

    private void Predict(Row row)
    {
        if (row.Time == Time)
            throw row.Fault($"The track comes back to the time {Time} after rows of other times. Add --sort.");

        try
        {
            double dt = (double)(row.Time - Time);
            _playback.Input.CopyTo(_filter.Sample(-1));
            _model.Check.BeforePredict(_filter, dt);
            _steps++;
            _playback.Advance(dt, inputEnds: row.HasWholeInput);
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
