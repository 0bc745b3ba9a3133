namespace KalmanGen;

/// <summary>Gives a member or a parameter a unit, such as <c>m/s^2</c>. One of these turns on unit checking for the whole model.</summary>
/// <param name="symbol">SI units with their prefixes, deg, min, h, or any name of your own.</param>
[AttributeUsage(AttributeTargets.Parameter | AttributeTargets.Property | AttributeTargets.Field)]
public sealed class UnitAttribute(string symbol) : Attribute
{
    /// <summary>The unit as written.</summary>
    public string Symbol { get; } = symbol;
}
