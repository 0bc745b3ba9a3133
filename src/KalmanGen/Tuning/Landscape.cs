using MathNet.Numerics.LinearAlgebra;

namespace KalmanGen.Fitting;

/// <summary>A point of the search, and its cost.</summary>
internal sealed record Point(Vector<double> At, double Cost);

/// <summary>
/// The negative log-likelihood over the coordinates of a search. A positive parameter's coordinate is the logarithm of its ratio to the
/// first guess, and any other's is its value. Every tolerance is on this cost, so none depends on the units of the parameters.
/// </summary>
internal sealed class Landscape(FreeParameter[] parameters, Func<IReadOnlyDictionary<string, double>, double> logLikelihood)
{
    // A cost within this of the lowest belongs to values within 1e-4 standard errors of the best.
    private const double LeastTolerance = 1e-9;

    // The rounding of a long sum of doubles, as a share of the sum.
    private const double SumRounding = 1e-14;

    // The rise of the cost over which curvature is measured: well within the peak, where the cost is a parabola.
    private const double LeastRise = 1e-3;

    // A rise this many times the noise gives a curvature of two or three digits.
    private const double RiseOverNoise = 2000;

    public FreeParameter[] Parameters { get; } = parameters;

    public int Size => Parameters.Length;

    /// <summary>The coordinates of the first guess.</summary>
    public Vector<double> Start => Vector<double>.Build.Dense(Size, i => Parameters[i].IsPositive ? 0 : Parameters[i].Start);

    /// <summary>The standard deviation of the rounding in the cost, which is large for a single-precision filter.</summary>
    public double Noise { get; private set; }

    /// <summary>The rise of the cost over which to measure its curvature. A rise of 1 is one standard error to each side.</summary>
    public double Rise => Math.Clamp(RiseOverNoise * Noise, LeastRise, 1);

    /// <summary>The least change of a cost that means anything.</summary>
    public double Tolerance(double cost) => LeastTolerance + SumRounding * Math.Abs(cost) + 4 * Noise;

    public double Value(int i, double coordinate) => Parameters[i].IsPositive ? Parameters[i].Start * Math.Exp(coordinate) : coordinate;

    public Dictionary<string, double> Values(Vector<double> at) =>
        Enumerable.Range(0, Size).ToDictionary(i => Parameters[i].Name, i => Value(i, at[i]));

    public Vector<double> Axis(int i, double length) => Vector<double>.Build.Dense(Size, j => i == j ? length : 0);

    /// <summary>The most that a step changes the logarithm of any positive parameter.</summary>
    public double LogarithmicLength(Vector<double> step) =>
        step.Select((change, i) => Parameters[i].IsPositive ? Math.Abs(change) : 0).Max();

    /// <summary>The cost at a point. It is infinite where the model refuses the values, or a reading is invalid.</summary>
    public Point Evaluate(Vector<double> at)
    {
        var values = Values(at);
        if (!Array.TrueForAll(Parameters, p => double.IsFinite(values[p.Name]) && (values[p.Name] > 0 || !p.IsPositive)))
            return new(at, double.PositiveInfinity);

        try
        {
            double likelihood = logLikelihood(values);
            return new(at, double.IsFinite(likelihood) ? -likelihood : double.PositiveInfinity);
        }
        catch (Exception exception) when (exception is ArgumentException or InvalidOperationException)
        {
            return new(at, double.PositiveInfinity);
        }
    }

    /// <summary>Estimates <see cref="Noise"/> from fourth differences along a short step, in which a smooth cost cancels.</summary>
    public void MeasureNoise(Point centre, Vector<double> step)
    {
        double[] weights = [1, -4, 6, -4, 1];
        double[] rises = [.. Enumerable.Range(-4, 9).Select(k => k == 0 ? 0 : Evaluate(centre.At + k * step).Cost - centre.Cost)];
        double meanSquare = Enumerable
            .Range(0, rises.Length - weights.Length + 1)
            .Average(first => Math.Pow(weights.Select((weight, k) => weight * rises[first + k]).Sum(), 2));
        double noise = Math.Sqrt(meanSquare / weights.Sum(weight => weight * weight));
        Noise = double.IsFinite(noise) ? noise : 0;
    }
}
