using System.Runtime.CompilerServices;
using KalmanGen.Runtime;
using static KalmanGen.Kernels.Precision;

namespace KalmanGen.Kernels;

/// <summary>Vector operations on whole rows of matrices whose rows are padded with zeros to <c>stride</c> entries.</summary>
internal static unsafe class Rows<T, TVector, TLanes>
    where T : unmanaged
    where TVector : struct
    where TLanes : struct, ILanes<T, TVector>
{
    private static TLanes Lanes => default;

    /// <summary>target = f·source, for an n × n f that is not padded.</summary>
    public static void Multiply(double* f, Sparsity pattern, T* source, T* target, int n, nint stride)
    {
        fixed (int* starts = pattern.RowStart, columns = pattern.Columns)
        {
            for (int i = 0; i < n; i++)
                Combine(f + i * n, columns + starts[i], columns + starts[i + 1], source, target + i * stride, stride);
        }
    }

    /// <summary>target = Σ weights[j]·(row j of source), over the listed j.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Combine(double* weights, int* first, int* end, T* source, T* target, nint stride)
    {
        for (nint at = 0; at < stride; at += Lanes.Count)
        {
            TVector sum = default;
            for (int* j = first; j < end; j++)
                sum = Lanes.AddProduct(sum, Lanes.Broadcast(Narrow<T>(weights[*j])), Lanes.Load(source + *j * stride + at));
            Lanes.Store(sum, target + at);
        }
    }

    /// <summary>
    /// The Joseph update for one scalar measurement in O(n²): with k = u/s and M = P − u kᵀ, the result is M − k (h M − r kᵀ).
    /// The bracket is zero in exact arithmetic; here it removes the rounding error of M.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Joseph(double* h, int* first, int* end, double r, T* u, T* k, T* source, T* target, int n, nint stride)
    {
        for (nint at = 0; at < stride; at += Lanes.Count)
        {
            TVector gain = Lanes.Load(k + at), error = Lanes.Multiply(Lanes.Broadcast(Narrow<T>(-r)), gain);
            for (int* j = first; j < end; j++)
            {
                TVector m = Lanes.SubtractProduct(Lanes.Load(source + *j * stride + at), Lanes.Broadcast(u[*j]), gain);
                error = Lanes.AddProduct(error, Lanes.Broadcast(Narrow<T>(h[*j])), m);
            }

            for (nint i = 0; i < n; i++)
            {
                TVector m = Lanes.SubtractProduct(Lanes.Load(source + i * stride + at), Lanes.Broadcast(u[i]), gain);
                Lanes.Store(Lanes.SubtractProduct(m, Lanes.Broadcast(k[i]), error), target + i * stride + at);
            }
        }
    }

    /// <summary>k = u/s, and correction += k·y.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Gain(T* u, double s, double y, T* k, T* correction, nint stride)
    {
        for (nint at = 0; at < stride; at += Lanes.Count)
        {
            TVector gain = Lanes.Divide(Lanes.Load(u + at), Lanes.Broadcast(Narrow<T>(s)));
            Lanes.Store(gain, k + at);
            Lanes.Store(Lanes.AddProduct(Lanes.Load(correction + at), gain, Lanes.Broadcast(Narrow<T>(y))), correction + at);
        }
    }
}
