using KalmanGen.Numerics;

namespace KalmanGen.Modelling;

/// <summary>A copy of a mean and a row-major covariance.</summary>
internal sealed record Gaussian(double[] Mean, double[] Covariance)
{
    /// <summary>
    /// Sets this to the mean and the covariance of weighted points, which are laid end to end. Each is measured from the heaviest.
    /// </summary>
    public void Fit(Manifold manifold, ReadOnlySpan<double> points, ReadOnlySpan<double> weights, Span<double> work)
    {
        int n = manifold.Size;
        int heaviest = 0;
        for (int k = 0; k < weights.Length; k++)
        {
            if (weights[k] > weights[heaviest])
                heaviest = k;
        }

        // The second round measures from the first one's mean, which matters for points that go far round an angle.
        points.Slice(heaviest * n, n).CopyTo(Mean);
        MoveToMean(manifold, points, weights, work);
        MoveToMean(manifold, points, weights, work);

        Covariance.AsSpan().Clear();
        for (int k = 0; k < weights.Length; k++)
        {
            manifold.Subtract(points.Slice(k * n, n), Mean, work);
            if (weights[k] > 0)
                Dense.AddOuter(Covariance, weights[k], work[..n]);
        }
    }

    public double Deviation(int i) => Math.Sqrt(Variance(i));

    /// <summary>The standard deviations, as they can be put into a state.</summary>
    public double[] Deviations(Manifold manifold)
    {
        double[] deviations = [.. Enumerable.Range(0, Mean.Length).Select(Deviation)];
        foreach (int at in manifold.Rotations)
        {
            double largest = Manifold.LargestDeviation(new(Variance(at), Variance(at + 1), Variance(at + 2)));
            for (int i = at; i < at + 3; i++)
                deviations[i] = Math.Min(deviations[i], largest);
        }

        return deviations;
    }

    // The covariance is about to be overwritten, so its first row holds the shift.
    private void MoveToMean(Manifold manifold, ReadOnlySpan<double> points, ReadOnlySpan<double> weights, Span<double> work)
    {
        int n = manifold.Size;
        var shift = Covariance.AsSpan(0, n);
        shift.Clear();
        for (int k = 0; k < weights.Length; k++)
        {
            manifold.Subtract(points.Slice(k * n, n), Mean, work);
            if (weights[k] > 0)
                Dense.AddScaled(shift, weights[k], work);
        }

        manifold.Add(Mean, shift, Mean);
    }

    private double Variance(int i) => Math.Max(0, Covariance[i * (Mean.Length + 1)]);
}
