using KalmanGen.Modelling;
using KalmanGen.Numerics;

namespace KalmanGen.Estimators.Particles;

/// <summary>Weighted particles, laid end to end.</summary>
internal sealed class Cloud(Manifold manifold, int count)
{
    // A cloud that was too small from the start has not collapsed while it keeps this share of its particles.
    private const double CollapsedShare = 0.1;

    private readonly double[] _work = new double[manifold.Size];

    public int Count => Weights.Length;

    public double[] States { get; } = new double[checked(manifold.Size * count)];

    /// <summary>They sum to 1.</summary>
    public double[] Weights { get; } = new double[count];

    /// <summary>How many equally weighted particles these are worth.</summary>
    public double EffectiveCount => 1 / Dense.Dot(Weights, Weights);

    /// <summary>
    /// Whether the weight has come to lie on too few of the particles to span the states, so that no kernel can restore them.
    /// </summary>
    public bool IsCollapsed => EffectiveCount < Math.Min(_work.Length + 1, CollapsedShare * Count);

    public Span<double> this[int particle] => States.AsSpan(particle * _work.Length, _work.Length);

    public void CopyTo(Cloud target)
    {
        States.CopyTo(target.States, 0);
        Weights.CopyTo(target.Weights, 0);
    }

    public void Fit(Gaussian fit) => fit.Fit(manifold, States, Weights, _work);

    /// <summary>Scales the weights to a sum of 1, and returns the sum that they had.</summary>
    public double Normalize()
    {
        double total = 0;
        foreach (double weight in Weights)
            total += weight;
        for (int k = 0; k < Count; k++)
            Weights[k] /= total;
        return total;
    }

    /// <summary>Sets a particle to a mean plus a draw of some noise.</summary>
    public void Draw(int particle, ReadOnlySpan<double> mean, PivotedCholesky noise, Random random)
    {
        _work.AsSpan().Clear();
        noise.AddSample(random, _work);
        manifold.Add(mean, _work, this[particle]);
    }
}
