using KalmanGen;

namespace Examples;

/// <summary>
/// A multi-target tracker on a bank. Each scan, the closest pairs of a detection and a track are matched first, a detection
/// without a track starts one, and a track that is missed too often ends.
/// </summary>
public sealed class Tracker(ConstantVelocity model, int capacity)
{
    // The 99.9% quantile of chi-square with two degrees of freedom.
    private const double Gate = 13.8;
    private const int MaxMisses = 3;
    private const double SpeedVariance = 100;

    private readonly int[] _misses = new int[capacity];
    private readonly UpdateResult[] _scores = new UpdateResult[capacity];
    private readonly ConstantVelocity.Fix[] _assigned = new ConstantVelocity.Fix[capacity];

    public ConstantVelocityBank Tracks { get; } = new(model, capacity);

    /// <summary>Takes one scan, and gives the handle of each detection's track, or −1 where the bank was full.</summary>
    public int[] Scan(double dt, IReadOnlyList<ConstantVelocity.Fix> detections)
    {
        Tracks.Predict(dt);
        int[] handles = Associate(detections);
        Tracks.Update(_assigned);
        for (int track = 0; track < Tracks.Length; track++)
        {
            _misses[track] = double.IsNaN(_assigned[track].East) ? _misses[track] + 1 : 0;
            if (_misses[track] > MaxMisses && Tracks.Contains(track))
                Tracks.Remove(track);
        }

        double variance = model.Accuracy * model.Accuracy;
        for (int i = 0; i < handles.Length && Tracks.Count < capacity; i++)
        {
            if (handles[i] < 0)
            {
                _misses[
                    handles[i] = Tracks.Add(
                        new(detections[i].East, detections[i].North, 0, 0),
                        new(variance, variance, SpeedVariance, SpeedVariance)
                    )
                ] = 0;
            }
        }

        return handles;
    }

    private int[] Associate(IReadOnlyList<ConstantVelocity.Fix> detections)
    {
        var pairs = new List<(double LogLikelihood, int Detection, int Track)>();
        for (int i = 0; i < detections.Count; i++)
        {
            Tracks.Score(detections[i], _scores);
            pairs.AddRange(
                Enumerable
                    .Range(0, Tracks.Length)
                    .Where(track => _scores[track].Nis < Gate)
                    .Select(track => (_scores[track].LogLikelihood, i, track))
            );
        }

        int[] handles = [.. detections.Select(_ => -1)];
        Array.Fill(_assigned, new(double.NaN, double.NaN));
        foreach (var (_, detection, track) in pairs.OrderDescending())
        {
            if (handles[detection] < 0 && double.IsNaN(_assigned[track].East))
                (handles[detection], _assigned[track]) = (track, detections[detection]);
        }

        return handles;
    }
}
