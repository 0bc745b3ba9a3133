namespace KalmanGen.Tests.Nonlinear;

/// <summary>A transition over two states and some known data, which can be run as compiled C# and in each kind of filter.</summary>
/// <param name="Body">The body of <c>State F(State x, Data u, double dt)</c>.</param>
/// <param name="Members">Other members of the model.</param>
/// <param name="Instances">The models to try, as a list of C# expressions.</param>
/// <param name="Header">What follows the model's name: a primary constructor, or a base class.</param>
internal sealed record MethodCase(string Body, string Members = "", string Instances = "new()", string Header = "")
{
    private const int Samples = 12;

    // The generated code may fuse or reorder a few operations, each of which is worth one rounding.
    private const double Tolerance = 1e-11;

    private static readonly long[] Times =
    [
        1_700_000_000_000_000_123,
        638_000_000_000_000_001,
        long.MaxValue - 50,
        long.MinValue + 77,
        -3,
        0,
    ];
    private static readonly int[] Counts = [0, 1, 2, 3, -1, 7, 31, 100_000, int.MaxValue, int.MinValue];

    /// <summary>
    /// Runs one step in some way, from the state and the data that it is given. A step that throws or is refused gives null.
    /// </summary>
    private delegate double[]? Step(string way, int instance, double[] numbers, long[] integers);

    /// <summary>Declarations at the top level of the model's file.</summary>
    public string Beside { get; init; } = "";

    public bool HasBank { get; init; }

    /// <summary>Asserts that every filter of every case gives what its compiled method gives, and fails where that throws.</summary>
    public static void AssertAllMatch(string helpers, params IReadOnlyList<MethodCase> cases)
    {
        var build = new Build([helpers, .. cases.Select((one, i) => one.Source($"M{i}"))]);
        var errors = build.Diagnostics.Where(found => found.Severity == Microsoft.CodeAnalysis.DiagnosticSeverity.Error).ToList();
        Assert.True(errors.Count == 0, string.Join("\n", errors.Select(found => $"{found} at '{Build.Underlined(found)}'")));
        var faults = cases.Select((one, i) => one.FirstMismatch(build.Assembly.GetType($"M{i}")!, seed: i)).OfType<string>().ToList();
        Assert.True(faults.Count == 0, string.Join("\n", faults));
    }

    public string Source(string name) =>
        $$"""
            using System.Collections.Generic;
            #pragma warning disable CS0162, CS0219, CS0414, CS0649, CS0675, CS1717, CS1718, CS8509, CS8524, CS8602, CS8629
            {{Beside}}
            [KalmanModel(Bank = {{(HasBank ? "true" : "false")}})]
            public partial class {{name}}{{Header}}
            {
                [State] public record struct State(double X0, double X1);
                [Input] public record struct Data([Known] long T, [Known] long T0, [Known] int N, [Known] uint U, [Known] double D);
                {{Members}}
                [Transition] public State F(State x, Data u, double dt) { {{Body}} }

                public static {{name}}[] Instances() => [{{Instances}}];

                public static double[]? Run(string way, int instance, double[] numbers, long[] integers)
                {
                    var model = Instances()[instance];
                    var x = new State(numbers[0], numbers[1]);
                    var u = new Data(integers[0], integers[1], (int)integers[2], (uint)integers[3], numbers[2]);
                    try
                    {
                        var next = way == "method" ? model.F(x, u, 0.25) : Predict(way, model, x, u);
                        return [next.X0, next.X1];
                    }
                    catch (Exception exception) when (way == "method" || exception is ArgumentException or InvalidOperationException
                        && exception.Message.Contains("{{name}}"))
                    {
                        return null;
                    }
                }

                private static State Predict(string way, {{name}} model, State x, Data u)
                {
                    {{(HasBank ? BankStep(name) : "")}}
                    var filter = new {{name}}Filter(model, x, new(1, 1));
                    if (way == "filter")
                        filter.Predict(0.25, u);
                    else
                        new Smoother<State>(filter).Predict(0.25, u);
                    return filter.State;
                }
            }
            """;

    private static string BankStep(string name) =>
        $$"""
            if (way == "bank")
            {
                var bank = new {{name}}Bank(model, 1);
                bank.Add(x, new(1, 1));
                return bank.TryPredict(0.25, [u]) ? bank.GetState(0) : throw new InvalidOperationException("{{name}}");
            }
            """;

    private static bool Agree(double[]? expected, double[]? actual) =>
        expected is null || !expected.All(double.IsFinite)
            ? actual is null
            : actual is not null
                && expected.Zip(actual).All(pair => Math.Abs(pair.First - pair.Second) <= Tolerance * (1 + Math.Abs(pair.First)));

    private static string Show(double[]? values) => values is null ? "a failure" : string.Join(", ", values);

    private string? FirstMismatch(Type model, int seed)
    {
        var step = model.GetMethod("Run")!.CreateDelegate<Step>();
        int instances = ((Array)model.GetMethod("Instances")!.Invoke(null, null)!).Length;
        string[] ways = HasBank ? ["filter", "smoother", "bank"] : ["filter", "smoother"];
        var random = new Random(seed);
        int successes = 0;
        for (int i = 0; i < Samples * instances; i++)
        {
            int sample = i / instances;
            long time = Times[sample % Times.Length];
            double[] numbers = [sample == 0 ? 0 : random.Uniform(-2, 2), random.Uniform(-2, 2), 1.7e9 + random.Uniform(0, 3)];
            long[] integers = [unchecked(time + random.Next(-2, 3) * 50), time, Counts[sample % Counts.Length], random.NextInt64(1L << 32)];

            double[]? expected = step("method", i % instances, numbers, integers);
            successes += expected is null ? 0 : 1;
            foreach (string way in ways)
            {
                if (step(way, i % instances, numbers, integers) is var actual && !Agree(expected, actual))
                    return $"The {way} of model {i % instances} gives {Show(actual)} for {Show(expected)} at {Show(numbers)}; {string.Join(", ", integers)}: {Body}";
            }
        }

        return successes > 0 ? null : $"The method always throws: {Body}";
    }
}
