namespace KalmanGen.Numerics;

/// <summary>Reads and writes numbers that are laid end to end.</summary>
internal static class Spans
{
    /// <summary>Gives the first numbers, and leaves the rest.</summary>
    public static Span<double> Take(this scoped ref Span<double> numbers, int count)
    {
        var first = numbers[..count];
        numbers = numbers[count..];
        return first;
    }
}
