using System.Text.RegularExpressions;
using KalmanGen.Tests.Snapshots;

namespace KalmanGen.Tests.Nonlinear;

/// <summary>What a derivation says about observability, for models whose answer follows from a symmetry.</summary>
public class ObservabilityTests
{
    private const string Whole = "finds the whole state observable";
    private const string Undecided = "could not tell";
    private const string Still = """[Discrete(F = "eye(2)")]""";
    private const string Coasting = """[Continuous(A = "zeros(2), eye(2); zeros(2, 4)")]""";

    [Fact]
    public void Gravity_does_not_show_the_heading()
    {
        string text = Structure(new Build(SnapshotTests.Example("Attitude")), "Examples.Attitude");
        Assert.Contains(
            "no sensor observes the turn of Orientation about the Z axis of the reference frame (its heading",
            text,
            StringComparison.Ordinal
        );
        Assert.DoesNotContain("within reach", text, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("x.Q.Inverse().Rotate(Vector3d.UnitX)", "observes the turn of Q about the X axis of the reference frame.")]
    [InlineData("x.Q.Rotate(Vector3d.UnitY)", "No sensor can observe Q.Y.")]
    [InlineData("(x.Q * Mount).Inverse().Rotate(Vector3d.UnitZ)", "observes the turn of Q about the Z axis")]
    [InlineData("x.Q.Inverse().Rotate(z.Star)", Whole)]
    public void A_direction_leaves_one_turn_hidden(string seen, string expected)
    {
        var build = new Build(
            $$"""
            [KalmanModel] public partial class M
            {
                public Rotation Mount = Rotation.Identity;
                [State] public record struct State(Rotation Q);
                [Measurement(StdDev = "1")] public record struct Sight(Vector3d Direction, [Known] Vector3d Star);
                [Transition] public State Stay(State x) => x;
                [Observation] public Sight See(State x, Sight z) => z with { Direction = {{seen}} };
            }
            """
        );
        Assert.Contains(expected, Structure(build), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(Still, 2, "double.Hypot(x.X0, x.X1)", "observes 1 combination of X0, X1.")]
    [InlineData(Still, 2, "1e8 * x.X0 * x.X1", "observes 1 combination of X0, X1.")]
    [InlineData(Still, 2, "double.Hypot(x.X0 - z.Beacon, x.X1)", Whole)]
    [InlineData(Coasting, 4, "Math.Atan2(x.X1, x.X0)", "observes 1 combination of X0, X1, X2, X3.")]
    [InlineData(Coasting, 4, "double.Hypot(x.X0 - 2e7, x.X1)", "observes 1 combination of X0, X1, X2, X3.")]
    [InlineData(Coasting, 4, "Math.Atan2(x.X1, x.X0 - z.Beacon)", Whole)]
    [InlineData(Still, 2, "x.X0 + 1e-14 * Math.Sin(z.Beacon * x.X1)", Undecided)]
    [InlineData(Still, 2, "x.X0 + Math.Exp(-30 * (2 + z.Beacon * x.X1))", Undecided)]
    [InlineData(Still, 2, "z.Beacon > 5 ? x.X0 * x.X0 : x.X1", Undecided)]
    [InlineData("""[Discrete(F = "sin(K)^2 + cos(K)^2, 0; 0, 1")]""", 2, "x.X0 + x.X1", "observes 1 combination of X0, X1.")]
    [InlineData("""[Discrete(F = "exp(-K), 0; 0, 1")]""", 2, "x.X0 + x.X1", Whole)]
    [InlineData("""[Discrete(F = "K^2, 0; 0, 1")]""", 2, "x.X0 + x.X1", "Every state is within reach")]
    [InlineData("""[Discrete(F = "K^2, 0; 0, K*K")]""", 2, "x.X0 + x.X1", "No sensor can observe X0, X1.")]
    [InlineData("""[Discrete(F = "One, 0; 0, 1")]""", 2, "x.X0 + x.X1", "No sensor can observe X0, X1.")]
    public void The_claim_is_what_a_rank_test_shows(string dynamics, int states, string reading, string expected)
    {
        string members = $$"""
            public double K = 2;
            public const double One = 1;
            [Measurement(StdDev = "1")] public record struct Sensor(double Value, [Known] double Beacon);
            [Observation] public Sensor See(State x, Sensor z) => z with { Value = {{reading}} };
            """;
        Assert.Contains(expected, Structure(new Build(Source.Model(dynamics, states, members))), StringComparison.Ordinal);
    }

    private static string Structure(Build build, string name = "M") => Regex.Replace(build.Model(name).Derivation.ToString(), @"\s+", " ");
}
