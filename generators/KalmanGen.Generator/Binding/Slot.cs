namespace KalmanGen.Generator.Binding;

/// <summary>Where a piece of matrix text stands, which decides the names that it can use.</summary>
/// <param name="Name">What messages call it, such as <c>A</c> or <c>Gps.StdDev</c>.</param>
/// <param name="Known">The known members in reach.</param>
/// <param name="WhyNoDt">Why dt cannot be used, or null when it can.</param>
/// <param name="IsNoise">Whether bare numbers take the unit of their place.</param>
internal sealed record Slot(string Name, Variable[] Known, string? WhyNoDt, bool IsNoise = false);
