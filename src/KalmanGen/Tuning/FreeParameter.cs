namespace KalmanGen;

/// <summary>A parameter to be fitted.</summary>
/// <param name="Name">Its name.</param>
/// <param name="Start">A first guess.</param>
/// <param name="IsPositive">Whether it must stay above zero, as a variance must. It is then searched on a logarithmic scale.</param>
public sealed record FreeParameter(string Name, double Start, bool IsPositive = true);

/// <summary>A fitted parameter.</summary>
/// <param name="Name">Its name.</param>
/// <param name="Value">Its most likely value.</param>
/// <param name="StandardError">From the curvature of the likelihood; infinite when the recording does not determine the parameter.</param>
public sealed record FittedParameter(string Name, double Value, double StandardError);
