namespace KalmanGen;

/// <summary>
/// The noise that drives the state. Give exactly one of <see cref="Density"/>, <see cref="Held"/> and <see cref="Covariance"/>.
/// </summary>
[AttributeUsage(AttributeTargets.Class, Inherited = false)]
public sealed class ProcessNoiseAttribute : Attribute
{
    /// <summary>The spectral density of continuous white noise, integrated exactly over each step. Needs continuous dynamics.</summary>
    public string? Density { get; set; }

    /// <summary>The covariance of a noise that is constant over each step, like a random input. Needs continuous dynamics.</summary>
    public string? Held { get; set; }

    /// <summary>A covariance added once per step. May use <c>dt</c>.</summary>
    public string? Covariance { get; set; }

    /// <summary>How the noise enters the state, states × noises. The default is the identity.</summary>
    public string? L { get; set; }
}
