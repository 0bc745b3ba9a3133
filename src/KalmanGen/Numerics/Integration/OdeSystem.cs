namespace KalmanGen.Numerics.Integration;

/// <summary>
/// The buffers of continuous dynamics at one state, row-major. The drives are all that is held over a step: the inputs, then a
/// constant 1 for the offset, then any held noise.
/// </summary>
internal sealed class OdeSystem(int states, int drives, string switchKinds, string[] switchFormulas)
{
    public int States { get; } = states;

    public int Drives { get; } = drives;

    /// <summary>dx/dt.</summary>
    public double[] Rates { get; } = new double[states];

    /// <summary>∂(dx/dt)/∂x.</summary>
    public double[] A { get; } = new double[states * states];

    /// <summary>∂(dx/dt)/∂drives.</summary>
    public double[] B { get; } = new double[states * drives];

    /// <summary>The spectral density of the white noise on dx/dt.</summary>
    public double[] Density { get; } = new double[states * states];

    /// <summary>The covariance of the drives.</summary>
    public double[] Held { get; } = new double[drives * drives];

    /// <summary>The covariance added once per step.</summary>
    public double[] Added { get; } = new double[states * states];

    /// <summary>A letter per switching function, which gives its <see cref="SwitchKind"/>.</summary>
    public string SwitchKinds { get; } = switchKinds;

    /// <summary>The switching functions as text, for messages.</summary>
    public string[] SwitchFormulas { get; } = switchFormulas;

    /// <summary>Their values.</summary>
    public double[] Switches { get; } = new double[switchKinds.Length];

    /// <summary>Per switching function, its derivatives by the states and then by the drives.</summary>
    public double[] SwitchGradients { get; } = new double[switchKinds.Length * (states + drives)];
}
