using Microsoft.CodeAnalysis;

namespace KalmanGen.Tests.Generator;

public class DiagnosticTests
{
    private const string Still = """[Discrete(F = "eye(2)")]""";

    /// <summary>Asserts that the source has exactly one fault, with this id, place and wording.</summary>
    internal static void Reports(string source, string id, string underlined, string message)
    {
        var build = new Build(source);
        var diagnostic = Assert.Single(build.Diagnostics, diagnostic => diagnostic.Severity == DiagnosticSeverity.Error);
        Assert.Contains(message, Build.Message(diagnostic), StringComparison.Ordinal);
        Assert.Equal((id, underlined), (diagnostic.Id, Build.Underlined(diagnostic)));
        Assert.EndsWith("diagnostics.md#" + id.ToLowerInvariant(), diagnostic.Descriptor.HelpLinkUri, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("0, 1; 0, *", "KG2001", "*", "Found '*', but expected a number")]
    [InlineData("0, 2Mass; 0, 0", "KG2001", "Mass", "an operator such as *")]
    [InlineData("[0, 1; 0, 0", "KG2001", "0", "the end of the text, but expected ']'")]
    [InlineData("0, Math.PI; 0, 0", "KG2001", ".", "Names stand alone")]
    [InlineData("0, 5 % 2; 0, 0", "KG2001", "%", "no meaning")]
    [InlineData("0, 2^3^2; 0, 0", "KG2001", "^", "Add parentheses")]
    [InlineData(" ", "KG2001", "\" \"", "empty")]
    [InlineData("0, 1;\\n\\t0, -1/Mas", "KG2002", "Mas", "Did you mean 'Mass'?")]
    [InlineData("0, 1; \" + \"0, mass", "KG2002", "mass", "Did you mean 'Mass'?")]
    [InlineData("daig(1, 2)", "KG2002", "daig", "Did you mean 'diag'?")]
    [InlineData("0, dt; 0, 0", "KG2003", "dt", "use [Discrete]")]
    [InlineData("0, X0; 0, 0", "KG2003", "X0", "it is a state")]
    [InlineData("0, sin (1); 0, 0", "KG2003", "sin", "no space")]
    [InlineData("eye(3)", "KG2004", "\"eye(3)\"", "A is 3×3, but it must be 2×2")]
    [InlineData("0, 1; 0, 1 -2", "KG2004", "0, 1 -2", "3 columns, but the first row has 2")]
    [InlineData("eye(2), 1", "KG2004", "1", "1 row, but the block to its left has 2")]
    [InlineData("eye(2) * ones(3, 2)", "KG2004", "*", "2×2 on its left and 3×2 on its right")]
    [InlineData("1 - eye(2)", "KG2004", "-", "the same shape")]
    [InlineData("eye(Mass)", "KG2005", "Mass", "known at compile time")]
    [InlineData("kron(1)", "KG2005", "kron(1)", "1 argument, but it takes 2")]
    [InlineData("exp(eye(2))", "KG2005", "exp(eye(2))", "matrix exponential")]
    [InlineData("0, 1e999999999999; 0, 0", "KG2006", "1e999999999999", "outside the range")]
    [InlineData("0, 1e200*1e200; 0, 0", "KG2006", "1e200*1e200", "overflows")]
    [InlineData("0, exp(1000); 0, 0", "KG2006", "exp(1000)", "overflows")]
    [InlineData("0, 9^(9^9); 0, 0", "KG2006", "9^(9^9)", "overflows")]
    [InlineData("0, Mass/(1 - 1); 0, 0", "KG2006", "Mass/(1 - 1)", "divides by zero")]
    [InlineData("0, sqrt(-1); 0, 0", "KG2006", "sqrt(-1)", "no real value")]
    [InlineData("eye(100000)", "KG1008", "100000", "more than 256")]
    [InlineData("kron(eye(200), eye(200))", "KG1008", "kron(eye(200), eye(200))", "more than 256")]
    public void Faults_in_matrix_text(string a, string id, string underlined, string message) =>
        Reports(Source.Model($"""[Continuous(A = "{a}")]""", 2, Source.Parameters("Mass")), id, underlined, message);

    [Theory]
    [InlineData(
        """[ProcessNoise(Covariance = "1, 0.5; 0.25, 1")]""",
        "",
        "KG2007",
        "0.25",
        "Covariance(2, 1) is 0.25 and Covariance(1, 2) is 0.5"
    )]
    [InlineData("""[ProcessNoise(Covariance = "dt, dt^2; 0, dt")]""", "", "KG2007", "0", "symmetric")]
    [InlineData("""[ProcessNoise(Covariance = "1, 2; 2, 1")]""", "", "KG2008", "\"1, 2; 2, 1\"", "not positive semidefinite")]
    [InlineData("""[ProcessNoise(Covariance = "diag(1, -2*dt)")]""", "", "KG2008", "-2*dt", "cannot be negative")]
    [InlineData("""[ProcessNoise(Covariance = "1, 1")]""", "", "KG2004", "\"1, 1\"", "write diag(")]
    [InlineData("""[ProcessNoise(Covariance = "1", L = "1, 0")]""", "", "KG2004", "\"1, 0\"", "a row per state")]
    [InlineData("""[ProcessNoise(Density = "eye(2)")]""", "", "KG1004", "\"eye(2)\"", "these are discrete")]
    [InlineData("""[ProcessNoise(Held = "1", Covariance = "2")]""", "", "KG1004", "\"2\"", "both Held and Covariance")]
    [InlineData("[ProcessNoise]", "", "KG1005", "ProcessNoise", "needs one of")]
    [InlineData("""[Continuous(A = "zeros(2)")]""", "", "KG1004", "Discrete(F = \"eye(2)\")", "both [Continuous] and [Discrete]")]
    [InlineData(
        "",
        """[Measurement(C = "1, 0", StdDev = "-1")] public record struct Z(double A);""",
        "KG2008",
        "-1",
        "standard deviation cannot be negative"
    )]
    [InlineData(
        "",
        """[Measurement(C = "eye(2)", StdDev = "1, 2, 3")] public record struct Z(double A, double B);""",
        "KG2004",
        "\"1, 2, 3\"",
        "3 entries, but it must be a vector of 2"
    )]
    [InlineData(
        "",
        """[Measurement(C = "1, B", StdDev = "1, 1")] public record struct Z(double A, double B);""",
        "KG2003",
        "B",
        "not marked [Known]"
    )]
    [InlineData("", """[Measurement(C = "1, 0")] public record struct Z(double A);""", "KG1005", "Measurement(C = \"1, 0\")", "no noise")]
    [InlineData(
        "",
        """[Measurement(C = "1, 0", StdDev = "1", Covariance = "2")] public record struct Z(double A);""",
        "KG1004",
        "\"2\"",
        "Keep one"
    )]
    [InlineData(
        "",
        """[Measurement(C = "1, 0", StdDev = "1", Gate = 9.21)] public record struct Z(double A);""",
        "KG1009",
        "9.21",
        "probability"
    )]
    [InlineData("", """[Measurement(C = "1, 0", StdDev = "1")] public record struct Z(int A);""", "KG1006", "A", "float or double")]
    [InlineData("", """[Measurement(C = "1, 0", StdDev = "1")] private record struct Z(double A);""", "KG1002", "Z", "public or internal")]
    [InlineData("", "[State] public record struct Other(double A);", "KG1004", "State", "one [State] struct")]
    [InlineData("", "[Input] public record struct U(double A);", "KG1005", "Discrete(F = \"eye(2)\")", "need G")]
    [InlineData("", "[Known] public double Gain;", "KG1003", "Known", "It belongs on a data member")]
    [InlineData("", "public double Derivation;", "KG1007", "Derivation", "Rename it")]
    public void Faults_in_attributes(string attributes, string body, string id, string underlined, string message) =>
        Reports(Source.Model(Still + attributes, 2, body), id, underlined, message);

    [Theory]
    [InlineData("""[KalmanModel, Discrete(F = "1")] class M { [State] public record struct S(double A); }""", "KG1001", "M", "partial")]
    [InlineData(
        """class O { [KalmanModel, Discrete(F = "1")] partial class M { [State] public record struct S(double A); } }""",
        "KG1001",
        "O",
        "contains the model"
    )]
    [InlineData(
        """[KalmanModel, Discrete(F = "1")] partial class M<T> { [State] public record struct S(double A); }""",
        "KG1002",
        "M",
        "generic"
    )]
    [InlineData("""[KalmanModel, Discrete(F = "1")] partial class M { }""", "KG1005", "M", "no state")]
    [InlineData("[KalmanModel] partial class M { [State] public record struct S(double A); }", "KG1005", "M", "no dynamics")]
    [InlineData(
        """[KalmanModel, Discrete(F = "1")] partial class M { [State] public record struct S(double A, [Known] double B); }""",
        "KG1003",
        "Known",
        "is a state"
    )]
    [InlineData(
        """[KalmanModel, Discrete(F = "1")] partial class M { [State] public record struct S(double A); } class MFilter { }""",
        "KG1007",
        "MFilter",
        "the filter generated for 'M'"
    )]
    [InlineData(
        """[KalmanModel, Discrete(F = "dt")] partial class M { public double dt; [State] public record struct S(double A); }""",
        "KG2003",
        "dt",
        "Rename the member"
    )]
    [InlineData("""[Continuous(A = "1")] partial class M { }""", "KG1003", "Continuous(A = \"1\")", "[KalmanModel]")]
    [InlineData("[State] record struct S(double A);", "KG1003", "State", "nested in a class")]
    public void Faults_in_declarations(string source, string id, string underlined, string message) =>
        Reports(source, id, underlined, message);

    [Fact]
    public void A_place_is_found_within_raw_and_verbatim_strings()
    {
        Reports(Source.Model("[Discrete(F = \"\"\"\n    1 0\n\n      0 oops\n    \"\"\")]", 2), "KG2002", "oops", "'oops'");
        Reports(Source.Model("[Discrete(F = @\"1 0\n 0 oops\")]", 2), "KG2002", "oops", "'oops'");
        Reports(Source.Model("[Discrete(F = Text)]", 2, "const string Text = \"oops\";"), "KG2002", "Text", "'oops'");
    }

    [Fact]
    public void A_model_past_a_limit_is_refused()
    {
        Reports(Source.Model("""[Discrete(F = "eye(129)")]""", 129), "KG1008", "State", "the limit is 128");
        Reports(Source.Model($"""[Discrete(F = "{new string('(', 50_000)}1")]""", 1), "KG1008", "(", "nested more than 64");
        Reports(Source.Model($"""[Discrete(F = "{new string('-', 50_000)}1")]""", 1), "KG1008", "-", "nested more than 64");
        Reports(Source.Model("""[Discrete(F = "(a*ones(256))^64")]""", 1, Source.Parameters("a")), "KG1008", "M", "algebraic operations");
    }

    [Fact]
    public void All_faults_are_reported_and_other_models_are_unaffected()
    {
        var build = new Build(
            Source.Model(
                """[Discrete(F = "oops")] [ProcessNoise(Covariance = "-1")]""",
                1,
                Source.Sensor("""C = "1, 2", StdDev = "1" """, 1),
                "Bad"
            ),
            Source.Model("""[Discrete(F = "2")]""", 1, Source.Sensor("""C = "1", StdDev = "1" """, 1), "Good")
        );
        Assert.Equal(["KG2002", "KG2008", "KG2004"], build.Diagnostics.Select(diagnostic => diagnostic.Id));
        Assert.Contains("class GoodFilter", Assert.Single(build.Sources), StringComparison.Ordinal);
        Assert.Empty(build.CompilerDiagnostics);
    }
}
