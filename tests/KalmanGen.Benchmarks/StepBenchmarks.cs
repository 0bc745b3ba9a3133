using BenchmarkDotNet.Attributes;

namespace KalmanGen.Benchmarks;

/// <summary>Time and allocation per predict and update on constant velocity 4×2, against a plain Math.NET filter.</summary>
[MemoryDiagnoser]
[InProcess]
public class StepBenchmarks
{
    private readonly Pass _generated = Contenders.VelocityFilter();

    [GlobalSetup]
    public void CheckAnswers()
    {
        _generated.Steps();
        Clock.Check(_generated.State(), Problem.Velocity.Solve());
    }

    [Benchmark(Baseline = true, OperationsPerInvoke = Problem.Steps)]
    public void Generated() => _generated.Steps();

    [Benchmark(OperationsPerInvoke = Problem.Steps)]
    [System.Diagnostics.CodeAnalysis.SuppressMessage(
        "Performance",
        "CA1822",
        Justification = "BenchmarkDotNet runs only instance methods."
    )]
    public double[] MathNet() => Problem.Velocity.Solve();
}
