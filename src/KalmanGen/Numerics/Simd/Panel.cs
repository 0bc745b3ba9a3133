using System.Runtime.CompilerServices;

namespace KalmanGen.Numerics.Simd;

/// <summary>The number of vectors in a panel, which the JIT knows.</summary>
internal interface ICount
{
    int Value { get; }

    bool IsWholeRow { get; }
}

internal readonly struct One : ICount
{
    public int Value => 1;

    public bool IsWholeRow => false;
}

internal readonly struct Two : ICount
{
    public int Value => 2;

    public bool IsWholeRow => false;
}

internal readonly struct Three : ICount
{
    public int Value => 3;

    public bool IsWholeRow => false;
}

internal readonly struct Whole<TCount> : ICount
    where TCount : struct, ICount
{
    public int Value
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => default(TCount).Value;
    }

    public bool IsWholeRow => true;
}

/// <summary>
/// Up to three vectors side by side, which the JIT keeps in registers. A row of a small matrix is one panel, so no loop runs along it.
/// </summary>
internal unsafe struct Panel<T, TVector, TLanes, TCount>
    where T : unmanaged
    where TVector : struct
    where TLanes : struct, ILanes<T, TVector>
    where TCount : struct, ICount
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    private TVector _a;
    private TVector _b;
    private TVector _c;

    [MethodImpl(Inline)]
    public void Load(T* source)
    {
        _a = default(TLanes).Load(source);
        if (default(TCount).Value > 1)
            _b = default(TLanes).Load(source + default(TLanes).Count);
        if (default(TCount).Value > 2)
            _c = default(TLanes).Load(source + 2 * default(TLanes).Count);
    }

    [MethodImpl(Inline)]
    public readonly void Store(T* target)
    {
        default(TLanes).Store(_a, target);
        if (default(TCount).Value > 1)
            default(TLanes).Store(_b, target + default(TLanes).Count);
        if (default(TCount).Value > 2)
            default(TLanes).Store(_c, target + 2 * default(TLanes).Count);
    }

    /// <summary>this += scale·x.</summary>
    [MethodImpl(Inline)]
    public void Add(T scale, in Panel<T, TVector, TLanes, TCount> x)
    {
        var factor = default(TLanes).Broadcast(scale);
        _a = default(TLanes).AddProduct(_a, factor, x._a);
        if (default(TCount).Value > 1)
            _b = default(TLanes).AddProduct(_b, factor, x._b);
        if (default(TCount).Value > 2)
            _c = default(TLanes).AddProduct(_c, factor, x._c);
    }

    /// <summary>this −= scale·x.</summary>
    [MethodImpl(Inline)]
    public void Subtract(T scale, in Panel<T, TVector, TLanes, TCount> x)
    {
        var factor = default(TLanes).Broadcast(scale);
        _a = default(TLanes).SubtractProduct(_a, factor, x._a);
        if (default(TCount).Value > 1)
            _b = default(TLanes).SubtractProduct(_b, factor, x._b);
        if (default(TCount).Value > 2)
            _c = default(TLanes).SubtractProduct(_c, factor, x._c);
    }

    [MethodImpl(Inline)]
    public void Multiply(T factor)
    {
        var by = default(TLanes).Broadcast(factor);
        _a = default(TLanes).Multiply(_a, by);
        if (default(TCount).Value > 1)
            _b = default(TLanes).Multiply(_b, by);
        if (default(TCount).Value > 2)
            _c = default(TLanes).Multiply(_c, by);
    }

    [MethodImpl(Inline)]
    public void Divide(T divisor)
    {
        var by = default(TLanes).Broadcast(divisor);
        _a = default(TLanes).Divide(_a, by);
        if (default(TCount).Value > 1)
            _b = default(TLanes).Divide(_b, by);
        if (default(TCount).Value > 2)
            _c = default(TLanes).Divide(_c, by);
    }

    [MethodImpl(Inline)]
    public readonly double Dot(in Panel<T, TVector, TLanes, TCount> x)
    {
        var sum = default(TLanes).Multiply(_a, x._a);
        if (default(TCount).Value > 1)
            sum = default(TLanes).AddProduct(sum, _b, x._b);
        if (default(TCount).Value > 2)
            sum = default(TLanes).AddProduct(sum, _c, x._c);
        return Precision.Widen(default(TLanes).Sum(sum));
    }
}
