#if NET
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace KalmanGen.Numerics.Simd;

/// <summary>256-bit vectors of floats or doubles.</summary>
internal readonly unsafe struct Lanes256<T> : ILanes<T, Vector256<T>>
    where T : unmanaged
{
    public int Count => Vector256<T>.Count;

    public Vector256<T> Load(T* source) => Vector256.Load(source);

    public void Store(Vector256<T> value, T* target) => value.Store(target);

    public Vector256<T> Broadcast(T value) => Vector256.Create(value);

    public Vector256<T> Multiply(Vector256<T> a, Vector256<T> b) => a * b;

    public Vector256<T> Divide(Vector256<T> a, Vector256<T> b) => a / b;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector256<T> AddProduct(Vector256<T> c, Vector256<T> a, Vector256<T> b)
    {
        if (Fma.IsSupported && typeof(T) == typeof(double))
            return Fma.MultiplyAdd(a.AsDouble(), b.AsDouble(), c.AsDouble()).As<double, T>();
        if (Fma.IsSupported)
            return Fma.MultiplyAdd(a.AsSingle(), b.AsSingle(), c.AsSingle()).As<float, T>();
        return c + a * b;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector256<T> SubtractProduct(Vector256<T> c, Vector256<T> a, Vector256<T> b)
    {
        if (Fma.IsSupported && typeof(T) == typeof(double))
            return Fma.MultiplyAddNegated(a.AsDouble(), b.AsDouble(), c.AsDouble()).As<double, T>();
        if (Fma.IsSupported)
            return Fma.MultiplyAddNegated(a.AsSingle(), b.AsSingle(), c.AsSingle()).As<float, T>();
        return c - a * b;
    }

    public T Sum(Vector256<T> value) => Vector128.Sum(value.GetLower() + value.GetUpper());
}
#endif
