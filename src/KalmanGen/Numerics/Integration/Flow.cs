namespace KalmanGen.Numerics.Integration;

/// <summary>The state with its responses to its start, to the drives and to white noise, in one vector for an integrator.</summary>
internal sealed class Flow(int n, int drives)
{
    public double[] All { get; } = new double[n * (1 + 2 * n + drives)];

    public Span<double> X => All.AsSpan(0, n);

    public Span<double> F => All.AsSpan(n, n * n);

    public Span<double> Q => All.AsSpan(n + n * n, n * n);

    public Span<double> G => All.AsSpan(n + 2 * n * n);
}
