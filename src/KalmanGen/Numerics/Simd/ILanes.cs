namespace KalmanGen.Numerics.Simd;

/// <summary>
/// One width of vector arithmetic. Implementations are empty structs, so the JIT compiles each kernel once per width
/// with these calls inlined, on runtimes without generic math too.
/// </summary>
internal unsafe interface ILanes<T, TVector>
    where T : unmanaged
    where TVector : struct
{
    int Count { get; }

    TVector Load(T* source);

    void Store(TVector value, T* target);

    TVector Broadcast(T value);

    TVector Multiply(TVector a, TVector b);

    TVector Divide(TVector a, TVector b);

    /// <summary>c + a·b, fused where the hardware can.</summary>
    TVector AddProduct(TVector c, TVector a, TVector b);

    /// <summary>c − a·b, fused where the hardware can.</summary>
    TVector SubtractProduct(TVector c, TVector a, TVector b);

    T Sum(TVector value);
}
