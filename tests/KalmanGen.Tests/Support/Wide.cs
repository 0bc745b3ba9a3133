using System.Numerics;

namespace KalmanGen.Tests.Support;

/// <summary>A fixed-point number with 600 binary places, in which a textbook filter loses no digit that matters.</summary>
internal readonly record struct Wide(BigInteger Scaled)
{
    private const int Places = 600;

    public static implicit operator Wide(double value)
    {
        if (value == 0)
            return default;

        int exponent = Math.ILogB(value) - 52;
        return new(new BigInteger(Math.ScaleB(value, -exponent)) << (Places + exponent));
    }

    public static explicit operator double(Wide value)
    {
        int dropped = Math.Max(0, (int)value.Scaled.GetBitLength() - 100);
        return Math.ScaleB((double)(value.Scaled >> dropped), dropped - Places);
    }

    public static Wide operator +(Wide a, Wide b) => new(a.Scaled + b.Scaled);

    public static Wide operator -(Wide a, Wide b) => new(a.Scaled - b.Scaled);

    public static Wide operator *(Wide a, Wide b) => new((a.Scaled * b.Scaled) >> Places);

    public static Wide operator /(Wide a, Wide b) => new((a.Scaled << Places) / b.Scaled);
}
