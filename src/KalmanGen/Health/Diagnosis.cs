using static System.FormattableString;

namespace KalmanGen;

/// <summary>
/// Puts a sensor's statistics into words. A fault has to be both unlikely by chance, at about 1 in 1000, and large enough to
/// matter, since a long enough run shows any model to be slightly wrong.
/// </summary>
internal static class Diagnosis
{
    private const int Enough = 30;

    public static string Verdict(SensorHealth sensor) =>
        Faults(sensor).ToList() is [_, ..] faults ? string.Join(" ", faults)
        : sensor.Count(UpdateStatus.Applied) < Enough ? $"{sensor.Name} has too few readings to judge."
        : $"{sensor.Name} agrees with the model.";

    public static IEnumerable<string> Faults(SensorHealth sensor)
    {
        var (name, applied, rejected, invalid) = (sensor.Name, sensor.Count(UpdateStatus.Applied), sensor.Count(UpdateStatus.Rejected), sensor.Count(UpdateStatus.Invalid));
        double expected = (1 - sensor.Layout.GateProbability) * (applied + rejected);
        if (invalid > 0)
            yield return Invariant($"{name} had {invalid} invalid reading{(invalid > 1 ? "s" : "")}.");
        if (rejected > 2 * expected + 4 * Math.Sqrt(expected) + 3)
            yield return Invariant($"The gate rejected {100.0 * rejected / (applied + rejected):0.#}% of {name} readings, where {100 * (1 - sensor.Layout.GateProbability):0.###}% was expected.");
        if (applied < Enough)
            yield break;

        var components = sensor.Components.Where(component => component.Count >= Enough).ToList();
        foreach (var biased in components.Where(c => Math.Abs(c.Mean) > Math.Max(0.1, 3.9 / Math.Sqrt(c.Count)) * Math.Sqrt(c.Variance)))
            yield return Invariant($"{name}.{biased.Name} is biased: it reads {Math.Abs(biased.MeanResidual):G2} {(biased.MeanResidual > 0 ? "above" : "below")} the prediction on average.");

        // What a bias adds to the NIS is not noise.
        var nis = sensor.Nis;
        double ratio = nis.Mean * components.Sum(c => c.Count * c.Variance) / components.Sum(c => c.Count * (c.Variance + c.Mean * c.Mean));
        bool high = ratio > Math.Max(nis.High, 1.25), low = ratio < Math.Min(nis.Low, 0.8);
        double correlation = components.Where(c => c.Whiteness < 1e-3 / components.Count).Select(c => c.Autocorrelation).Where(r => r.Max(Math.Abs) > 0.1)
            .Select(r => r[0]).OrderByDescending(Math.Abs).DefaultIfEmpty(double.NaN).First();

        // Too little noise in a model makes its filter chase each reading, so the innovations alternate. Errors that persist have another cause.
        if (low)
            yield return Invariant($"{name} noise is about {Math.Sqrt(ratio):G2} times what the model says, or the process noise is too large.");
        else if (high && !(correlation > 0))
            yield return Invariant($"{name} noise is about {Math.Round(Math.Sqrt(ratio), ratio < 6 ? 1 : 0)} times what the model says.");
        else if (correlation > 0)
            yield return Invariant($"{name} errors persist from one reading to the next (autocorrelation {correlation:0.00}): the model is missing a state, or its process noise is too small.");
        else if (correlation <= 0)
            yield return Invariant($"{name} errors alternate from one reading to the next (autocorrelation {correlation:0.00}): the process noise is too large for the sensor's.");
    }
}
