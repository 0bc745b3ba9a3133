using KalmanGen.Tests.Generator;
using Microsoft.CodeAnalysis;
using static KalmanGen.Tests.Generator.DiagnosticTests;

namespace KalmanGen.Tests.Nonlinear;

public class MethodDiagnosticTests
{
    private const string Transition = "[Transition] public State F(State x) => x;";
    private const string Sensor = """[Measurement(StdDev = "1")] public record struct Z(double A, double B);""";

    [Theory]
    [InlineData("return new(Random.Shared.NextDouble());", "Random.Shared.NextDouble()", "no source in this project")]
    [InlineData("Console.WriteLine(\"step\"); return x;", "Console.WriteLine(\"step\")", "no source in this project")]
    [InlineData("return new(Environment.TickCount);", "Environment.TickCount", "no source in this project")]
    [InlineData("return new(Math.BitIncrement(x.X0));", "Math.BitIncrement(x.X0)", "Write it out in a helper")]
    [InlineData("return new(Loop(x.X0));", "Loop(v - 1)", "is recursive")]
    [InlineData("return new(Open(x.X0));", "Open(x.X0)", "could be overridden")]
    [InlineData("while (x.X0 > 3) x.X0 -= 6; return x;", "x.X0 > 3", "Give it a constant bound")]
    [InlineData("for (int i = 0; i < Gain; i++) x.X0 *= 2; return x;", "i < Gain", "depends on data or on a parameter")]
    [InlineData("Gain += 1; return x;", "Gain", "side effect")]
    [InlineData("_table[0] = x.X0; return x;", "_table[0]", "side effect")]
    [InlineData("return new(_table[(int)x.X0]);", "(int)x.X0", "pick one with an if")]
    [InlineData("return new(_table[2]);", "2", "from 0 to 1")]
    [InlineData("throw new Exception();", "throw new Exception();", "'F' always throws")]
    [InlineData("return new(Curve(x.X0));", "Curve(x.X0)", "not known at compile time")]
    [InlineData(
        "var all = new Func<int>[2]; foreach (int i in new[] { 0, 1 }) all[i] = () => i; return new(all[0]());",
        "all[0]()",
        "turn of a loop"
    )]
    [InlineData("try { return x; } finally { }", "try { return x; } finally { }", "not among the C#")]
    [InlineData("_sum.Add(x.X0); return x;", "Total", "side effect")]
    [InlineData("return new(missing);", "missing", "does not compile")]
    public void Code_that_cannot_be_differentiated(string body, string underlined, string message) =>
        Reports(
            Source.Model(
                "",
                1,
                $$"""
                public double Gain; private readonly double[] _table = [1, 2];
                public Func<double, double> Curve = Math.Sin;
                struct Sum { public double Total; public void Add(double v) => Total += v; } Sum _sum;
                double Loop(double v) => v < 0 ? 1 : Loop(v - 1);
                public virtual double Open(double v) => v;
                [Transition] public State F(State x) { {{body}} }
                """
            ),
            "KG3001",
            underlined,
            message
        );

    [Theory]
    [InlineData("[Derivative] public double F(State x) => 0;", "KG3002", "F", "returns double")]
    [InlineData("[Derivative] public State F(State x, double t) => x;", "KG3002", "t", "Expected: State F(State x).")]
    [InlineData("[Transition] public virtual State F(State x) => x;", "KG3002", "F", "could be overridden")]
    [InlineData("[Input] public record struct U(double A);" + Transition, "KG3002", "F", "does not take the input")]
    [InlineData(Transition + "[Observation] public double H(State x) => 0;", "KG3002", "H", "[Measurement] structs")]
    [InlineData(Transition + "[Derivative] public State D(State x) => x;", "KG1004", "Transition", "both [Derivative] and [Transition]")]
    [InlineData(Transition + Sensor, "KG1005", "Measurement(StdDev = \"1\")", "add an [Observation]")]
    [InlineData(
        Transition + Sensor + "[Observation] public Z H(State x, Z z) => z with { A = x.X0 };",
        "KG3001",
        "H",
        "measured member 'B'"
    )]
    [InlineData(Transition + "class Inner { [Observation] int H() => 0; }", "KG1003", "Observation", "a method of a class marked")]
    [InlineData(
        "[Input] public struct U { public double A { get => 2 * field; set; } } [Transition] State F(State x, U u) => x;",
        "KG1006",
        "A",
        "getter"
    )]
    [InlineData("[Derivative(Steps = 0)] public State F(State x) => x;", "KG1009", "0", "from 1 to")]
    [InlineData(
        "[Transition] public State F(State x) { for (int i = 0; i >= 0; i++) { } return x; }",
        "KG1008",
        "i >= 0",
        "more than 4096 times"
    )]
    public void Faults_around_methods(string members, string id, string underlined, string message) =>
        Reports(Source.Model("", 1, members), id, underlined, message);

