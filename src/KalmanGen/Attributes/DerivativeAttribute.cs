namespace KalmanGen;

/// <summary>Marks the method that gives dx/dt, as f(x) or f(x, u). It returns the state struct, holding the rate of each member.</summary>
[AttributeUsage(AttributeTargets.Method, Inherited = false)]
public sealed class DerivativeAttribute : Attribute
{
    /// <summary>
    /// A fixed number of Runge–Kutta steps per prediction, for real-time loops: the cost is constant away from jumps and narrow features,
    /// and a prediction whose error is gross beside the filter's deviation fails. By default, steps are chosen to keep the relative error
    /// near 1e-6 and far inside that deviation. Linear dynamics are solved exactly either way.
    /// </summary>
    public int Steps { get; set; }
}
