namespace KalmanGen;

/// <summary>
/// Marks a member of an input or a measurement as data that comes with the sample and is no part of u or z.
/// That struct's matrices can use it by name.
/// </summary>
[AttributeUsage(AttributeTargets.Parameter | AttributeTargets.Property | AttributeTargets.Field)]
public sealed class KnownAttribute : Attribute { }
