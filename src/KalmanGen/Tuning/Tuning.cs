using KalmanGen.Fitting;
using KalmanGen.Numerics;

namespace KalmanGen;

/// <summary>Maximum-likelihood estimates of a model's parameters from a recording.</summary>
public sealed class Tuning
{
    private Tuning(ScreenedPeak fit)
    {
        Parameters = fit.Peak.Parameters;
        LogLikelihood = fit.Peak.LogLikelihood;
        Outliers = [.. fit.Outliers.OrderBy(index => index)];
    }

    /// <summary>The estimates, in the order given.</summary>
    public IReadOnlyList<FittedParameter> Parameters { get; }

    /// <summary>The log-likelihood at those values, of all readings but the <see cref="Outliers"/>.</summary>
    public double LogLikelihood { get; }

    /// <summary>
    /// The samples that were left out, counted from 0 in the order in which they were added. Only a sensor with a gate has outliers:
    /// readings outside the gate that are also further out than chance would put any in a recording of this length.
    /// </summary>
    public IReadOnlyList<int> Outliers { get; }

    /// <summary>One of the estimates.</summary>
    public FittedParameter this[string name] =>
        Parameters.FirstOrDefault(parameter => parameter.Name == name) ?? throw new KeyNotFoundException($"'{name}' was not fitted.");

    /// <summary>Climbs from the first guess to a peak of the likelihood. The guess may be off by many orders of magnitude.</summary>
    /// <param name="recording">The data.</param>
    /// <param name="create">Makes a filter at its prior, for given values of the parameters.</param>
    /// <param name="parameters">The parameters to fit.</param>
    /// <exception cref="InvalidOperationException">
    /// The recording has no likelihood at the first guess, the likelihood has no peak, or a gate rejects most readings at the peak.
    /// </exception>
    public static Tuning Fit(
        Recording recording,
        Func<IReadOnlyDictionary<string, double>, KalmanFilter> create,
        params FreeParameter[] parameters
    )
    {
        Guard.NotNull(create, nameof(create));
        if (Guard.NotNull(recording, nameof(recording)).Count == 0)
            throw new ArgumentException("The recording is empty.", nameof(recording));

        return Fit(new Trial([recording], create), parameters);
    }

    internal static Tuning Fit(Trial trial, FreeParameter[] parameters)
    {
        if (
            Guard.NotNull(parameters, nameof(parameters)).Length == 0
            || parameters.Select(p => p.Name).Distinct().Count() < parameters.Length
        )
        {
            throw new ArgumentException("Name at least one parameter, and none twice.", nameof(parameters));
        }
        if (Array.Find(parameters, p => !double.IsFinite(p.Start) || (p.IsPositive && p.Start <= 0)) is { } bad)
        {
            throw new ArgumentException(
                $"The first guess of {bad.Name} must be finite{(bad.IsPositive ? " and above 0" : "")}.",
                nameof(parameters)
            );
        }

        return new(new RobustFit(trial, parameters).Run());
    }
}
