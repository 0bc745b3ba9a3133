using KalmanGen.Estimators;

namespace KalmanGen.Fitting;

/// <summary>Decides what becomes of a reading in a replay.</summary>
internal delegate UpdateResult ReadingPolicy(int index, Runtime.SensorLayout sensor, PendingReading reading);

/// <summary>A reading that waits in the buffer of a filter which has reached its time.</summary>
internal readonly struct PendingReading(KalmanFilter filter, Playback playback, double time, int sensor)
{
    /// <summary>What applying it would give. The filter stays as it is.</summary>
    public UpdateResult Score() => filter.Correct(sensor, apply: false, gated: false);

    /// <summary>Applies it, whatever its gate says.</summary>
    public UpdateResult Apply() => playback.Apply(time, sensor, filter.Sample(sensor), gated: false);

    /// <summary>Goes on as if it were missing.</summary>
    public UpdateResult Skip()
    {
        filter.Sample(sensor).AsSpan(0, filter.Layout.Sensors[sensor].Size).Fill(double.NaN);
        return Apply();
    }
}
