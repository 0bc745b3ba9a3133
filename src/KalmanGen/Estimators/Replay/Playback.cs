using KalmanGen.Modelling;
using KalmanGen.Numerics;

namespace KalmanGen.Estimators;

/// <summary>Moves a filter along time-stamped samples. An input holds from its time until the next, and is zero before the first.</summary>
/// <remarks>
/// The noise of an input lasts as long as the input, however many readings fall within that time. Held noise lasts until the next
/// input or the next reading that is applied. While either outlasts a step, a <see cref="LastingNoiseFilter"/> takes the steps.
/// </remarks>
internal sealed class Playback
{
    private readonly KalmanFilter _filter;
    private readonly LastingNoiseFilter? _lasting;
    private readonly SmoothingRecord? _record;
    private readonly double[] _input;

    // The filter that holds the whole estimate: the given one, or the one that stands in for it.
    private KalmanFilter _active;

    /// <param name="filter">The filter. It holds the estimate after each call.</param>
    /// <param name="smooths">Whether to keep each step for <see cref="Smooth"/>.</param>
    public Playback(KalmanFilter filter, bool smooths = false)
    {
        _filter = filter;
        _active = filter;
        _input = new double[filter.Layout.Input.Names.Length];
        _lasting = filter.Equations.LastingNoiseCount > 0 ? new(filter) : null;
        if (!smooths)
            return;

        // A record needs the same states in every step.
        StandIn();
        _record = new(_active, int.MaxValue);
    }

    /// <summary>The filter that was given.</summary>
    public KalmanFilter Filter => _filter;

    /// <summary>The time of the estimate. While it is NaN, the estimate takes the time of the first sample.</summary>
    public double Time { get; set; } = double.NaN;

    /// <summary>The input that holds now.</summary>
    public ReadOnlySpan<double> Input => _input;

    /// <summary>Whether the estimate includes noise that the given filter does not hold.</summary>
    public bool CarriesNoise => _active != _filter;

    /// <summary>How many numbers <see cref="Export"/> writes.</summary>
    public int ExportLength =>
        2 + _input.Length + _filter.Belief.ExportLength + (_lasting is null ? 0 : _lasting.IsNew.Length + _lasting.Belief.ExportLength);

    /// <summary>Takes the values of the input, whose number is −1, or of a sensor.</summary>
    public UpdateResult Apply(double time, int sensor, ReadOnlySpan<double> values, bool gated = true, ReadingRecord? record = null)
    {
        AdvanceTo(time, inputEnds: sensor < 0 && Dense.IndexOfNonFinite(values) < 0);
        if (sensor >= 0)
            return Correct(sensor, values, gated, record);

        TakeInput(values);
        return UpdateResult.Accepted;
    }

    /// <param name="time">The time to move to.</param>
    /// <param name="inputEnds">Whether a whole new input is sure to come at that time.</param>
    public void AdvanceTo(double time, bool inputEnds = false)
    {
        if (time > Time)
            Advance(time - Time, inputEnds);
        Time = time;
    }

    /// <summary>Takes one step. When it throws, the estimate is unchanged.</summary>
    public void Advance(double dt, bool inputEnds = false)
    {
        if (!inputEnds)
            StandIn();
        _input.CopyTo(_active.Sample(-1), 0);
        if (_record is null)
            _active.Advance(dt);
        else
            _record.Predict(dt);

        if (!CarriesNoise)
            return;

        _lasting!.IsNew.AsSpan().Clear();
        _lasting.GiveEstimate();
    }

    /// <summary>Takes a sample of the input. A member that is NaN keeps its value, and its noise.</summary>
    public void TakeInput(ReadOnlySpan<double> values)
    {
        for (int i = 0; i < values.Length; i++)
        {
            if (double.IsNaN(values[i]))
                continue;

            _input[i] = values[i];
            _lasting?.RenewInput(i);
            _lasting?.RenewHeld();
        }

        StandDown();
    }

    public UpdateResult Correct(int sensor, ReadOnlySpan<double> values, bool gated = true, ReadingRecord? record = null)
    {
        values.CopyTo(_active.Sample(sensor));
        var result = record?.Update(_active, sensor, gated) ?? _active.Correct(sensor, apply: true, gated);
        if (result.Status == UpdateStatus.Applied && CarriesNoise)
        {
            _lasting!.GiveEstimate();
            _lasting.RenewHeld();
            StandDown();
        }

        return result;
    }

    /// <summary>Moves the centre of a prior that is so wide that its centre is arbitrary.</summary>
    public void Recentre(ReadOnlySpan<double> change)
    {
        var whole = new double[_active.Belief.Size];
        change.CopyTo(whole.AsSpan(whole.Length - change.Length));
        _active.Belief.Recentre(whole);
        if (CarriesNoise)
            _lasting!.GiveEstimate();
    }

    /// <summary>The estimate before each step and then the present one, given all samples so far.</summary>
    public Gaussian[] Smooth() => CarriesNoise ? Array.ConvertAll(_record!.Smooth(), _lasting!.WithoutNoise) : _record!.Smooth();

    /// <summary>Writes all that later steps depend on.</summary>
    public void Export(Span<double> target)
    {
        target.Take(1)[0] = Time;
        target.Take(1)[0] = CarriesNoise ? 1 : 0;
        _input.CopyTo(target.Take(_input.Length));
        _filter.Belief.Export(target.Take(_filter.Belief.ExportLength));
        if (!CarriesNoise)
            return;

        _lasting!.Belief.Export(target.Take(_lasting.Belief.ExportLength));
        for (int k = 0; k < target.Length; k++)
            target[k] = _lasting.IsNew[k] ? 1 : 0;
    }

    public void Import(Span<double> source)
    {
        Time = source.Take(1)[0];
        _active = source.Take(1)[0] == 0 ? _filter : _lasting!;
        source.Take(_input.Length).CopyTo(_input);
        _filter.Belief.Import(source.Take(_filter.Belief.ExportLength));
        _lasting?.IsNew.AsSpan().Fill(true);
        if (!CarriesNoise)
            return;

        _lasting!.Belief.Import(source.Take(_lasting.Belief.ExportLength));
        for (int k = 0; k < source.Length; k++)
            _lasting.IsNew[k] = source[k] != 0;
    }

    private void StandIn()
    {
        if (_lasting is null || CarriesNoise)
            return;

        _lasting.TakeEstimate();
        _active = _lasting;
    }

    private void StandDown()
    {
        if (_record is null && _lasting?.IsAllNew == true)
            _active = _filter;
    }
}
