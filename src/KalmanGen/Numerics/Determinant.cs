namespace KalmanGen.Numerics;

/// <summary>A product of innovation variances, which moves to its logarithm once it would leave the range of a double.</summary>
internal readonly record struct Determinant(double Value, bool IsLogarithm)
{
    // A little short of the range of a double, so that no product is subnormal.
    private const double Largest = 1e300;

    public static Determinant One => new(1, IsLogarithm: false);

    public Determinant Times(double factor)
    {
        if (IsLogarithm)
            return new(Value + Math.Log(factor), IsLogarithm: true);

        double product = Value * factor;
        bool isInRange = product is > 1 / Largest and < Largest;
        return isInRange ? new(product, IsLogarithm: false) : new(Math.Log(Value) + Math.Log(factor), IsLogarithm: true);
    }
}
