using KalmanGen.Tests.Cli;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace KalmanGen.Tests.Nonlinear;

/// <summary>What a model says when its method cannot run, and what it reads from beyond its own class.</summary>
public class MethodFaultTests
{
    private const string Library = """
        public class Tyre
        {
            [Unit("m/")] public double Radius = 1;
            [Unit("m/")] public double Width = 1;
            public readonly double[] Grip = [1, 2];
            public static double Shared { get; set; } = 2;
        }
        public record struct Spot([Unit("m/")] double X, double Y);
        """;

    private const string Clock = """
        [KalmanModel(Bank = true), Discrete(F = "1")]
        public partial class Clock
        {
            public long Epoch { get; set; } = 1_700_000_000_000_000_001;
            [State(StdDev = "1")] public record struct State(double Rate);
            [Measurement(C = "Time - Epoch", StdDev = "1")] public record struct Text(double Phase, [Known] long Time);
            [Measurement(StdDev = "1")] public record struct Code(double Turn, [Known] long At);
            [Observation] public Code See(State x, Code z) => z with { Turn = x.Rate * (z.At - Epoch) };
        }
        """;

    [Theory]
    [InlineData("return new(Wind!.Speed * x.X0);", "M.F cannot run with these parameters: Wind.Speed is NaN or cannot be read")]
    [InlineData("if (Mass < 3) throw new Exception(\"Too light\"); return x;", "a throw of Exception (\"Too light\")")]
    [InlineData("foreach (double k in Many) x.X0 += k; return x;", "the loop on Many runs more than the 16 times")]
    public void Parameters_with_which_a_method_would_throw_are_refused_when_the_model_is_set(string body, string message)
    {
        var model = new Build(
            Source.Model(
                "",
                1,
                $$"""
                public record Air(double Speed);
                public Air? Wind { get; set; }
                public double Mass = 2;
                public double[] Many = new double[17];
                [Transition] public State F(State x) { {{body}} }
                """
            )
        ).Model();
        Assert.Contains(message, Assert.Throws<ArgumentException>(() => model.Filter(V(1), Eye(1))).Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_guard_on_dt_leaves_a_model_linear()
    {
        const string Method =
            "[Transition] public State F(State x, double dt) => dt < 1 ? new(x.X0 + dt * x.X1, x.X1) : throw new Exception();";
        var model = new Build(Source.Model("", 2, Method)).Model();
        Close(M([1, 0.5], [0, 1]), model.Discretize(0.5).F, 0);
        Assert.False(model.Filter(V(1, 2), Eye(2)).TryPredict(2));
    }

    [Theory]
    [InlineData("T.Radius", "KG4001")]
    [InlineData("Width", "KG4001")]
    [InlineData("Shared", null)]
    [InlineData("S.X + T.Grip.Length", null)]
    [InlineData("new Spot(1, 2).Y", "KG3001")]
    public void An_editor_and_a_build_read_a_referenced_project_alike(string expression, string? id)
    {
        var library = Build.Compile(LanguageVersion.Latest, Library);
        using var image = new MemoryStream();
        Assert.True(library.Emit(image).Success);

        string members = $"public Tyre T = new(); public Spot S; [Transition] public State F(State x) => new(x.X0 * ({expression}));";
        string source = Source.Model("", 1, members);
        source = expression is "Width" ? source.Replace("class M", "class M : Tyre", StringComparison.Ordinal) : source;
        source = source.Replace("(Shared)", "(Tyre.Shared)", StringComparison.Ordinal);
        GeneratorRunResult Generate(MetadataReference reference) =>
            Build
                .Driver(LanguageVersion.Latest)
                .RunGenerators(Build.Compile(LanguageVersion.Latest, source).AddReferences(reference))
                .GetRunResult()
                .Results[0];

        var inEditor = Generate(library.ToMetadataReference());
        var inBuild = Generate(MetadataReference.CreateFromImage(image.ToArray()));
        Assert.Null(inEditor.Exception);
        Assert.Equal(inBuild.Diagnostics.Select(found => found.ToString()), inEditor.Diagnostics.Select(found => found.ToString()));
        Assert.Equal(
            inBuild.GeneratedSources.Select(file => file.SourceText.ToString()),
            inEditor.GeneratedSources.Select(file => file.SourceText.ToString())
        );
        if (id is not null)
        {
            Assert.Contains(inEditor.Diagnostics, found =>
                found.Id == id && expression.StartsWith(Build.Underlined(found), StringComparison.Ordinal)
            );
        }
    }

    // With h = 100 x, a prior of 0 ± 1 and R = 1, a reading of 100 gives x = 100² / (100² + 1).
    [Theory]
    [InlineData("double", "Time - Epoch", 1e-14)]
    [InlineData("double", "max(Time, Epoch) + 1 - 1700000000000000002", 1e-14)]
    [InlineData("float", "Time - Epoch", 1e-6)]
    public void Nanoseconds_are_subtracted_exactly_in_filters_timelines_and_banks(string real, string text, double tolerance)
    {
        const string Driver = """
            public static class Driver
            {
                public static double[] Run()
                {
                    const long Now = 1_700_000_000_000_000_101;
                    var filters = Array.ConvertAll(new int[4], _ => new ClockFilter(new Clock()));
                    filters[0].Update(new Clock.Text(100, Now));
                    filters[1].Update(new Clock.Code(100, Now));
                    new Timeline(filters[2], 0, 4).Add(1, new Clock.Text(100, Now));
                    new Timeline(filters[3], 0, 4).Add(1, new Clock.Code(100, Now));

                    var bank = new ClockBank(new Clock(), 2);
                    bank.Add(new(0), new(1));
                    bank.Add(new(0), new(1));
                    bank.Update([new Clock.Text(100, Now), new Clock.Text(double.NaN, Now)]);
                    bank.Update([new Clock.Code(double.NaN, Now), new Clock.Code(100, Now)]);
                    return [.. Array.ConvertAll(filters, filter => (double)filter.State.Rate), bank.GetState(0).Rate, bank.GetState(1).Rate];
                }
            }
            """;
        string clock = Clock
            .Replace("double Rate", real + " Rate", StringComparison.Ordinal)
            .Replace("Time - Epoch", text, StringComparison.Ordinal);
        double[] rates = (double[])new Build(clock, Driver).Assembly.GetType("Driver")!.GetMethod("Run")!.Invoke(null, null)!;
        Assert.All(rates, rate => Assert.Equal(10_000.0 / 10_001, rate, tolerance));
    }

    // The rate is 100 ns times the state, so the step multiplies it by e.
    [Fact]
    public void Integers_with_units_drive_a_closed_form()
    {
        const string Source = """
            [KalmanModel]
            public partial class M
            {
                [Unit("ns")] public long Epoch = -1_700_000_000_000_000_001;
                [Unit("1/ns/s")] public double Gain = -0.01;
                [State] public record struct State([Unit("m")] double X);
                [Input] public record struct Tick([Known, Unit("ns")] long Time);
                [Derivative] public State F(State x, Tick u) => new(Gain * (u.Time - Epoch) * x.X);
                public static double Run() => new M().Discretize(1, new(-1_700_000_000_000_000_101)).F[0, 0];
            }
            """;
        Assert.Equal(Math.E, (double)new Build(Source).Assembly.GetType("M")!.GetMethod("Run")!.Invoke(null, null)!, 1e-14);
        Assert.Equal(
            "KG4002",
            Assert
                .Single(
                    new Build(Source.Replace("Unit(\"ns\")] long Time", "Unit(\"s\")] long Time", StringComparison.Ordinal)).Diagnostics
                )
                .Id
        );
    }

    [Fact]
    public void The_tool_reads_and_writes_every_digit_of_a_long()
    {
        using var desk = new Desk();
        string model = desk.Write("Clock.cs", "using KalmanGen;\n" + Clock);
        string log = desk.Write("log.csv", "t,Turn,At\n0,100,1700000000000000101\n");
        Assert.Equal(10_000.0 / 10_001, Desk.Run("run", model, log, "--out", "-").Rows()[0][1], 1e-14);

        string simulated = Desk.Run("simulate", model, "--steps", "1", "--with", "At=1700000000000000101").Succeeded();
        Assert.Contains(",1700000000000000101,", simulated, StringComparison.Ordinal);
    }
}
