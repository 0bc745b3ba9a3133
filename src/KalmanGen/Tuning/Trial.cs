namespace KalmanGen.Fitting;

/// <summary>Recordings that each get a new filter for any values of the parameters. Their samples are numbered end to end.</summary>
internal sealed class Trial(IReadOnlyList<Recording> recordings, Func<IReadOnlyDictionary<string, double>, KalmanFilter> create)
{
    public int Count { get; } = recordings.Sum(recording => recording.Count);

    public double Play(IReadOnlyDictionary<string, double> values, ReadingPolicy policy)
    {
        double total = 0;
        int firstIndex = 0;
        foreach (var recording in recordings)
        {
            total += recording.Play(Create(values), firstIndex, policy);
            firstIndex += recording.Count;
        }

        return total;
    }

    /// <summary>The log-likelihood of all readings but some, which count as missing.</summary>
    public double LogLikelihood(IReadOnlyDictionary<string, double> values, HashSet<int> skipped) =>
        Play(values, (index, _, reading) => skipped.Contains(index) ? reading.Skip() : reading.Apply());

    public KalmanFilter Create(IReadOnlyDictionary<string, double> values) =>
        create(values) ?? throw new ArgumentException("The function that makes a filter gave null.");
}
