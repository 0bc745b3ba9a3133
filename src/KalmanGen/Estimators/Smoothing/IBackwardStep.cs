using KalmanGen.Covariances;
using KalmanGen.Modelling;

namespace KalmanGen.Estimators;

/// <summary>A recorded step, which takes the smoothed estimate after it to the one before it.</summary>
internal interface IBackwardStep
{
    Smoothed Back(Smoothed next, BackwardWork work);
}

/// <summary>The smoothed estimate of one moment.</summary>
/// <param name="Moments">Its mean and covariance.</param>
/// <param name="Coordinates">The same along the columns of that moment's U, where a <see cref="FactoredStep"/> has found it.</param>
internal sealed record Smoothed(Gaussian Moments, FactoredGaussian? Coordinates);

/// <summary>A mean, and the U-D factors of a covariance as an <see cref="InformationKernel"/> keeps them.</summary>
internal sealed record FactoredGaussian(double[] Mean, double[] Factors);

/// <summary>The buffers that one backward pass shares. Those for factors are made only if a step needs them.</summary>
internal sealed class BackwardWork(KalmanFilter filter)
{
    public KalmanFilter Filter { get; } = filter;

    public int Size { get; } = filter.Belief.Size;

    public double[] Matrix { get; } = new double[filter.Belief.Size * filter.Belief.Size];

    public InformationKernel Single => field ??= new(Size);

    public InformationKernel Pair => field ??= new(2 * Size);

    public Sparsity Dense => field ??= Sparsity.Dense(Size, Size);

    /// <summary>The pattern of a step of two states that clears the first.</summary>
    public Sparsity IntoSecond => field ??= Sparsity.Of(2 * Size, 2 * Size, (i, j) => i >= Size && (j >= Size || j == i - Size));
}
