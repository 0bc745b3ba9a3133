using System.Runtime.CompilerServices;
#if NET
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
#endif

namespace KalmanGen.Numerics.Simd;

/// <summary>Transposition in tiles of 4 × 4, for square matrices whose storage is padded to whole tiles.</summary>
internal static unsafe class Tiles
{
    private const int Size = 4;

    public static int RoundUp(int n) => (n + Size - 1) / Size * Size;

    /// <summary>target = sourceᵀ.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static void Transpose<T>(T* source, T* target, int n, nint stride)
        where T : unmanaged
    {
        for (nint j = 0; j < n; j += Size)
        {
            for (nint i = 0; i < n; i += Size)
                Flip(source + i * stride + j, target + j * stride + i, stride, lowerOnly: false);
        }
    }

    /// <summary>Copies the upper triangle onto the lower.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static void Mirror<T>(T* matrix, int n, nint stride)
        where T : unmanaged
    {
        for (nint i = 0; i < n; i += Size)
        {
            T* diagonal = matrix + i * stride + i;
            Flip(diagonal, diagonal, stride, lowerOnly: true);
            for (nint j = Size; i + j < n; j += Size)
                Flip(diagonal + j, diagonal + j * stride, stride, lowerOnly: false);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Flip<T>(T* source, T* target, nint stride, bool lowerOnly)
        where T : unmanaged
    {
#if NET
        if (typeof(T) == typeof(double) && Avx.IsSupported)
        {
            Flip((double*)source, (double*)target, stride, lowerOnly);
            return;
        }

        if (typeof(T) == typeof(float) && Sse41.IsSupported)
        {
            Flip((float*)source, (float*)target, stride, lowerOnly);
            return;
        }
#endif
        for (int i = 0; i < Size; i++)
        {
            for (int j = 0; j < (lowerOnly ? i : Size); j++)
                target[i * stride + j] = source[j * stride + i];
        }
    }

#if NET
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Flip(double* source, double* target, nint stride, bool lowerOnly)
    {
        Vector256<double> a = Vector256.Load(source);
        Vector256<double> b = Vector256.Load(source + stride);
        Vector256<double> c = Vector256.Load(source + 2 * stride);
        Vector256<double> d = Vector256.Load(source + 3 * stride);
        Vector256<double> evenAb = Avx.UnpackLow(a, b);
        Vector256<double> oddAb = Avx.UnpackHigh(a, b);
        Vector256<double> evenCd = Avx.UnpackLow(c, d);
        Vector256<double> oddCd = Avx.UnpackHigh(c, d);
        Vector256<double> second = Avx.Permute2x128(oddAb, oddCd, 0x20);
        Vector256<double> third = Avx.Permute2x128(evenAb, evenCd, 0x31);
        if (!lowerOnly)
            Avx.Permute2x128(evenAb, evenCd, 0x20).Store(target);
        (lowerOnly ? Avx.Blend(second, b, 0b1110) : second).Store(target + stride);
        (lowerOnly ? Avx.Blend(third, c, 0b1100) : third).Store(target + 2 * stride);
        Avx.Permute2x128(oddAb, oddCd, 0x31).Store(target + 3 * stride);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Flip(float* source, float* target, nint stride, bool lowerOnly)
    {
        Vector128<float> a = Vector128.Load(source);
        Vector128<float> b = Vector128.Load(source + stride);
        Vector128<float> c = Vector128.Load(source + 2 * stride);
        Vector128<float> d = Vector128.Load(source + 3 * stride);
        Vector128<float> lowAb = Sse.UnpackLow(a, b);
        Vector128<float> highAb = Sse.UnpackHigh(a, b);
        Vector128<float> lowCd = Sse.UnpackLow(c, d);
        Vector128<float> highCd = Sse.UnpackHigh(c, d);
        Vector128<float> second = Sse.MoveHighToLow(lowCd, lowAb);
        Vector128<float> third = Sse.MoveLowToHigh(highAb, highCd);
        if (!lowerOnly)
            Sse.MoveLowToHigh(lowAb, lowCd).Store(target);
        (lowerOnly ? Sse41.Blend(second, b, 0b1110) : second).Store(target + stride);
        (lowerOnly ? Sse41.Blend(third, c, 0b1100) : third).Store(target + 2 * stride);
        Sse.MoveHighToLow(highCd, highAb).Store(target + 3 * stride);
    }
#endif
}
