namespace KalmanGen;

/// <summary>Marks the nested struct whose members, in order, are the state vector.</summary>
[AttributeUsage(AttributeTargets.Struct)]
public sealed class StateAttribute : Attribute
{
    /// <summary>The prior mean, one entry per state or one for all. Zero when only <see cref="StdDev"/> is given.</summary>
    public string? Initial { get; set; }

    /// <summary>
    /// The prior standard deviation, one entry per state or one for all. With it, a filter can be built from the model alone.
    /// </summary>
    public string? StdDev { get; set; }
}
