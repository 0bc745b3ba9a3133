using KalmanGen;

namespace Examples;

/// <summary>A level that takes a random step per row, seen through noise. The defaults suit the annual flow of the Nile.</summary>
[KalmanModel]
[Discrete(F = "1")]
[ProcessNoise(Covariance = "Drift")]
public partial class LocalLevel
{
    /// <summary>The variance of a step.</summary>
    public double Drift { get; init; } = 1469.1;

    /// <summary>The variance of a reading about the level.</summary>
    public double Scatter { get; init; } = 15099;

    [State(StdDev = "sqrt(1e7)")]
    public record struct State(double Level);

    [Measurement(C = "1", Covariance = "Scatter")]
    public record struct Reading(double Volume);
}
