namespace KalmanGen;

/// <summary>Linear dynamics in continuous time: dx/dt = A x + B u + Offset, with u held over each step.</summary>
[AttributeUsage(AttributeTargets.Class, Inherited = false)]
public sealed class ContinuousAttribute : Attribute
{
    /// <summary>The system matrix, states × states, such as <c>"0, 1; 0, -Drag/Mass"</c>.</summary>
    public string? A { get; set; }

    /// <summary>The input matrix, states × inputs.</summary>
    public string? B { get; set; }

    /// <summary>A known rate added to dx/dt, one entry per state.</summary>
    public string? Offset { get; set; }
}
