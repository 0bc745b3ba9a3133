using KalmanGen.Runtime;
#if NET
using System.Runtime.Intrinsics;
#endif

namespace KalmanGen.Kernels;

/// <summary>The covariance half of a filter. Each step prepares its result on the side, and <see cref="Commit"/> adopts it.</summary>
internal abstract class CovarianceKernel
{
    /// <summary>The array in which unrolled steps find the upper triangle.</summary>
    public abstract Array Storage { get; }

    /// <summary>Picks the widest vectors that the hardware has and a row fills.</summary>
    public static CovarianceKernel Create(int n, bool singlePrecision, int sharedStride) =>
        singlePrecision ? Create<float>(n, sharedStride) : Create<double>(n, sharedStride);

    /// <summary>Takes the upper triangle of a sound, row-major covariance, or only the variances of a diagonal one.</summary>
    public abstract void Load(ReadOnlySpan<double> covariance);

    /// <summary>An entry on or above the diagonal.</summary>
    public abstract double Upper(int row, int column);

    /// <summary>Prepares F P Fᵀ + Q. Returns false when that is not finite.</summary>
    public abstract bool Predict(StepMatrices step, ModelLayout layout);

    /// <summary>Prepares the posterior and gives the change in the mean. Returns false when no update exists.</summary>
    public abstract bool Update(ScalarMeasurements z, double[] correction, out double nis, out Determinant determinant);

    public abstract void Commit();

    private static unsafe CovarianceKernel Create<T>(int n, int sharedStride)
        where T : unmanaged
    {
#if NET
        bool Suits(int bytes) => sharedStride > 0 ? sharedStride * sizeof(T) % bytes == 0 : n * sizeof(T) > bytes / 2;

        if (Vector512.IsHardwareAccelerated && Suits(64))
            return new JosephKernel<T, Vector512<T>, Lanes512<T>>(n, sharedStride);
        if (Vector256.IsHardwareAccelerated && Suits(32))
            return new JosephKernel<T, Vector256<T>, Lanes256<T>>(n, sharedStride);
        if (Vector128.IsHardwareAccelerated)
            return new JosephKernel<T, Vector128<T>, Lanes128<T>>(n, sharedStride);
#endif
        return new JosephKernel<T, double, ScalarLanes<T>>(n, sharedStride);
    }
}
