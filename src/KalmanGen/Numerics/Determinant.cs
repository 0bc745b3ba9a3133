namespace KalmanGen.Numerics;

/// <summary>A product of innovation variances, which moves to its logarithm once it would leave the range of a double.</summary>
internal readonly record struct Determinant(double Value, bool IsLogarithm)
{
    public static Determinant One => new(1, IsLogarithm: false);

    public Determinant Times(double factor) =>
        IsLogarithm ? new(Value + Math.Log(factor), true)
        : Value * factor is > 1e-300 and < 1e300 ? new(Value * factor, false)
        : new(Math.Log(Value) + Math.Log(factor), true);
}
