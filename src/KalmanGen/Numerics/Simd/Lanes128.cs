#if NET
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

namespace KalmanGen.Numerics.Simd;

/// <summary>128-bit vectors of floats or doubles.</summary>
internal readonly unsafe struct Lanes128<T> : ILanes<T, Vector128<T>>
    where T : unmanaged
{
    public int Count => Vector128<T>.Count;

    public Vector128<T> Load(T* source) => Vector128.Load(source);

    public void Store(Vector128<T> value, T* target) => value.Store(target);

    public Vector128<T> Broadcast(T value) => Vector128.Create(value);

    public Vector128<T> Multiply(Vector128<T> a, Vector128<T> b) => a * b;

    public Vector128<T> Divide(Vector128<T> a, Vector128<T> b) => a / b;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector128<T> AddProduct(Vector128<T> c, Vector128<T> a, Vector128<T> b)
    {
        if (Fma.IsSupported && typeof(T) == typeof(double))
            return Fma.MultiplyAdd(a.AsDouble(), b.AsDouble(), c.AsDouble()).As<double, T>();
        if (Fma.IsSupported)
            return Fma.MultiplyAdd(a.AsSingle(), b.AsSingle(), c.AsSingle()).As<float, T>();
        if (AdvSimd.Arm64.IsSupported && typeof(T) == typeof(double))
            return AdvSimd.Arm64.FusedMultiplyAdd(c.AsDouble(), a.AsDouble(), b.AsDouble()).As<double, T>();
        if (AdvSimd.Arm64.IsSupported)
            return AdvSimd.FusedMultiplyAdd(c.AsSingle(), a.AsSingle(), b.AsSingle()).As<float, T>();
        return c + a * b;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector128<T> SubtractProduct(Vector128<T> c, Vector128<T> a, Vector128<T> b)
    {
        if (Fma.IsSupported && typeof(T) == typeof(double))
            return Fma.MultiplyAddNegated(a.AsDouble(), b.AsDouble(), c.AsDouble()).As<double, T>();
        if (Fma.IsSupported)
            return Fma.MultiplyAddNegated(a.AsSingle(), b.AsSingle(), c.AsSingle()).As<float, T>();
        if (AdvSimd.Arm64.IsSupported && typeof(T) == typeof(double))
            return AdvSimd.Arm64.FusedMultiplySubtract(c.AsDouble(), a.AsDouble(), b.AsDouble()).As<double, T>();
        if (AdvSimd.Arm64.IsSupported)
            return AdvSimd.FusedMultiplySubtract(c.AsSingle(), a.AsSingle(), b.AsSingle()).As<float, T>();
        return c - a * b;
    }

    public T Sum(Vector128<T> value) => Vector128.Sum(value);
}
#endif
