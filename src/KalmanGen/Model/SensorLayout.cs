using System.ComponentModel;
using KalmanGen.Modelling;
using MathNet.Numerics.Distributions;

namespace KalmanGen.Runtime;

/// <summary>What is true of a sensor.</summary>
[Flags]
[EditorBrowsable(EditorBrowsableState.Never)]
public enum SensorTraits
{
    /// <summary>None of these.</summary>
    None = 0,

    /// <summary>It is linear in the state.</summary>
    Linear = 1,

    /// <summary>R has entries off its diagonal.</summary>
    Correlated = 2,

    /// <summary>Its noise is correlated with that of the next step.</summary>
    CrossCovariance = 4,
}

/// <summary>What is fixed about a sensor at compile time.</summary>
/// <param name="name">The sensor's struct.</param>
/// <param name="traits">What is true of it.</param>
/// <param name="reading">Its members.</param>
/// <param name="observation">A picture of H: one word per row, with a dot for each structural zero.</param>
/// <param name="gate">The gate's probability; 1 accepts everything.</param>
/// <param name="memory">The number of readings over which its noise adapts, or 0.</param>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class SensorLayout(string name, SensorTraits traits, Space reading, string observation, double gate, int memory)
{
    internal string Name { get; } = name;

    internal Manifold Reading { get; } = reading.Manifold;

    internal int Size => Reading.Size;

    internal Sparsity Observation { get; } = new(observation);

    internal double GateProbability { get; } = gate;

    /// <summary>The largest NIS accepted, by the number of components present.</summary>
    internal double[] Gates { get; } =
    [
        .. Enumerable
            .Range(0, reading.Manifold.Size + 1)
            .Select(freedom => gate < 1 && freedom > 0 ? ChiSquared.InvCDF(freedom, gate) : double.PositiveInfinity),
    ];

    internal int AdaptationWindow { get; } = memory;

    /// <summary>
    /// The same sensor in a state of <paramref name="size"/> entries, whose first <paramref name="unseen"/> it does not see.
    /// </summary>
    internal SensorLayout WithStatesBefore(int unseen, int size)
    {
        string picture = Sparsity.Picture(Size, size, (i, j) => j >= unseen && Observation.Has(i, j - unseen));
        return new(Name, traits, Space.Of(Reading), picture, GateProbability, AdaptationWindow);
    }

    internal bool Has(SensorTraits trait) => (traits & trait) != 0;
}
