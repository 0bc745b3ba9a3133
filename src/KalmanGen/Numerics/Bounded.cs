namespace KalmanGen.Numerics;

/// <summary>
/// A number with a first-order bound on its error, as in Wilkinson's running error analysis. The bound tells a small result from what
/// rounding has left of zero.
/// </summary>
/// <param name="Value">The number.</param>
/// <param name="Error">The most that it can be off.</param>
internal readonly record struct Bounded(double Value, double Error)
{
    /// <summary>
    /// No bound is taken as more than this share of its value. Over many steps of oscillating dynamics a running bound grows
    /// exponentially, while the real error grows linearly. This allows for about a million steps.
    /// </summary>
    public const double LargestShare = 1e-9;

    private const double Roundoff = 1.2e-16;

    public static Bounded operator +(Bounded a, Bounded b) => Rounded(a.Value + b.Value, a.Error + b.Error);

    public static Bounded operator -(Bounded a, Bounded b) => Rounded(a.Value - b.Value, a.Error + b.Error);

    public static Bounded operator *(Bounded a, Bounded b) =>
        Rounded(a.Value * b.Value, a.Error * Math.Abs(b.Value) + b.Error * Math.Abs(a.Value));

    public static Bounded operator /(Bounded a, Bounded b) =>
        Rounded(a.Value / b.Value, (a.Error + b.Error * Math.Abs(a.Value / b.Value)) / Math.Abs(b.Value));

    /// <summary>A number that is off by at most a share of itself.</summary>
    public static Bounded Within(double share, double value) => new(value, share * Math.Abs(value));

    /// <summary>Zero if the value cannot be told from zero, and otherwise the value with its bound capped.</summary>
    public Bounded Cleaned()
    {
        if (Math.Abs(Value) <= Error && double.IsFinite(Value))
            return default;
        return this with { Error = Math.Min(Error, LargestShare * Math.Abs(Value)) };
    }

    private static Bounded Rounded(double value, double error) => new(value, error + Roundoff * Math.Abs(value));
}
