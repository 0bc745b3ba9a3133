using KalmanGen.Cli;
using KalmanGen.Tests.Snapshots;

namespace KalmanGen.Tests.Cli;

/// <summary>The tool holds the generated equations to the compiled methods.</summary>
public sealed class MethodCheckTests : IDisposable
{
    // A filter reads Gain once, and the compiled method reads it anew on each call.
    private const string Counting = "private int _reads; public double Gain => 1 + 1e-9 * _reads++;";
    private const string Plain = "[Transition] public State Move(State x) => x;";
    private const string Direct = "[Observation] public Sensor See(State x) => new(x.X0);";

    private readonly Desk _desk = new();

    public static TheoryData<string> Examples =>
        [
            .. SnapshotTests
                .Examples.AsEnumerable<string>()
                .Where(name => SnapshotTests.Example(name).Contains("(State x", StringComparison.Ordinal)),
        ];

    public void Dispose() => _desk.Dispose();

    [Theory]
    [InlineData("[Transition] public State Move(State x, double dt) => new(x.X0, Gain * x.X1 * dt);" + Direct, "M.Move", "X1")]
    [InlineData("[Derivative] public State Rates(State x) => new(1e-30 * Gain * x.X1, 0);" + Direct, "M.Rates", "X0")]
    [InlineData("[Derivative] public State Rates(State x) => new(x.X1, 1e30 * Gain * Math.Sin(x.X0));" + Direct, "M.Rates", "X1")]
    [InlineData(Plain + "[Observation] public Sensor See(State x) => new(Gain * Math.Sqrt(x.X0) * x.X1);", "M.See", "Z0")]
    public void A_parameter_that_changes_as_it_is_read_stops_the_tool(string methods, string method, string member)
    {
        var outcome = Desk.Run("inspect", Model(Counting + methods));
        outcome.Failed(Exit.Model, $"The generated filter does not compute what {method} does. At X0 = ");
        Assert.Matches($@"the method gives {member} = [-+.\dE]+, but the filter uses [-+.\dE]+\. ", outcome.Error);
        Assert.Empty(outcome.Out);
    }

    [Fact]
    public void A_run_stops_at_a_difference_that_only_its_own_states_reach()
    {
        string model = Model(Counting + Direct + "[Transition] public State Move(State x) => new(x.X0, x.X0 > 1e7 ? Gain * x.X0 : x.X1);");
        Desk.Run("inspect", model).Succeeded();
        Desk.Run("run", model, _desk.Write("near.csv", "time,Z0\n0,1\n1,2\n2,3\n")).Succeeded();

        var outcome = Desk.Run("run", model, _desk.Write("far.csv", "time,Z0\n0,5e7\n1,5e7\n2,5e7\n"), "--out", _desk.PathOf("out.csv"));
        outcome.Failed(Exit.Model, "does not compute what M.Move does. At X0 = 50000000");
        Assert.False(File.Exists(_desk.PathOf("out.csv")));
    }

    [Theory]
    [MemberData(nameof(Examples))]
    public void No_example_raises_an_alarm(string name) => Desk.Run("inspect", Desk.Model(name)).Succeeded();

    [Theory]
    [InlineData(
        "float",
        "new(x.X0 + 1e4f - 1e4f + MathF.Sin(1e3f * x.X1) * dt, MathF.Floor(x.X1 * 1e6f) + x.X0 * 1e-30f * 1e-20f * 1e30f)"
    )]
    [InlineData("double", "new(Math.Log(x.X0) + Math.Asin(x.X1), (1 - Math.Cos(1e-6 * x.X0)) * 1e12 + 0.1 * 3 - 0.3)")]
    [InlineData("double", "new(Table.At(x.X0), Math.Pow(x.X1, 3) + double.ExpM1(1e-9 * x.X0) + KalmanMath.WrapAngle(100 * x.X1))")]
    public void Rounding_and_points_outside_the_domain_raise_no_alarm(string type, string next)
    {
        string members = $$"""
            [Transition] public State Move(State x, {{type}} dt) => {{next}};
            private static class Table { public static double At(double x) => (x > 0) switch { true when x < 2 => x * x, false => -x }; }
            """;
        Desk.Run("inspect", _desk.Write("M.cs", "using KalmanGen;\n" + Source.Model("", 2, members, type: type))).Succeeded();
    }

    [Fact]
    public void Angles_rotations_and_known_members_of_any_type_raise_no_alarm()
    {
        const string Text = """
            using KalmanGen;
            [KalmanModel] public partial class M
            {
                public enum Gear : byte { Low, High }
                public Rotation Mount { get; } = Rotation.FromEuler(0.1, 0.2, 3);
                [State] public struct State { public Rotation Q; [Angle, Unit("deg")] public double Heading; }
                [Input] public record struct Push(Vector3d Rate, [Known] Gear Gear, [Known] bool On, [Known] long Count);
                [Measurement(StdDev = "1")] public record struct Pose(Rotation Q, [Angle] double Yaw, [Known] Rotation Base);
                [Unit("deg")] public double Turn = 200;

                [Transition] private State Move(in Push u, in State x) => new()
                {
                    Q = u.On ? x.Q * Rotation.FromRotationVector(u.Rate) : x.Q,
                    Heading = x.Heading + (u.Gear == Gear.High ? u.Count * Turn : Turn),
                };

                [Observation] public Pose See(State x, Pose z) => z with { Q = z.Base * x.Q * Mount, Yaw = (x.Q * Mount).ToEuler().Yaw };
            }
            """;
        Desk.Run("inspect", _desk.Write("M.cs", Text)).Succeeded();
    }

    private string Model(string members) =>
        _desk.Write("M.cs", "using KalmanGen;\n" + Source.Model("", 2, members + Source.Sensor("StdDev = \"1\"", 1)));
}
