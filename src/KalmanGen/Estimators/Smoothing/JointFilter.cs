using KalmanGen.Covariances;
using KalmanGen.Filtering;
using KalmanGen.Modelling;
using KalmanGen.Numerics;
using KalmanGen.Runtime;

namespace KalmanGen.Estimators;

/// <summary>
/// Repeats a filter's linear steps on a state of twice the size, in U-D factors: the coordinates before the latest prediction, and
/// then the present state. This is fixed-point smoothing over one step, and its factors are what a <see cref="FactoredStep"/> needs.
/// </summary>
/// <remarks>It is exact where the prior is infinite, where P is singular and where a mode has decayed.</remarks>
internal sealed class JointFilter(int n) : IUpdateListener
{
    // Its own variances and the filter's differ by rounding, unless one of the two has underflowed.
    private const double SameVariance = 1e-3;

    private readonly InformationKernel _kernel = new(2 * n);
    private readonly Sparsity _pattern = Sparsity.Of(2 * n, 2 * n, (i, j) => i == j || (i >= n && j >= n));
    private readonly double[] _f = Belief.Diagonal([.. Enumerable.Repeat(1.0, 2 * n)]);
    private readonly double[] _q = new double[4 * n * n];
    private readonly double[] _h = new double[2 * n];
    private readonly double[] _correction = new double[2 * n];

    // The mean of the earlier coordinates, and then how far the mean of the state is from the filter's own.
    private readonly double[] _mean = new double[2 * n];

    // How things stood before the latest prediction.
    private double[] _before = [];
    private double[] _offsetBefore = [];
    private double[] _basisBefore = [];

    private Span<double> Offset => _mean.AsSpan(n);

    private Block Present => Block.Last(_kernel.Kept, 2 * n, n);

    /// <summary>Starts from the factors of a filter.</summary>
    public void Start(SquareRootKernel factors)
    {
        Present.CopyFrom(factors.Kept);
        _mean.AsSpan().Clear();
    }

    /// <summary>Lets go of the earlier coordinates, takes the present ones in their place, and moves the state.</summary>
    public void Predict(double[] before, StepMatrices step)
    {
        _before = before;
        _offsetBefore = Offset.ToArray();
        _basisBefore = Basis();

        double[] present = Present.ToArray();
        _kernel.Kept.AsSpan().Clear();
        Present.CopyFrom(present);
        for (int i = 0; i < n; i++)
        {
            _kernel.Kept[i * 2 * n + n + i] = 1;
            _mean[i] = 0;
        }

        Block.Last(_q, 2 * n, n).CopyFrom(step.Q);
        Move(step.F, _q);
    }

    public void Updated(ScalarMeasurements z, ReadOnlySpan<double> correction, StepMatrices? reset)
    {
        _kernel.BeginUpdate(_correction);
        for (int i = 0; i < z.Count; i++)
        {
            var h = z.Row(z.H, i);
            h.CopyTo(_h.AsSpan(n));
            _kernel.Measure(_h, z.Variances[i], z.Residuals[i] - Dense.Dot(h, Offset), _correction);
        }

        _kernel.Commit();
        Dense.AddScaled(_mean, 1, _correction);
        Dense.AddScaled(Offset, -1, correction);
        if (reset is not null)
            Move(reset.F, []);
    }

    // The earlier coordinates move with the centre, by Gain·U⁻¹.
    public void Recentred(ReadOnlySpan<double> change) => Dense.AddScaled(_mean.AsSpan(0, n), 1, Times(GainOnState(), change));

    public bool HasVariancesOf(Gaussian estimate)
    {
        for (int i = 0; i < n; i++)
        {
            double variance = estimate.Covariance[i * (n + 1)];
            if (!(Math.Abs(_kernel.Upper(n + i, n + i) - variance) <= SameVariance * variance))
                return false;
        }

        return true;
    }

    /// <summary>The latest step, with the updates since.</summary>
    public FactoredStep Step() =>
        new(_before, _offsetBefore, _basisBefore, _mean[..n], Gain(), Block.First(_kernel.Kept, 2 * n, n).ToArray());

    /// <summary>The latest step, where the next is not in factors.</summary>
    /// <param name="mean">The filter's mean at its end.</param>
    public FactoredStep LastStep(double[] mean)
    {
        double[] after = [.. mean];
        Dense.AddScaled(after, 1, Offset);
        return Step() with { Gain = GainOnState(), After = after };
    }

    /// <summary>The present coordinates. They are independent, with the variances D.</summary>
    public FactoredGaussian Coordinates() => new(new double[n], Belief.Diagonal([.. Enumerable.Range(0, n).Select(i => Present[i, i])]));

    private void Move(double[] f, ReadOnlySpan<double> q)
    {
        Block.Last(_f, 2 * n, n).CopyFrom(f);
        if (!_kernel.Predict(_f, _pattern, q))
            throw new InvalidOperationException("The smoother's covariance overflows.");
        _kernel.Commit();

        var moved = _correction.AsSpan(0, n);
        Dense.Multiply(f, Offset, moved, n);
        moved.CopyTo(Offset);
    }

    private double[] Times(double[] matrix, ReadOnlySpan<double> vector)
    {
        var product = new double[n];
        Dense.Multiply(matrix, vector, product, n);
        return product;
    }

    private double[] Basis()
    {
        var basis = new double[n * n];
        for (int i = 0; i < n * n; i++)
            basis[i] = _kernel.UnitEntry(_kernel.Kept, n + i / n, n + i % n);
        return basis;
    }

    private double[] Gain() => new Block(_kernel.Kept, 2 * n, 0, n, n).ToArray();

    // Gain·U⁻¹, by substitution along each row.
    private double[] GainOnState()
    {
        double[] gain = Gain();
        for (int i = 0; i < n; i++)
        {
            for (int j = 0; j < n; j++)
            {
                for (int k = 0; k < j; k++)
                    gain[i * n + j] -= gain[i * n + k] * Present[k, j];
            }
        }

        return gain;
    }
}
