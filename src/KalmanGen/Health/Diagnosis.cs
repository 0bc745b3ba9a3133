using static System.FormattableString;

namespace KalmanGen.Health;

/// <summary>
/// Puts a sensor's statistics into words. A fault has to be both unlikely by chance, at about 1 in 1000, and large enough to
/// matter, since a long enough run shows any model to be slightly wrong.
/// </summary>
internal static class Diagnosis
{
    private const int Enough = 30;

    private const double FalseAlarms = 1e-3;

    // A normal mean is this many standard errors out once in 10,000 times, which leaves room for several members.
    private const double BiasDeviations = 3.9;

    // The least faults that matter: a bias as a share of the deviation, an autocorrelation, and a ratio of variances.
    private const double LeastBias = 0.1;
    private const double LeastCorrelation = 0.1;
    private const double LeastVarianceRatio = 1.25;

    // Above this, most of an innovation is left over from the last one, so its size says little about the sensor's noise.
    private const double StrongCorrelation = 0.5;

    public static string Verdict(SensorHealth sensor)
    {
        var faults = Faults(sensor).ToList();
        if (faults.Count > 0)
            return string.Join(" ", faults);

        bool hasEnough = sensor.Count(UpdateStatus.Applied) >= Enough;
        return hasEnough ? $"{sensor.Name} agrees with the model." : $"{sensor.Name} has too few readings to judge.";
    }

    public static IEnumerable<string> Faults(SensorHealth sensor)
    {
        string name = sensor.Name;
        long applied = sensor.Count(UpdateStatus.Applied);
        long invalid = sensor.Count(UpdateStatus.Invalid);
        if (invalid > 0)
            yield return Invariant($"{name} had {invalid} invalid reading{(invalid > 1 ? "s" : "")}.");
        if (GateFault(sensor) is { } gateFault)
            yield return gateFault;
        if (applied < Enough)
            yield break;

        var components = sensor.Components.Where(component => component.Count >= Enough).ToList();
        foreach (var biased in components.Where(IsBiased))
        {
            string side = biased.MeanResidual > 0 ? "above" : "below";
            double size = Math.Abs(biased.MeanResidual);
            yield return Invariant($"{name}.{biased.Name} is biased: it reads {size:G2} {side} the prediction on average.");
        }

        if (components.Count > 0 && NoiseFault(sensor, Correlation(components)) is { } fault)
            yield return fault;
    }

    private static string? GateFault(SensorHealth sensor)
    {
        long rejected = sensor.Count(UpdateStatus.Rejected);
        long judged = rejected + sensor.Count(UpdateStatus.Applied);
        double expectedShare = 1 - sensor.Layout.GateProbability;
        double expected = expectedShare * judged;

        // It takes twice the expected count, and four of its Poisson deviations and three readings more.
        if (rejected <= 2 * expected + 4 * Math.Sqrt(expected) + 3)
            return null;

        double percent = 100.0 * rejected / judged;
        return Invariant($"The gate rejected {percent:0.#}% of {sensor.Name} readings, where {100 * expectedShare:0.###}% was expected.");
    }

    private static bool IsBiased(ComponentHealth component)
    {
        // Errors that persist make the mean less certain, as if there were fewer of them.
        double persistence = Math.Max(0, component.Autocorrelation[0]);
        double effectiveCount = Math.Max(1, component.Count * (1 - persistence) / (1 + persistence));
        return Math.Abs(component.Mean) > Math.Max(LeastBias, BiasDeviations / Math.Sqrt(effectiveCount)) * Math.Sqrt(component.Variance);
    }

    // The strongest autocorrelation at lag 1 among the members whose innovations are not white, or null.
    private static double? Correlation(List<ComponentHealth> components) =>
        components
            .Where(component => component.Whiteness < FalseAlarms / components.Count)
            .Select(component => component.Autocorrelation)
            .Where(lags => lags.Max(Math.Abs) > LeastCorrelation)
            .OrderByDescending(lags => Math.Abs(lags[0]))
            .FirstOrDefault()
            ?[0];

    private static string? NoiseFault(SensorHealth sensor, double? correlation)
    {
        string name = sensor.Name;
        double ratio = sensor.VarianceRatio();
        var bounds = sensor.Nis;

        // The bounds hold for what has passed the gate, so the test is made there.
        double passed = sensor.PassedVarianceRatio();
        bool high = passed > bounds.High && ratio > LeastVarianceRatio;
        bool low = passed < bounds.Low && ratio < 1 / LeastVarianceRatio;
        string persist = Invariant($"{name} errors persist from one reading to the next (autocorrelation {correlation:0.00})");
        string tooLow = Invariant($"{name} noise is about {Math.Sqrt(ratio):G2} times what the model says");

        if (low && correlation > StrongCorrelation)
            return $"{persist}, and are smaller than the model says: the readings may be smoothed or repeated, or a state is missing.";
        if (low && correlation > 0)
            return $"{tooLow}. {persist}, as they do when a filter trusts a sensor too little.";
        if (low)
            return $"{tooLow}, or the process noise is too large.";

        // Too little noise in a model makes its filter chase each reading, so the innovations alternate.
        // Errors that persist have another cause.
        if (correlation > 0)
            return $"{persist}: the model is missing a state, or its process noise is too small.";
        if (high)
        {
            string about = sensor.Layout.GateProbability < 1 && ratio >= SensorHealth.LargestGatedRatio ? "at least" : "about";
            return Invariant($"{name} noise is {about} {Math.Round(Math.Sqrt(ratio), ratio < 6 ? 1 : 0)} times what the model says.");
        }

        string alternate = Invariant($"{name} errors alternate from one reading to the next (autocorrelation {correlation:0.00})");
        return correlation is null ? null : $"{alternate}: the process noise is too large for the sensor's.";
    }
}
