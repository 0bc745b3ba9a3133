namespace KalmanGen;

/// <summary>Marks a nested struct as one sensor's reading, z = C x + Offset + noise. A model may have any number.</summary>
[AttributeUsage(AttributeTargets.Struct)]
public sealed class MeasurementAttribute : Attribute
{
    /// <summary>The measurement matrix, components × states.</summary>
    public string? C { get; set; }

    /// <summary>A known bias, one entry per component.</summary>
    public string? Offset { get; set; }

    /// <summary>The standard deviation of independent noise, one entry per component or one for all.</summary>
    public string? StdDev { get; set; }

    /// <summary>The full noise covariance R, instead of <see cref="StdDev"/>.</summary>
    public string? Covariance { get; set; }

    /// <summary>
    /// The share of genuine readings to accept, such as 0.999. A reading whose NIS is beyond that chi-square quantile is
    /// <see cref="UpdateStatus.Rejected"/>. Without it, none is.
    /// </summary>
    public double Gate { get; set; }

    /// <summary>
    /// The covariance of the process noise of the step after a reading with the noise of that reading, states × components.
    /// Needs discrete dynamics.
    /// </summary>
    public string? CrossCovariance { get; set; }

    /// <summary>Lets the filter learn a factor on this sensor's R as it runs, from about this many of the latest readings.</summary>
    public int Adapt { get; set; }
}
