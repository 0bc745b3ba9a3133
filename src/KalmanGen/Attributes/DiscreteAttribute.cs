namespace KalmanGen;

/// <summary>Linear dynamics step by step: x' = F x + G u + Offset. Entries may use <c>dt</c>.</summary>
[AttributeUsage(AttributeTargets.Class, Inherited = false)]
public sealed class DiscreteAttribute : Attribute
{
    /// <summary>The transition matrix, states × states, such as <c>"1, dt; 0, 1"</c>.</summary>
    public string? F { get; set; }

    /// <summary>The input matrix, states × inputs.</summary>
    public string? G { get; set; }

    /// <summary>A known change per step, one entry per state.</summary>
    public string? Offset { get; set; }
}
