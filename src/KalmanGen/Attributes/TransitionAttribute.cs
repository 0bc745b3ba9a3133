namespace KalmanGen;

/// <summary>Marks the method that gives the next state, as f(x), f(x, dt), f(x, u) or f(x, u, dt).</summary>
[AttributeUsage(AttributeTargets.Method, Inherited = false)]
public sealed class TransitionAttribute : Attribute { }
