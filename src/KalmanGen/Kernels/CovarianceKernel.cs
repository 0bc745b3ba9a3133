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

    /// <summary>Prepares the posterior, gives the change in the mean, and leaves each innovation and its variance in z. Returns false when the posterior is not finite.</summary>
    public abstract bool Update(ScalarMeasurements z, double[] correction);

    public abstract void Commit();

    /// <summary>An entry of what <see cref="Load"/> is given.</summary>
    protected static double Entry(ReadOnlySpan<double> covariance, int n, int row, int column) =>
        covariance.Length > n ? covariance[Math.Min(row, column) * n + Math.Max(row, column)] : row == column ? covariance[row] : 0;

    private static unsafe CovarianceKernel Create<T>(int n, int sharedStride)
        where T : unmanaged
    {
#if NET
        bool Suits(int bytes) => sharedStride > 0 ? sharedStride * sizeof(T) % bytes == 0 : n * sizeof(T) > bytes / 2;

        if (Vector512.IsHardwareAccelerated && Suits(64))
            return Create<T, Vector512<T>, Lanes512<T>>(n, sharedStride);
        if (Vector256.IsHardwareAccelerated && Suits(32))
            return Create<T, Vector256<T>, Lanes256<T>>(n, sharedStride);
        if (Vector128.IsHardwareAccelerated)
            return Create<T, Vector128<T>, Lanes128<T>>(n, sharedStride);
#endif
        return Create<T, double, ScalarLanes<T>>(n, sharedStride);
    }

    // The widest panel that divides a row. An awkward length is padded, unless unrolled steps have fixed it.
    private static CovarianceKernel Create<T, TVector, TLanes>(int n, int sharedStride)
        where T : unmanaged
        where TVector : struct
        where TLanes : struct, ILanes<T, TVector>
    {
        int lanes = default(TLanes).Count, vectors = ((sharedStride > 0 ? sharedStride : Tiles.RoundUp(n)) + lanes - 1) / lanes;
        vectors += sharedStride == 0 && vectors > 3 && vectors % 3 != 0 ? vectors % 2 : 0;
        return vectors % 3 == 0 ? new JosephKernel<T, TVector, TLanes, Three>(n, vectors * lanes, sharedStride > 0)
            : vectors % 2 == 0 ? new JosephKernel<T, TVector, TLanes, Two>(n, vectors * lanes, sharedStride > 0)
            : new JosephKernel<T, TVector, TLanes, One>(n, vectors * lanes, sharedStride > 0);
    }
}
