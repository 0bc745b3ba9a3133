using KalmanGen.Cli.Hosting;
using KalmanGen.Estimators;
using KalmanGen.Runtime;

namespace KalmanGen.Cli.Running;

/// <summary>
/// Moves the tool's wide prior to a track's first readings, where those are far outside it, as map coordinates are. Its centre at 0 is
/// no knowledge, and must not get a reading rejected.
/// </summary>
internal sealed class WidePrior(HostedModel model, ModelLayout layout)
{
    private readonly int[] _states = model.StatesWithWidePrior();
    private readonly bool[] _hadWholeReading = new bool[layout.Sensors.Length];

    /// <summary>Is asked of each reading of a track in turn, and tells whether it may move the prior.</summary>
    public bool IsMovedBy(int sensor, double[] values)
    {
        if (_states.Length == 0 || _hadWholeReading[sensor] || !layout.Sensors[sensor].Has(SensorTraits.Linear))
            return false;

        int size = layout.Sensors[sensor].Size;
        int present = values.Take(size).Count(double.IsFinite);
        _hadWholeReading[sensor] = present == size;
        return present > 0;
    }

    /// <summary>Moves the states that are still wide to where the reading in the sensor's buffer would take them.</summary>
    public void Centre(Playback playback, int sensor)
    {
        var belief = playback.Filter.Belief;
        double nis = belief.Update(playback.Filter.Equations, sensor, apply: false, gated: false).Nis;
        if (nis is not (> 1 and < double.PositiveInfinity))
            return;

        var change = new double[belief.Size];
        foreach (int state in _states.Where(state => belief.StdDev(state) > model.WideDeviation / 2))
            change[state] = belief.LastCorrection[state];
        playback.Recentre(change);
    }
}
