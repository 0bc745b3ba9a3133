using KalmanGen.Numerics;
using KalmanGen.Runtime;

namespace KalmanGen.Checkpoints;

/// <summary>Saves and loads one filter.</summary>
internal static class FilterCheckpoint
{
    /// <summary>Writes the oldest version that can hold the belief, so that older programs can read it where possible.</summary>
    public static void Save(Belief belief, Stream stream)
    {
        var numbers = new double[belief.ExportLength];
        belief.Export(numbers);
        string layout = Envelope.Describe("filter", belief.Layout);
        if (numbers[0] < Belief.FactoredFlag && Dense.IsZero(numbers.AsSpan(belief.FirstVersionLength)))
            Envelope.Write(stream, version: 1, layout, numbers.AsSpan(0, belief.FirstVersionLength));
        else
            Envelope.Write(stream, version: 2, layout, numbers);
    }

    public static void Load(Belief belief, Stream stream)
    {
        var (version, numbers) = Envelope.Read(stream, Envelope.Describe("filter", belief.Layout));
        if (numbers.Length != (version == 1 ? belief.FirstVersionLength : belief.ExportLength))
            throw Envelope.Damaged();

        // Version 1 had one flag, which any number but 0 set, and none of the numbers at the end.
        if (version == 1)
            numbers[0] = numbers[0] == 0 ? 0 : Belief.CoupledFlag;
        if (numbers[0] is not (0 or 1 or 2 or 3))
            throw Envelope.Damaged();
        Array.Resize(ref numbers, belief.ExportLength);

        // The model that saved it may have correlated states that this one keeps apart.
        int n = belief.Size;
        if (belief.Layout.Correlates(numbers.AsSpan(1 + n, n * n)))
            numbers[0] = (int)numbers[0] | Belief.CoupledFlag;
        belief.Listener = null;
        belief.Import(numbers);
    }
}
