namespace KalmanGen;

/// <summary>
/// Marks a member of the state or of a measurement as an angle. Estimates and innovations wrap to (−π, π],
/// or to (−180, 180] when the member has the unit <c>deg</c>.
/// </summary>
[AttributeUsage(AttributeTargets.Parameter | AttributeTargets.Property | AttributeTargets.Field)]
public sealed class AngleAttribute : Attribute { }
