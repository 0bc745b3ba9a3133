using System.Numerics;
using System.Runtime.CompilerServices;

namespace KalmanGen.Numerics.Simd;

/// <summary>Loops over rows of doubles that are not padded, in the machine's own vectors.</summary>
internal static unsafe class Vectors
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Dot(double* a, double* b, int length)
    {
        var i = 0;
        var sum = 0.0;
        if (Vector.IsHardwareAccelerated && length >= Vector<double>.Count)
        {
            var sums = *(Vector<double>*)a * *(Vector<double>*)b;
            for (i = Vector<double>.Count; i <= length - Vector<double>.Count; i += Vector<double>.Count)
                sums += *(Vector<double>*)(a + i) * *(Vector<double>*)(b + i);
            sum = Vector.Dot(sums, Vector<double>.One);
        }

        for (; i < length; i++)
            sum += a[i] * b[i];
        return sum;
    }

    /// <summary>target = start + scale·slope. The target may be the start.</summary>
    public static void Affine(Span<double> target, ReadOnlySpan<double> start, double scale, ReadOnlySpan<double> slope)
    {
        int i = 0;
        int length = target.Length;
        fixed (
            double* to = target,
                from = start[..length],
                by = slope[..length]
        )
        {
            for (
                var factor = new Vector<double>(scale);
                Vector.IsHardwareAccelerated && i <= length - Vector<double>.Count;
                i += Vector<double>.Count
            )
            {
                *(Vector<double>*)(to + i) = *(Vector<double>*)(from + i) + factor * *(Vector<double>*)(by + i);
            }
            for (; i < length; i++)
                to[i] = from[i] + scale * by[i];
        }
    }
}
