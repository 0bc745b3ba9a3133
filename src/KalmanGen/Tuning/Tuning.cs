using KalmanGen.Runtime;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Optimization;

namespace KalmanGen;

/// <summary>Maximum-likelihood estimates of a model's parameters from a recording.</summary>
public sealed class Tuning
{
    private const double Worst = 1e300;
    private const int MaxEvaluations = 5000;

    private Tuning(FittedParameter[] parameters, double logLikelihood) => (Parameters, LogLikelihood) = (parameters, logLikelihood);

    /// <summary>The estimates, in the order given.</summary>
    public IReadOnlyList<FittedParameter> Parameters { get; }

    /// <summary>The log-likelihood at those values.</summary>
    public double LogLikelihood { get; }

    /// <summary>One of the estimates.</summary>
    public FittedParameter this[string name] => Parameters.FirstOrDefault(parameter => parameter.Name == name) ?? throw new KeyNotFoundException($"'{name}' was not fitted.");

    /// <summary>Finds the nearest peak of the likelihood.</summary>
    /// <param name="recording">The data.</param>
    /// <param name="create">Makes a filter at its prior, for given values of the parameters.</param>
    /// <param name="parameters">The parameters to fit.</param>
    /// <exception cref="InvalidOperationException">The recording has no likelihood at the first guess, or the search does not settle.</exception>
    public static Tuning Fit(Recording recording, Func<IReadOnlyDictionary<string, double>, KalmanFilter> create, params FreeParameter[] parameters)
    {
        Guard.NotNull(create, nameof(create));
        if (Guard.NotNull(recording, nameof(recording)).Count == 0)
            throw new ArgumentException("The recording is empty.", nameof(recording));

        return Fit(values => recording.Replay(create(values)), parameters);
    }

    internal static Tuning Fit(Func<IReadOnlyDictionary<string, double>, double> logLikelihood, FreeParameter[] parameters)
    {
        if (Guard.NotNull(parameters, nameof(parameters)).Length == 0 || parameters.Select(p => p.Name).Distinct().Count() < parameters.Length)
            throw new ArgumentException("Name at least one parameter, and none twice.", nameof(parameters));
        if (Array.Find(parameters, p => !double.IsFinite(p.Start) || (p.IsPositive && p.Start <= 0)) is { } bad)
            throw new ArgumentException($"The first guess of {bad.Name} must be finite{(bad.IsPositive ? " and above 0" : "")}.", nameof(parameters));

        // The search runs in coordinates that are 0 at the first guess and of order 1.
        double Slope(FreeParameter p, double x) => p.IsPositive ? p.Start * Math.Exp(x) : p.Start == 0 ? 1 : Math.Abs(p.Start);
        double Value(FreeParameter p, double x) => p.IsPositive ? Slope(p, x) : p.Start + x * Slope(p, x);
        double Likelihood(Vector<double> x) => logLikelihood(parameters.Select((p, i) => (p.Name, Value: Value(p, x[i]))).ToDictionary(p => p.Name, p => p.Value));

        var best = Vector<double>.Build.Dense(parameters.Length);
        if (!double.IsFinite(Likelihood(best)))
            throw new InvalidOperationException("The recording has a reading that is invalid at the first guess, so it has no likelihood.");

        double Cost(Vector<double> x)
        {
            try
            {
                return x.InfinityNorm() < 1e6 && Likelihood(x) is var likelihood && double.IsFinite(likelihood) ? -likelihood : Worst;
            }
            catch (Exception exception) when (exception is ArgumentException or InvalidOperationException)
            {
                return Worst;
            }
        }

        best = Minimize(Cost, best);

        // A parameter that makes no difference keeps its first guess, not wherever the search happened to leave it.
        foreach (int i in Enumerable.Range(0, best.Count))
            best = Vector<double>.Build.Dense(best.Count, j => j == i ? 0 : best[j]) is var reset && Cost(reset) <= Cost(best) + 1e-9 ? reset : best;

        double[] errors = StandardErrors(Cost, best);
        return new([.. parameters.Select((p, i) => new FittedParameter(p.Name, Value(p, best[i]), double.IsInfinity(errors[i]) ? errors[i] : errors[i] * Slope(p, best[i])))], -Cost(best));
    }

    // A simplex can collapse short of the peak, so it is restarted until that gains nothing.
    private static Vector<double> Minimize(Func<Vector<double>, double> cost, Vector<double> best)
    {
        try
        {
            for (double before = Worst, now = cost(best), size = 1; before - now > 1e-7; size = 0.2)
            {
                best = NelderMeadSimplex.Minimum(ObjectiveFunction.Value(cost), best, Vector<double>.Build.Dense(best.Count, size), 1e-13, MaxEvaluations).MinimizingPoint;
                (before, now) = (now, cost(best));
            }

            return best;
        }
        catch (MaximumIterationsException exception)
        {
            throw new InvalidOperationException("The search for the most likely parameters did not settle. Fit fewer at once, or start closer.", exception);
        }
    }

    private static double[] StandardErrors(Func<Vector<double>, double> cost, Vector<double> best)
    {
        int n = best.Count;
        double floor = cost(best);

        // Each step is sized to raise the cost by about 0.01, far above its rounding and well within the peak.
        var steps = Enumerable.Range(0, n).Select(i =>
        {
            var step = Vector<double>.Build.Dense(n, j => i == j ? 1e-8 : 0);
            while (step[i] < 1 && cost(best + step) + cost(best - step) - 2 * floor < 0.005)
                step *= 4;
            return step;
        }).ToList();
        var hessian = Matrix<double>.Build.Dense(n, n, (i, j) => j < i ? 0
            : (cost(best + (steps[i] + steps[j]) / 2) + cost(best - (steps[i] + steps[j]) / 2) - cost(best + (steps[i] - steps[j]) / 2) - cost(best - (steps[i] - steps[j]) / 2)));

        var (root, white) = (new Numerics.Root(n), new double[n]);
        root.Factor(hessian.Map(entry => Math.Abs(entry) is > 1e-7 and < 1e100 ? entry : 0).ToRowMajorArray(), 1e-5);
        return [.. Enumerable.Range(0, n).Select(i => root.SolveLeft([.. steps[i]], white) ? Math.Sqrt(white.Take(root.Rank).Sum(a => a * a)) : double.PositiveInfinity)];
    }
}
