namespace KalmanGen;

/// <summary>What became of a measurement. Anything but <see cref="Applied"/> leaves the filter bit for bit as it was.</summary>
public enum UpdateStatus
{
    /// <summary>The components that were present went into the estimate.</summary>
    Applied,

    /// <summary>The measurement lies outside the sensor's gate.</summary>
    Rejected,

    /// <summary>Every component was NaN.</summary>
    Missing,

    /// <summary>
    /// No update exists: a value is infinite, the noise is no covariance, the innovation covariance is singular,
    /// or the sensor model is singular at the estimate.
    /// </summary>
    Invalid,

    /// <summary>The sample is older than the history of the <see cref="Timeline"/> that it was given to.</summary>
    TooLate,
}
