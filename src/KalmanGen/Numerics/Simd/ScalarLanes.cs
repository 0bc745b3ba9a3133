using static KalmanGen.Numerics.Simd.Precision;

namespace KalmanGen.Numerics.Simd;

/// <summary>One lane, for netstandard2.1 and for hardware without vectors.</summary>
internal readonly unsafe struct ScalarLanes<T> : ILanes<T, double>
    where T : unmanaged
{
    public int Count => 1;

    public double Load(T* source) => Widen(*source);

    public void Store(double value, T* target) => *target = Narrow<T>(value);

    public double Broadcast(T value) => Widen(value);

    public double Multiply(double a, double b) => Rounded(a * b);

    public double Divide(double a, double b) => Rounded(a / b);

    public double AddProduct(double c, double a, double b) => Rounded(c + a * b);

    public double SubtractProduct(double c, double a, double b) => Rounded(c - a * b);

    public T Sum(double value) => Narrow<T>(value);

    // The Joseph form relies on a value being the same in a register as it is once stored.
    private static double Rounded(double value) => Widen(Narrow<T>(value));
}
