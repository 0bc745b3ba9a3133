using KalmanGen.Cli.Hosting;
using KalmanGen.Cli.Logs;
using KalmanGen.Cli.Output;
using KalmanGen.Cli.Reports;
using KalmanGen.Estimators;
using KalmanGen.Modelling;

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
    private readonly WidePrior _widePrior;
    private readonly bool[] _hasInput;
    private int _steps;
    private int _stepsBeforeInput;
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
        Last = _filter.Belief.Snapshot();
        _playback = new(_filter, smooth);
        _reading = ReadingRecord.For(_filter.Layout);
        _smooths = smooth;
        _model = model;
        _hasInput = new bool[_filter.Sample(-1).Length];
        _widePrior = new(model, _filter.Layout);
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
                TakeInput(row.CheckedInput(values));
            else
                TakeReading(number, values, row.Truth);
        }
    }

    public void Close()
    {
        _filter.Belief.Mean.CopyTo(Last.Mean, 0);
        _filter.Covariance.CopyTo(Last.Covariance);
        if (_smooths)
            _moments.Add((Time, _truth));
        else
            Emit(Time, Last, _truth);
        IsOpen = false;
        _truth = null;
    }

    public void Finish()
    {
        foreach (var ((time, truth), estimate) in _moments.Zip(_smooths ? _playback.Smooth() : []))
            Emit(time, estimate, truth);
    }

    private void TakeInput(double[] values)
    {
        _playback.TakeInput(values);
        for (int i = 0; i < values.Length; i++)
        {
            if (_hasInput[i] || double.IsNaN(values[i]))
                continue;

            _hasInput[i] = true;
            _stepsBeforeInput = _steps;
        }
    }

    private void TakeReading(int sensor, double[] values, double[]? truth)
    {
        values.CopyTo(_filter.Sample(sensor), 0);
        if (_widePrior.IsMovedBy(sensor, values))
            _widePrior.Centre(_playback, sensor);
        _model.Check.BeforeUpdate(_filter, sensor);

        var result = _playback.Correct(sensor, values, gated: true, _reading);
        if (result.Status == UpdateStatus.Applied)
            LogLikelihood += result.LogLikelihood;
        Health.Count(_reading);
        Errors.NoteReading(sensor, values, truth);
        Plots?.NoteReading(Time, values, _reading);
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
