using static KalmanGen.Tests.Generator.DiagnosticTests;

namespace KalmanGen.Tests.Generator;

public class UnitTests
{
    private const string Moving = """[Continuous(A = "0, 1; 0, 0")]""";

    private static string Model(string attributes, string members = "") =>
        $$"""
            [KalmanModel] {{attributes}}
            public partial class M
            {
                [Unit("kg")] public double Mass = 1;
                [Unit("km")] public double Far = 1;
                [Unit("deg")] public double Tilt = 1;
                [Unit("m^2/s^3")] public double Q = 1;
                [Unit("m/km")] public const double PerKm = 1000;
                public double Free = 1;
                [State(Initial = "5, 0", StdDev = "10")] public record struct State([Unit("m")] double X, [Unit("m/s")] double V);
                {{members}}
            }
            """;

    private static string Rates(string rates) =>
        $"[Derivative] public State F(State x) => new({rates}); static double Half([Unit(\"m\")] double length) => length / 2;";

    private static string Pair(string a, string b) =>
        $$"""[KalmanModel, Discrete(F = "1, 1; 0, 1")] public partial class M { [State] public record struct S([Unit("{{a}}")] double A, [Unit("{{b}}")] double B); }""";

    [Theory]
    [InlineData("""[Continuous(A = "0, 1; 0, -Free/Mass")] [ProcessNoise(Density = "diag(0.1, Q)")]""", "")]
    [InlineData("""[Discrete(F = "1, dt; 0, 1")] [ProcessNoise(Covariance = "Q*[dt^3/3, dt^2/2; dt^2/2, dt] + 0.1*dt*eye(2)")]""", "")]
    [InlineData(
        Moving + """[ProcessNoise(Density = "Q", L = "0; 1")]""",
        """[Measurement(C = "1, 0", StdDev = "0.05 + 0.01*Range")] public record struct Z([Unit("m")] double A, [Known, Unit("m")] double Range);"""
    )]
    [InlineData(Moving, """[Measurement(C = "Free, 0", StdDev = "2")] public record struct Z([Unit("px")] double A);""")]
    [InlineData(
        "",
        "[Derivative] public State F(State x) => new(x.V, x.X > PerKm * Far ? 0 : Free * Math.Sqrt(x.V * x.V) * Math.Sin(double.DegreesToRadians(Tilt)) / Mass);"
    )]
    public void Sound_units_pass(string attributes, string members)
    {
        var build = new Build(Model(attributes, members));
        Assert.Empty(build.Diagnostics);
        Assert.Equal(5, build.Model().Filter().State[0]);
    }

    [Theory]
    [InlineData("""[Continuous(A = "0, 1; 0, -1/Mass")]""", "", "-1/Mass", "A(2, 2) is in '1/kg', but it must be in '1/s'")]
    [InlineData("""[Continuous(A = "0, 1; 0, -0.5")]""", "", "-0.5", "is in '1' (dimensionless), but it must be in '1/s'")]
    [InlineData("""[Continuous(A = "0, 1; Free, Free")]""", "", "Free", "is in '1/s^2', but it must be in '1/s'")]
    [InlineData("""[Discrete(F = "1, dt^2; 0, 1")]""", "", "dt^2", "is in 's^2', but it must be in 's'")]
    [InlineData(Moving + """[ProcessNoise(Held = "Q", L = "0; 1")]""", "", "Q", "Held is in 'm^2/s^3', but it must be in 'm^2/s^4'")]
    [InlineData(
        Moving,
        """[Measurement(C = "1, 0", StdDev = "Far")] public record struct Z([Unit("m")] double A);""",
        "Far",
        "is in 'km', but it must be in 'm'"
    )]
    [InlineData(
        Moving,
        """[Measurement(C = "1, 0", StdDev = "1")] public record struct Z([Unit("cm")] double A);""",
        "1",
        "must be in 'cm/m'"
    )]
    [InlineData(Moving, """[Input] public record struct U([Known, Angle, Unit("m")] double A);""", "\"m\"", "'rad' or 'deg'")]
    public void Faults_in_matrices(string attributes, string members, string underlined, string message) =>
        Reports(Model(attributes, members), "KG4002", underlined, message);

    [Theory]
    [InlineData("x.X, 0", "x.X", "This is in 'm', but the rate of 'X' must be in 'm/s'")]
    [InlineData("x.V, Free * (Far + x.X)", "Far + x.X", "Cannot add a value in 'km' and a value in 'm'")]
    [InlineData(
        "x.V * Math.Sin(Tilt), 0",
        "Tilt",
        "is in 'deg', but it must be in '1' (dimensionless). Convert it to radians, which in a method is double.DegreesToRadians."
    )]
    [InlineData("x.X > 3 ? x.V : 0, 0", "x.X > 3", "Cannot compare")]
    [InlineData("x.V, -9.81", "-9.81", "must be in 'm/s^2'")]
    [InlineData("x.V, Free * Half(x.V)", "x.V", "the parameter 'length' is in 'm'")]
    public void Faults_in_methods(string rates, string underlined, string message) =>
        Reports(Model("", Rates(rates)), "KG4002", underlined, message);

    [Theory]
    [InlineData("N", "kg m/s²")]
    [InlineData("kN*mm", "J")]
    [InlineData("km/h", "m/s * km/m * s/min * min/h")]
    [InlineData("V/A", "Ω")]
    [InlineData("mA·h", "mAh")]
    [InlineData("rad/s/sqrt(Hz)", "s^-0.5")]
    [InlineData("J/kg K", "m^2/(s^2*K)")]
    [InlineData("µs^(1/2)", "us^0.5")]
    [InlineData("px/s", "px s⁻¹")]
    public void Spellings_of_one_unit_agree(string a, string b) => Assert.Empty(new Build(Pair(a, b)).Diagnostics);

    [Theory]
    [InlineData("min", "s")]
    [InlineData("ms", "m s")]
    [InlineData("deg", "rad")]
    [InlineData("px", "m")]
    [InlineData("g", "kg")]
    public void Scales_never_convert_silently(string a, string b) =>
        Assert.Equal("KG4002", Assert.Single(new Build(Pair(a, b)).Diagnostics).Id);

    [Theory]
    [InlineData("m/s2", "2", "expected *, / or ^")]
    [InlineData("m^x", "x", "expected an exponent")]
    [InlineData("(m/s", "s", "expected ')'")]
    public void A_unit_that_cannot_be_read(string unit, string underlined, string message) =>
        Reports(Pair(unit, "m"), "KG4001", underlined, message);
}
