#if NET
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace KalmanGen.Numerics.Simd;

/// <summary>
/// A <see cref="Vector512{T}"/> or a <see cref="Vector{T}"/> with operators, so that the elementary functions of a bank are
/// written once for both. The JIT keeps one branch of each member. A comparison gives a mask.
/// </summary>
internal readonly struct LaneVector<T, TVector>(TVector value)
    where T : unmanaged
    where TVector : struct
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    public TVector Value { get; } = value;

    private Vector512<T> Wide => (Vector512<T>)(object)Value;

    private Vector<T> Native => (Vector<T>)(object)Value;

    [MethodImpl(Inline)]
    public static implicit operator LaneVector<T, TVector>(double x) =>
        typeof(TVector) == typeof(Vector<T>) ? Of(new Vector<T>(Precision.Narrow<T>(x))) : Of(Vector512.Create(Precision.Narrow<T>(x)));

    [MethodImpl(Inline)]
    public static LaneVector<T, TVector> operator +(LaneVector<T, TVector> a, LaneVector<T, TVector> b) =>
        typeof(TVector) == typeof(Vector<T>) ? Of(a.Native + b.Native) : Of(a.Wide + b.Wide);

    [MethodImpl(Inline)]
    public static LaneVector<T, TVector> operator -(LaneVector<T, TVector> a, LaneVector<T, TVector> b) =>
        typeof(TVector) == typeof(Vector<T>) ? Of(a.Native - b.Native) : Of(a.Wide - b.Wide);

    [MethodImpl(Inline)]
    public static LaneVector<T, TVector> operator *(LaneVector<T, TVector> a, LaneVector<T, TVector> b) =>
        typeof(TVector) == typeof(Vector<T>) ? Of(a.Native * b.Native) : Of(a.Wide * b.Wide);

    [MethodImpl(Inline)]
    public static LaneVector<T, TVector> operator /(LaneVector<T, TVector> a, LaneVector<T, TVector> b) =>
        typeof(TVector) == typeof(Vector<T>) ? Of(a.Native / b.Native) : Of(a.Wide / b.Wide);

    [MethodImpl(Inline)]
    public static LaneVector<T, TVector> operator &(LaneVector<T, TVector> a, LaneVector<T, TVector> b) =>
        typeof(TVector) == typeof(Vector<T>) ? Of(a.Native & b.Native) : Of(a.Wide & b.Wide);

    [MethodImpl(Inline)]
    public static LaneVector<T, TVector> operator ^(LaneVector<T, TVector> a, LaneVector<T, TVector> b) =>
        typeof(TVector) == typeof(Vector<T>) ? Of(a.Native ^ b.Native) : Of(a.Wide ^ b.Wide);

    [MethodImpl(Inline)]
    public static LaneVector<T, TVector> operator <(LaneVector<T, TVector> a, LaneVector<T, TVector> b) =>
        typeof(TVector) == typeof(Vector<T>) ? Of(Vector.LessThan(a.Native, b.Native)) : Of(Vector512.LessThan(a.Wide, b.Wide));

    [MethodImpl(Inline)]
    public static LaneVector<T, TVector> operator >(LaneVector<T, TVector> a, LaneVector<T, TVector> b) => b < a;

    [MethodImpl(Inline)]
    public LaneVector<T, TVector> Select(LaneVector<T, TVector> whenSet, LaneVector<T, TVector> whenClear) =>
        typeof(TVector) == typeof(Vector<T>)
            ? Of(Vector.ConditionalSelect(Native, whenSet.Native, whenClear.Native))
            : Of(Vector512.ConditionalSelect(Wide, whenSet.Wide, whenClear.Wide));

    /// <summary>this·b + c, fused where the runtime and the hardware can.</summary>
    [MethodImpl(Inline)]
    public LaneVector<T, TVector> MultiplyAdd(LaneVector<T, TVector> b, LaneVector<T, TVector> c)
    {
#if NET9_0_OR_GREATER
        if (typeof(TVector) == typeof(Vector<double>))
        {
            return Of(
                Vector.MultiplyAddEstimate(Native.As<T, double>(), b.Native.As<T, double>(), c.Native.As<T, double>()).As<double, T>()
            );
        }
        if (typeof(TVector) == typeof(Vector512<double>))
            return Of(Vector512.MultiplyAddEstimate(Wide.AsDouble(), b.Wide.AsDouble(), c.Wide.AsDouble()).As<double, T>());
#endif
        return this * b + c;
    }

    [MethodImpl(Inline)]
    public LaneVector<T, TVector> Abs() => typeof(TVector) == typeof(Vector<T>) ? Of(Vector.Abs(Native)) : Of(Vector512.Abs(Wide));

    [MethodImpl(Inline)]
    public LaneVector<T, TVector> Sqrt() => typeof(TVector) == typeof(Vector<T>) ? Of(Vector.SquareRoot(Native)) : Of(Vector512.Sqrt(Wide));

    /// <summary>Whether every lane of a mask is set.</summary>
    [MethodImpl(Inline)]
    public bool All() =>
        typeof(TVector) == typeof(Vector<T>)
            ? Vector.AsVectorInt32(Native) == Vector<int>.AllBitsSet
            : Wide.AsInt32() == Vector512<int>.AllBitsSet;

    [MethodImpl(Inline)]
    private static LaneVector<T, TVector> Of(Vector<T> x) => new((TVector)(object)x);

    [MethodImpl(Inline)]
    private static LaneVector<T, TVector> Of(Vector512<T> x) => new((TVector)(object)x);
}
#endif
