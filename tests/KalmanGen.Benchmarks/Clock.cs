using System.Diagnostics;

namespace KalmanGen.Benchmarks;

/// <summary>Times a contender as the C++ program times Eigen: the best of many passes, with the answer checked.</summary>
internal static class Clock
{
    /// <summary>Nanoseconds per step.</summary>
    public static double Time(Func<Pass> prepare, long steps, double[] expected, double tolerance = 1e-7)
    {
        double best = double.PositiveInfinity;
        var total = Stopwatch.StartNew();

        // The first second is also what the JIT needs to reach its final tier.
        for (int passes = 0; passes < 8 || total.Elapsed.TotalSeconds < 2; passes++)
        {
            var pass = prepare();
            long start = Stopwatch.GetTimestamp();
            pass.Steps();
            best = Math.Min(best, Stopwatch.GetElapsedTime(start).TotalNanoseconds);
            Check(pass.State(), expected, tolerance);
        }

        return best / steps;
    }

    public static void Check(double[] actual, double[] expected, double tolerance = 1e-7)
    {
        if (
            actual.Length != expected.Length
            || !actual.Zip(expected).All(pair => Math.Abs(pair.First - pair.Second) <= tolerance * (1 + Math.Abs(pair.Second)))
        )
        {
            throw new InvalidOperationException($"The answers differ: {string.Join(", ", actual)} against {string.Join(", ", expected)}.");
        }
    }
}
