using KalmanGen.Modelling;
using KalmanGen.Numerics;

namespace KalmanGen.Estimators;

/// <summary>
/// A smoothing step that inverts nothing. With the filtered P = U D Uᵀ, each state is written as its mean plus U c, where the
/// coordinates c are independent. Given the coordinates c' after the step, c = Shift + Gain·c' + noise.
/// </summary>
/// <param name="Before">The filter's mean before the step.</param>
/// <param name="Offset">How far the origin of the coordinates is from that mean.</param>
/// <param name="Basis">U before the step, in full.</param>
/// <param name="Shift">The mean of c when c' is zero.</param>
/// <param name="Gain">∂c/∂c'.</param>
/// <param name="Noise">The U-D factors of the covariance of c given c'.</param>
internal sealed record FactoredStep(double[] Before, double[] Offset, double[] Basis, double[] Shift, double[] Gain, double[] Noise)
    : IBackwardStep
{
    /// <summary>Where a <see cref="RauchStep"/> follows, c' is simply the next state less this one.</summary>
    public double[]? After { get; init; }

    public Smoothed Back(Smoothed next, BackwardWork work)
    {
        var later = After is null ? next.Coordinates! : AsCoordinates(next.Moments, After, work);
        var mean = new double[work.Size];
        Dense.Multiply(Gain, later.Mean, mean, work.Size);
        Dense.AddScaled(mean, 1, Shift);

        var coordinates = new FactoredGaussian(mean, Marginal(later.Factors, work));
        return new(AsMoments(coordinates, work), coordinates);
    }

    private static FactoredGaussian AsCoordinates(Gaussian moments, double[] origin, BackwardWork work)
    {
        double[] mean = [.. moments.Mean];
        Dense.AddScaled(mean, -1, origin);
        work.Single.Load(moments.Covariance);
        return new(mean, [.. work.Single.Kept]);
    }

    // The factors of noise + Gain·c', as a prediction of the pair (noise, c') into its second half.
    private double[] Marginal(double[] later, BackwardWork work)
    {
        int n = work.Size;
        var pair = work.Pair;
        pair.Kept.AsSpan().Clear();
        Block.First(pair.Kept, 2 * n, n).CopyFrom(Noise);
        Block.Last(pair.Kept, 2 * n, n).CopyFrom(later);

        var f = new double[4 * n * n];
        Block.Last(f, 2 * n, n).CopyFrom(Gain);
        for (int i = 0; i < n; i++)
            f[(n + i) * 2 * n + i] = 1;
        RequireFinite(pair.Predict(f, work.IntoSecond, []));
        pair.Commit();
        return Block.Last(pair.Kept, 2 * n, n).ToArray();
    }

    private Gaussian AsMoments(FactoredGaussian coordinates, BackwardWork work)
    {
        int n = work.Size;
        var filter = work.Filter;
        var change = new double[n];
        Dense.Multiply(Basis, coordinates.Mean, change, n);
        Dense.AddScaled(change, 1, Offset);

        double[] toState = Basis;
        if (filter.Belief.Transport(filter.Equations, change) is { } transport)
        {
            toState = work.Matrix;
            Dense.Multiply(transport.F, Basis, toState, n);
        }

        var kernel = work.Single;
        kernel.Import(coordinates.Factors);
        RequireFinite(kernel.Predict(toState, work.Dense, []));
        kernel.Commit();

        var covariance = new double[n * n];
        for (int i = 0; i < n; i++)
        {
            for (int j = i; j < n; j++)
                covariance[i * n + j] = covariance[j * n + i] = kernel.Upper(i, j);
        }

        filter.Layout.State.Add(Before, change, change);
        return new(change, covariance);
    }

    private static void RequireFinite(bool isFinite)
    {
        if (!isFinite)
            throw new InvalidOperationException("The smoothed covariance overflows.");
    }
}
