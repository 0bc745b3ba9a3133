using KalmanGen.Modelling;
using KalmanGen.Numerics.Simd;
using KalmanGen.Runtime;
#if NET
using System.Runtime.Intrinsics;
#endif

namespace KalmanGen.Covariances;

/// <summary>The covariance half of a filter. Each step prepares its result on the side, and <see cref="Commit"/> adopts it.</summary>
internal abstract class CovarianceKernel
{
    /// <summary>The array in which unrolled steps find the upper triangle.</summary>
    public abstract Array Storage { get; }

    /// <summary>The kernel of a model's form. One that keeps P picks the widest vectors that the hardware has and a row fills.</summary>
    public static CovarianceKernel Create(ModelLayout layout, int sharedStride) =>
        layout.Form switch
        {
            CovarianceForm.SquareRoot => new SquareRootKernel(layout.State.Size),
            CovarianceForm.Information => new InformationKernel(layout.State.Size),
            _ => layout.IsSinglePrecision ? Create<float>(layout, sharedStride) : Create<double>(layout, sharedStride),
        };

    /// <summary>Writes the n × n numbers that it keeps.</summary>
    public abstract void Export(Span<double> target);

    public abstract void Import(ReadOnlySpan<double> source);

    /// <summary>The number of entries that it keeps beside those.</summary>
    public virtual int ExtraLength => 0;

    public virtual void ExportExtra(Span<double> target) { }

    /// <summary>Follows <see cref="Import"/>.</summary>
    public virtual void ImportExtra(ReadOnlySpan<double> source) { }

    /// <summary>Takes the upper triangle of a sound, row-major covariance, or only the variances of a diagonal one.</summary>
    public abstract void Load(ReadOnlySpan<double> covariance);

    /// <summary>An entry on or above the diagonal.</summary>
    public abstract double Upper(int row, int column);

    /// <summary>a P bᵀ, the covariance of two combinations of the states.</summary>
    public virtual double Between(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        double sum = 0;
        for (int i = 0; i < a.Length; i++)
        {
            for (int j = 0; a[i] != 0 && j < b.Length; j++)
            {
                if (b[j] != 0)
                    sum += a[i] * Upper(Math.Min(i, j), Math.Max(i, j)) * b[j];
            }
        }

        return sum;
    }

    /// <summary>Prepares F P Fᵀ + Q. Returns false when that is not finite.</summary>
    public abstract bool Predict(StepMatrices step);

    /// <summary>
    /// Whether the prepared prediction has a variance over <paramref name="ratio"/> times the old one and its noise together.
    /// The ratio is at least <see cref="VarianceRatio.LargestInSingle"/>.
    /// </summary>
    public virtual bool PredictionGrowsBy(double ratio, StepMatrices step) => false;

    /// <summary>
    /// Prepares the posterior, gives the change in the mean, and leaves each innovation and its variance in z. Returns false when the
    /// posterior is not finite.
    /// </summary>
    public abstract bool Update(ScalarMeasurements z, double[] correction);

    public abstract void Commit();

    /// <summary>An entry of what <see cref="Load"/> is given.</summary>
    protected static double Entry(ReadOnlySpan<double> covariance, int n, int row, int column)
    {
        bool isFull = covariance.Length > n;
        if (isFull)
            return covariance[Math.Min(row, column) * n + Math.Max(row, column)];
        return row == column ? covariance[row] : 0;
    }

    private static unsafe CovarianceKernel Create<T>(ModelLayout layout, int sharedStride)
        where T : unmanaged
    {
#if NET
        bool Suits(int bytes) => sharedStride > 0 ? sharedStride * sizeof(T) % bytes == 0 : layout.State.Size * sizeof(T) > bytes / 2;

        if (Vector512.IsHardwareAccelerated && Suits(64))
            return Create<T, Vector512<T>, Lanes512<T>>(layout, sharedStride);
        if (Vector256.IsHardwareAccelerated && Suits(32))
            return Create<T, Vector256<T>, Lanes256<T>>(layout, sharedStride);
        if (Vector128.IsHardwareAccelerated)
            return Create<T, Vector128<T>, Lanes128<T>>(layout, sharedStride);
#endif
        return Create<T, double, ScalarLanes<T>>(layout, sharedStride);
    }

    // The widest panel that divides a row. An awkward length is padded, unless unrolled steps have fixed it.
    private static CovarianceKernel Create<T, TVector, TLanes>(ModelLayout layout, int sharedStride)
        where T : unmanaged
        where TVector : struct
        where TLanes : struct, ILanes<T, TVector>
    {
        int lanes = default(TLanes).Count;
        int rowLength = sharedStride > 0 ? sharedStride : Tiles.RoundUp(layout.State.Size);
        int vectors = (rowLength + lanes - 1) / lanes;
        bool isAwkward = vectors > 3 && vectors % 3 != 0 && vectors % 2 != 0;
        if (isAwkward && sharedStride == 0)
            vectors++;

        CovarianceKernel With<TCount>()
            where TCount : struct, ICount =>
            vectors == default(TCount).Value
                ? new MatrixKernel<T, TVector, TLanes, Whole<TCount>>(layout, vectors * lanes, sharedStride > 0)
                : new MatrixKernel<T, TVector, TLanes, TCount>(layout, vectors * lanes, sharedStride > 0);

        if (vectors % 3 == 0)
            return With<Three>();
        return vectors % 2 == 0 ? With<Two>() : With<One>();
    }
}
