namespace KalmanGen;

/// <summary>
/// Marks a method that predicts a reading, as h(x), or h(x, z) to use the known members of z. Its return type names the sensor.
/// </summary>
[AttributeUsage(AttributeTargets.Method, Inherited = false)]
public sealed class ObservationAttribute : Attribute { }
