#if NET
using System.Text.Json.Serialization;
#endif

namespace KalmanGen;

/// <summary>A parameter to be fitted.</summary>
/// <param name="Name">Its name.</param>
/// <param name="Start">A first guess.</param>
/// <param name="IsPositive">Whether it must stay above zero, as a variance must. It is then searched on a logarithmic scale.</param>
public sealed record FreeParameter(string Name, double Start, bool IsPositive = true);

/// <summary>A fitted parameter.</summary>
/// <param name="Name">Its name.</param>
/// <param name="Value">Its most likely value.</param>
/// <param name="StandardError">
/// From the curvature of the likelihood; infinite when the recording does not determine the parameter, or it is at a limit.
/// </param>
#if NET
[JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals | JsonNumberHandling.AllowReadingFromString)]
#endif
public sealed record FittedParameter(string Name, double Value, double StandardError)
{
    /// <summary>
    /// Whether the likelihood has no peak in this parameter, but is highest at an end of its range: towards zero, towards infinity, or
    /// next to values that the model refuses. <see cref="Value"/> is then as near to that end as makes any difference.
    /// </summary>
    public bool IsAtLimit { get; init; }
}
