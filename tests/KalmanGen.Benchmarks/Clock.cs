using System.Diagnostics;

namespace KalmanGen.Benchmarks;

/// <summary>Times a contender as the C++ program times Eigen: the best of many passes, with the answer checked.</summary>
internal static class Clock
{
    // Correct filters in double differ by far less than this after thousands of steps, and a wrong one by far more.
    private const double DoubleTolerance = 1e-7;

    // The first second is also what the JIT needs to reach its final tier.
    private const double LeastSeconds = 2;
    private const int LeastPasses = 8;

    /// <summary>Nanoseconds per step.</summary>
    public static double Time(Func<Pass> prepare, long steps, double[] expected, double tolerance = DoubleTolerance)
    {
        double best = double.PositiveInfinity;
        var total = Stopwatch.StartNew();

        for (int passes = 0; passes < LeastPasses || total.Elapsed.TotalSeconds < LeastSeconds; passes++)
        {
            var pass = prepare();
            long start = Stopwatch.GetTimestamp();
            pass.Steps();
            best = Math.Min(best, Stopwatch.GetElapsedTime(start).TotalNanoseconds);
            Check(pass.State(), expected, tolerance);
        }

        return best / steps;
    }

    public static void Check(double[] actual, double[] expected, double tolerance = DoubleTolerance)
    {
        bool IsClose(double value, double wanted) => Math.Abs(value - wanted) <= tolerance * (1 + Math.Abs(wanted));

        if (actual.Length != expected.Length || actual.Zip(expected, IsClose).Contains(false))
        {
            throw new InvalidOperationException($"The answers differ: {string.Join(", ", actual)} against {string.Join(", ", expected)}.");
        }
    }
}
