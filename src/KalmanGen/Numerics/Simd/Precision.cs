using System.Runtime.CompilerServices;

namespace KalmanGen.Numerics.Simd;

/// <summary>Conversions for a type parameter that is float or double. The JIT keeps one branch.</summary>
internal static unsafe class Precision
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Narrow<T>(double value)
        where T : unmanaged
    {
#if NET
        return typeof(T) == typeof(float) ? (T)(object)(float)value : (T)(object)value;
#else
        float single = (float)value;
        return sizeof(T) == sizeof(float) ? *(T*)&single : *(T*)&value;
#endif
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Widen<T>(T value)
        where T : unmanaged
    {
#if NET
        return typeof(T) == typeof(float) ? (float)(object)value : (double)(object)value;
#else
        return sizeof(T) == sizeof(float) ? *(float*)&value : *(double*)&value;
#endif
    }
}
