using KalmanGen.Tests.Snapshots;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace KalmanGen.Tests.Fuzz;

public class GeneratorFuzzTests
{
    private static readonly string[] MatrixPieces =
    [
        .. "( ) [ ] , ; ' ^ * / + - % . 0 1 1e308 1e-320 99999999999 dt K pi eye( zeros( diag( sqrt( exp( log( ^-1 ^300 /0 \" \\ é \0 \n \t".Split(
            ' '
        ),
        " ",
    ];

    private static readonly string[] UnitPieces =
    [
        .. "( ) ^ * / - . · ² ⁻ ° µ 0 1 1/2 99999999999 m s kg rad deg sqrt( \" \0".Split(' '),
        " ",
    ];

    // Either a rule explains the fault, or all that is generated compiles.
    private static void Survives(string source)
    {
        var build = new Build(source);
        var faults = build
            .Diagnostics.Where(diagnostic => diagnostic.Id == "KG0001" || !diagnostic.Id.StartsWith("KG", StringComparison.Ordinal))
            .ToList();
        if (build.Sources.Length > 0 && !build.Diagnostics.Any(diagnostic => diagnostic.Severity == DiagnosticSeverity.Error))
        {
            faults.AddRange(
                build.CompilerDiagnostics.Where(diagnostic =>
                    diagnostic.Location.SourceTree?.FilePath.EndsWith(".g.cs", StringComparison.Ordinal) == true
                )
            );
        }
        Assert.True(faults.Count == 0, $"{faults.FirstOrDefault()}\n{source[^Math.Min(source.Length, 600)..]}");
    }

    private static string Literal(string text) => SymbolDisplay.FormatLiteral(text, quote: true);

    [Fact]
    public void Damaged_matrices_are_refused_or_compile()
    {
        var random = new Random(1);
        string[] seeds = ["0, 1; -K^2, -2*K", "[0 1; 0 -1/K]'", "diag(-K, sqrt(2)) * eye(2)", "zeros(2, 1), [1; exp(-K)]"];
        for (int i = 0; i < 600 * Mutator.Effort; i++)
        {
            string text = Literal(random.Mutate(random.Pick(seeds), MatrixPieces));
            string[] uses =
            [
                $"[Continuous(A = {text})] [ProcessNoise(Density = \"eye(2)\")]",
                $"[Discrete(F = {text})]",
                $"[Discrete(F = \"eye(2)\")] [ProcessNoise(Covariance = \"eye(2)\", L = {text})]",
            ];
            Survives(Source.Model(random.Pick(uses), 2, "public double K { get; init; } = 2;"));
        }
    }

    [Fact]
    public void Damaged_units_are_refused_or_compile()
    {
        var random = new Random(2);
        string[] seeds = ["m", "m/s^2", "kg·m²/(s*A)", "rad/sqrt(s)", "m^(1/2)"];
        for (int i = 0; i < 300 * Mutator.Effort; i++)
        {
            Survives(
                $$"""
                [KalmanModel] [Continuous(A = "0, 1; 0, 0")]
                public partial class M { [State] public record struct State([Unit({{Literal(
                    random.Mutate(random.Pick(seeds), UnitPieces)
                )}})] double X, [Unit("m/s")] double V); }
                """
            );
        }
    }

    [Theory]
    [InlineData("[State] public record struct State(double X, double);")]
    [InlineData("[State] public record struct State(double X, double V); [Input] public record struct Input(double);")]
    [InlineData(
        "[State] public record struct State(double X, double V); [Measurement(C = \"1 0\", StdDev = \"1\")] public record struct Fix(double);"
    )]
    public void A_member_without_a_name_is_refused(string body) =>
        Assert.Contains(
            new Build($$"""[KalmanModel] [Discrete(F = "eye(2)")] public partial class M { {{body}} }""").Diagnostics,
            diagnostic => diagnostic.GetMessage(null).Contains("has no name yet", StringComparison.Ordinal)
        );

    // From an effort of 40, every prefix is tried. An editor closes braces as they are typed, so each is also tried closed.
    [Theory]
    [MemberData(nameof(SnapshotTests.Examples), MemberType = typeof(SnapshotTests))]
    public void A_half_typed_model_is_refused_or_compiles(string name)
    {
        string text = SnapshotTests.Example(name);
        for (
            int length = text.IndexOf("[KalmanModel", StringComparison.Ordinal);
            length < text.Length;
            length += Math.Max(1, 40 / Mutator.Effort)
        )
        {
            Survives(text[..length]);
            Survives(text[..length] + "\n}");
        }
    }
}
