using System.Diagnostics;
using KalmanGen.Generator;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace KalmanGen.Benchmarks;

/// <summary>What the generator adds to a build, once warm.</summary>
internal static class GenerationTime
{
    // The first half of the runs only warms the JIT.
    private const int LeastRuns = 6;
    private const double LeastSeconds = 5;

    public static void Print()
    {
        var random = new Random(1);
        string dense = string.Join(
            "; ",
            Enumerable.Range(0, 64).Select(_ => string.Join(", ", Enumerable.Range(0, 64).Select(_ => $"{random.NextDouble() - 0.5:F4}")))
        );
        string Inertial(int i) => Model(i, 15, $"""[Continuous(A = @"{Cases.Inertial.A}")] [ProcessNoise(Density = "eye(15)")]""");

        Console.WriteLine("| Models | Milliseconds |\n|---|--:|");
        Console.WriteLine($"| One of 15 states, in closed form | {Time([Inertial(0)]):F0} |");
        Console.WriteLine($"| Fifty of those | {Time([.. Enumerable.Range(0, 50).Select(Inertial)]):F0} |");

        string continuous = Model(0, 64, $"""[Continuous(A = "{dense}")] [ProcessNoise(Density = "eye(64)")]""");
        string discrete = Model(0, 64, $"""[Discrete(F = "eye(64) + [{dense}]*dt")] [ProcessNoise(Covariance = "eye(64)")]""");
        Console.WriteLine($"| One of 64 dense states, continuous | {Time([continuous]):F0} |");
        Console.WriteLine($"| One of 64 dense states, with dt in every entry of F | {Time([discrete]):F0} |");
    }

    private static string Model(int index, int states, string attributes) =>
        $$"""
            using KalmanGen;
            [KalmanModel] {{attributes}}
            public partial class M{{index}}
            {
                [State] public record struct State({{string.Join(", ", Enumerable.Range(0, states).Select(i => $"double X{i}"))}});
                [Measurement(C = "eye(3, {{states}})", StdDev = "1")] public record struct Fix(double X, double Y, double Z);
            }
            """;

    // The median of the later runs, each with a new driver, so that nothing is cached.
    private static double Time(string[] sources)
    {
        var compilation = CSharpCompilation.Create(
            "Timed",
            sources.Select(source => CSharpSyntaxTree.ParseText(source)),
            [.. Basic.Reference.Assemblies.Net100.References.All, MetadataReference.CreateFromFile(typeof(UpdateResult).Assembly.Location)]
        );
        var times = new List<double>();
        var total = Stopwatch.StartNew();
        while (times.Count < LeastRuns || total.Elapsed.TotalSeconds < LeastSeconds)
        {
            long start = Stopwatch.GetTimestamp();
            var result = CSharpGeneratorDriver.Create(new KalmanGenerator()).RunGenerators(compilation).GetRunResult();
            times.Add(Stopwatch.GetElapsedTime(start).TotalMilliseconds);
            if (result.Results[0].GeneratedSources.Length != sources.Length)
                throw new InvalidOperationException($"A model was not generated: {string.Join("\n", result.Diagnostics)}");
        }

        return times.Skip(times.Count / 2).Order().ElementAt(times.Count / 4);
    }
}
