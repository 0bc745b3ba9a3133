using static KalmanGen.Tests.Generator.DiagnosticTests;

namespace KalmanGen.Tests.Generator;

/// <summary>One wrong unit gives one error, in the user's terms.</summary>
public class AngleUnitTests
{
    private const string WayOut = "double.DegreesToRadians(x)";

    [Theory]
    [InlineData("u.Rate * (Math.PI / 180)", "Math.PI / 180")]
    [InlineData("u.Rate * Math.PI / 180", "Math.PI")]
    [InlineData("u.Rate / 180 * double.Pi", "double.Pi")]
    [InlineData("2 * Math.PI * u.Rate / 360", "2 * Math.PI")]
    [InlineData("0.017453292519943295 * u.Rate", "0.017453292519943295")]
    [InlineData("u.Rate / 57.3", "57.3")]
    public void A_number_that_is_meant_to_convert_gives_one_error_with_the_way_out(string rate, string underlined)
    {
        var error = Assert.Single(new Build(Gyro(rate)).Diagnostics);
        Assert.Equal("KG4002", error.Id);
        Assert.Contains(WayOut, Build.Message(error), StringComparison.Ordinal);
        Assert.Contains(Build.Underlined(error), underlined, StringComparison.Ordinal);
    }

    [Fact]
    public void Degrees_in_a_rotation_give_one_error_that_names_no_internal_function()
    {
        var error = Assert.Single(new Build(Gyro("u.Rate")).Diagnostics);
        Assert.StartsWith("The angle of this rotation is in 'deg'", Build.Message(error), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("u.Rate * PerDegree")]
    [InlineData("new Vector3d(double.DegreesToRadians(u.Rate.X), double.DegreesToRadians(u.Rate.Y), double.DegreesToRadians(u.Rate.Z))")]
    public void The_ways_out_work(string rate)
    {
        var build = new Build(Gyro(rate));
        Assert.Empty(build.Diagnostics);
        Assert.NotNull(build.Model());
    }

    [Theory]
    [InlineData("""[Discrete(F = "cos(Tilt*pi/180), sin(Tilt*pi/180); 0, 1")]""", "", "pi")]
    [InlineData(
        "",
        "[Transition] public State Move(State x) => Math.Atan2(x.X0, x.X1) * 57.29578 > Tilt ? x : new(x.X1, x.X0);",
        "57.29578"
    )]
    public void So_does_matrix_text_and_the_other_direction(string attributes, string method, string underlined) =>
        Reports(Source.Model(attributes, 2, """[Unit("deg")] public double Tilt = 1;""" + method), "KG4002", underlined, WayOut);

    [Theory]
    [InlineData("var v = x.V * Mass; return new(x.X + v * dt, v, x.Y + v * v * dt / x.V);", 1)]
    [InlineData("var wrong = Mass + x.X; return new(wrong, wrong / dt, Math.Sin(wrong) * x.Y);", 1)]
    [InlineData("return new(x.X + Mass, x.V + x.X, x.Y);", 2)]
    public void Errors_do_not_cascade(string body, int errors)
    {
        var build = new Build(
            $$"""
            [KalmanModel] public partial class M
            {
                [Unit("kg")] public double Mass = 1;
                [State] public record struct State([Unit("m")] double X, [Unit("m/s")] double V, [Unit("m")] double Y);
                [Transition] public State Move(State x, double dt) { {{body}} }
            }
            """
        );
        Assert.Equal(Enumerable.Repeat("KG4002", errors), build.Diagnostics.Select(diagnostic => diagnostic.Id));
    }

    private static string Gyro(string rate) =>
        $$"""
            [KalmanModel] public partial class M
            {
                [Unit("rad/deg")] public const double PerDegree = Math.PI / 180;
                [State] public record struct State(Rotation Attitude);
                [Input] public record struct Gyro([Unit("deg/s")] Vector3d Rate);
                [Transition] public State Turn(State x, Gyro u, double dt) => new(x.Attitude * Rotation.FromRotationVector({{rate}} * dt));
            }
            """;
}
