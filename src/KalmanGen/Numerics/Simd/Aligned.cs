using System.Numerics;
using System.Runtime.InteropServices;

namespace KalmanGen.Numerics.Simd;

/// <summary>Memory for vector code.</summary>
internal static unsafe class Aligned
{
    /// <summary>An array, and the index from which it is aligned to a cache line, on runtimes that can keep it so.</summary>
    public static (T[] Memory, int Start) Allocate<T>(int length)
        where T : unmanaged
    {
#if NET
        const int CacheLine = 64;
        T[] memory = GC.AllocateArray<T>(length + CacheLine / sizeof(T), pinned: true);
        fixed (T* start = memory)
            return (memory, (int)(-(nint)start & (CacheLine - 1)) / sizeof(T));
#else
        return (new T[length], 0);
#endif
    }

    /// <summary>Rounds doubles to floats. The length is a multiple of any vector's.</summary>
    public static void Narrow(ReadOnlySpan<double> source, Span<float> target)
    {
        var wide = MemoryMarshal.Cast<double, Vector<double>>(source);
        var narrow = MemoryMarshal.Cast<float, Vector<float>>(target);
        for (int i = 0; i < wide.Length / 2; i++)
            narrow[i] = Vector.Narrow(wide[2 * i], wide[2 * i + 1]);
    }
}
