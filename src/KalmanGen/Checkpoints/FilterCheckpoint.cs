using KalmanGen.Runtime;

namespace KalmanGen.Checkpoints;

/// <summary>Saves and loads one filter.</summary>
internal static class FilterCheckpoint
{
    public static void Save(Belief belief, Stream stream)
    {
        var numbers = new double[belief.ExportLength];
        belief.Export(numbers);
        Envelope.Write(stream, Envelope.Describe("filter", belief.Layout), numbers);
    }

    public static void Load(Belief belief, Stream stream)
    {
        double[] numbers = Envelope.Read(stream, Envelope.Describe("filter", belief.Layout));
        if (numbers.Length != belief.ExportLength)
            throw Envelope.Damaged();

        // The model that saved it may have correlated states that this one keeps apart.
        int n = belief.Size;
        if (belief.Layout.Correlates(numbers.AsSpan(1 + n, n * n)))
            numbers[0] = 1;
        belief.Import(numbers);
    }
}