    [Fact]
    public void Deep_code_is_refused_and_long_code_is_not()
    {
        string Method(string value) => Source.Model("", 1, $"[Transition] public State F(State x) => new({value});");
        Assert.Equal("KG1008", Assert.Single(new Build(Method(string.Concat(Enumerable.Repeat("- ", 250)) + "x.X0")).Diagnostics).Id);
        Assert.Equal(1500, new Build(Method(string.Join(" + ", Enumerable.Repeat("x.X0", 1500)))).Model().Discretize(1).F[0, 0]);
    }

    [Theory]
    [InlineData("=> 2 * v", "=> 3 * v", IncrementalStepRunReason.Modified)]
    [InlineData("static class Help", "\n\nstatic class Help", IncrementalStepRunReason.Cached)]
    public void A_helper_in_another_file_is_tracked(string before, string after, IncrementalStepRunReason reason) =>
        Assert.Equal(
            [reason],
            IncrementalTests
                .Edit(
                    [
                        Source.Model("", 1, "[Transition] public State F(State x) => new(Help.Scale(x.X0));"),
                        "static class Help { public static double Scale(double v) => 2 * v; }",
                    ],
                    before,
                    after
                )
                .Reasons
        );

    [Theory]
    [InlineData("""[Discrete(F = "1, dt; 0, 1")]""", "0, 1", "'X0'")]
    [InlineData("""[Continuous(A = "-a*eye(2)")]""", "1, 0.1", "'X0', 'X1'")]
    [InlineData("""[Continuous(A = "diag(-a, -2*a)")]""", "1, 1", null)]
    [InlineData("""[Continuous(A = "0, 1e-30; 0, 0")]""", "1, 0", null)]
    [InlineData("""[Discrete(F = "eye(2)")]""", "cos(k), sin(k)", null)]
    public void Unobservable_states_are_named_in_a_warning(string dynamics, string c, string? names)
    {
        string source = Source.Model(
            dynamics,
            2,
            Source.Parameters("a") + $"""[Measurement(C = "{c}", StdDev = "1")] public record struct Z(double A, [Known] double k);"""
        );
        var build = new Build(source);
        Assert.Equal(UpdateStatus.Applied, build.Model().Filter(V(0, 0), Eye(2)).Update(V(1, 1)).Status);
        Assert.Equal(names is null ? 0 : 1, build.Diagnostics.Length);
        foreach (var warning in build.Diagnostics)
        {
            Assert.Equal(("KG5001", DiagnosticSeverity.Warning, "X0"), (warning.Id, warning.Severity, Build.Underlined(warning)));
            Assert.StartsWith($"No sensor can observe {names},", Build.Message(warning), StringComparison.Ordinal);
            Assert.All(new Build("#pragma warning disable KG5001\n" + source).Diagnostics, diagnostic =>
                Assert.True(diagnostic.IsSuppressed)
            );
        }
    }

    [Fact]
    public void A_nonlinear_model_without_a_position_fix_is_warned_about()
    {
        var build = new Build(
            Source.Model(
                "",
                3,
                """
                [Derivative] public State F(State x) => new(Math.Cos(x.X1) * x.X2, x.X2, 0);
                [Measurement(StdDev = "1")] public record struct Z(double A);
                [Observation] public Z H(State x) => new(x.X1 > 100 ? Math.Sqrt(x.X1) : 0);
                """
            )
        );
        Assert.StartsWith("No sensor can observe 'X0',", Build.Message(Assert.Single(build.Diagnostics)), StringComparison.Ordinal);
    }
}
