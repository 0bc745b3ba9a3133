#if NET
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace KalmanGen.Numerics.Simd;

/// <summary>512-bit vectors of floats or doubles.</summary>
internal readonly unsafe struct Lanes512<T> : ILanes<T, Vector512<T>>
    where T : unmanaged
{
    public int Count => Vector512<T>.Count;

    public Vector512<T> Load(T* source) => Vector512.Load(source);

    public void Store(Vector512<T> value, T* target) => value.Store(target);

    public Vector512<T> Broadcast(T value) => Vector512.Create(value);

    public Vector512<T> Multiply(Vector512<T> a, Vector512<T> b) => a * b;

    public Vector512<T> Divide(Vector512<T> a, Vector512<T> b) => a / b;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector512<T> AddProduct(Vector512<T> c, Vector512<T> a, Vector512<T> b)
    {
        if (Avx512F.IsSupported && typeof(T) == typeof(double))
            return Avx512F.FusedMultiplyAdd(a.AsDouble(), b.AsDouble(), c.AsDouble()).As<double, T>();
        if (Avx512F.IsSupported)
            return Avx512F.FusedMultiplyAdd(a.AsSingle(), b.AsSingle(), c.AsSingle()).As<float, T>();
        return c + a * b;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector512<T> SubtractProduct(Vector512<T> c, Vector512<T> a, Vector512<T> b)
    {
        if (Avx512F.IsSupported && typeof(T) == typeof(double))
            return Avx512F.FusedMultiplyAddNegated(a.AsDouble(), b.AsDouble(), c.AsDouble()).As<double, T>();
        if (Avx512F.IsSupported)
            return Avx512F.FusedMultiplyAddNegated(a.AsSingle(), b.AsSingle(), c.AsSingle()).As<float, T>();
        return c - a * b;
    }

    public T Sum(Vector512<T> value) => default(Lanes256<T>).Sum(value.GetLower() + value.GetUpper());
}
#endif
