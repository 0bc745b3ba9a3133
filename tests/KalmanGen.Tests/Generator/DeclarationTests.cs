using System.Globalization;
using Microsoft.CodeAnalysis.CSharp;

namespace KalmanGen.Tests.Generator;

/// <summary>The many ways in which a model can be declared all give code that compiles and runs.</summary>
public class DeclarationTests
{
    private const string Doubling = """[KalmanModel, Discrete(F = "2")]""";
    private const string OneState = "[State] public record struct S(double A);";

    [Theory]
    [InlineData(
        $"namespace a.@event {{ public partial record struct O {{ internal static partial class I {{ {Doubling} private partial class M {{ {OneState} }} }} }} }}",
        "a.event.O+I+M"
    )]
    [InlineData(
        $"namespace N {{ {Doubling} partial class M {{ {OneState} }} {Doubling} partial class m {{ {OneState} }} }} {Doubling} partial class M {{ {OneState} }}",
        "N.m"
    )]
    [InlineData($"{Doubling} public partial record @class {{ {OneState} }}", "class")]
    [InlineData($"{Doubling} public partial class M {{ [State] internal readonly record struct S(float A); }}", "M")]
    [InlineData(
        $"{Doubling} partial class M {{ [State] public readonly struct S {{ public S(double a) => A = a; public double A {{ get; }} }} }}",
        "M"
    )]
    [InlineData(
        $"{Doubling} partial class M {{ [State] public struct S {{ public double A; public double Twice => 2 * A; public const int N = 1; }} }}",
        "M"
    )]
    [InlineData($"{Doubling} partial class M {{ {OneState} }} partial class MFilter {{ public double Twice => 2 * State.A; }}", "M")]
    [InlineData(
        $$"""class B { protected double Two => 2; } [KalmanModel, Discrete(F = "Two")] partial class M : B { {{OneState}} }""",
        "M"
    )]
    [InlineData(
        $"{Doubling} partial class B {{ {OneState} }} {Doubling} partial class M : B {{ [State] public record struct T(double A); }}",
        "M"
    )]
    [InlineData(
        $"namespace N {{ class System {{ }} class Rt {{ }} class Math {{ }} class KalmanGen {{ }} {Doubling} partial class M {{ {OneState} }} }}",
        "N.M"
    )]
    public void A_declaration_works(string source, string name)
    {
        var filter = new Build("#pragma warning disable CS8981\n" + source).Model(name).Filter(V(3), Diag(1));
        filter.Predict(1);
        Assert.Equal((6, 4), (filter.State[0], filter.Covariance[0, 0]));
    }

    [Fact]
    public void Members_can_have_any_name()
    {
        var filter = new Build(
            """
            [KalmanModel, Discrete(F = "@in*Step*x*model*_dt*c1*Sys * eye(6)", G = "ones(6, 1)*k")]
            public partial class M
            {
                public double @in = 2, Step = 1, x = 1, model = 1, _dt = 1, c1 = 1, Sys = 1;
                [State] public record struct State(double P, double p, double dt, double Predict, double @in, double θ);
                [Input] public record struct Input(double @this, [property: Known] int k);
                [Measurement(C = "eye(6)", StdDev = "z")] internal record struct Update(double P, double p, double s, double x, double @out, double θ, [Known] float z);
            }
            """
        ).Model().Filter(V(1, 2, 3, 4, 5, 6), Eye(6));
        filter.Predict(1, V(1, 10));
        filter.Update(V(0, 0, 0, 0, 0, 0, 2));
        Close(V(6, 7, 8, 9, 10, 11), filter.State);
    }

    [Fact]
    public void A_model_can_be_split_over_files()
    {
        var build = new Build(
            """[KalmanModel] public partial class M { [Measurement(C = "1", StdDev = "1")] public record struct Z(double A); }""",
            $$"""[Discrete(F = "Gain")] public partial class M { public double Gain = 2; {{OneState}} }"""
        );
        Assert.Equal(2, build.Model().Discretize(1).F[0, 0]);
    }

    [Fact]
    public void Generated_code_is_CSharp_9()
    {
        var filter = new Build(
            LanguageVersion.CSharp9,
            """
            [KalmanModel, Continuous(A = "0, 1; -Stiffness, 0"), ProcessNoise(Density = "diag(0, 1)")]
            public partial class M
            {
                public float Stiffness = 1;
                [State(Initial = "1, 0", StdDev = "1")] public struct State { public float X, V; }
                [Measurement(C = "1, 0", StdDev = "Accuracy", Gate = 0.99)] public struct Z { public float X; [Known] public float Accuracy; }
            }
            """
        ).Model().Filter();
        filter.Predict(Math.PI);
        Close(V(-1, 0), filter.State, 1e-6);
    }

    [Theory]
    [InlineData("sv-SE")]
    [InlineData("de-DE")]
    [InlineData("tr-TR")]
    public void Generated_text_is_the_same_in_any_locale(string culture)
    {
        string[] sources = [.. Enumerable.Range(0, 6).Select(seed => new RandomModel(seed).Code($"M{seed}", seed % 2 == 0))];
        string[] expected = new Build(sources).Sources;
        var original = CultureInfo.CurrentCulture;
        try
        {
            CultureInfo.CurrentCulture = new(culture);
            Assert.Equal(expected, new Build(sources).Sources);
        }
        finally
        {
            CultureInfo.CurrentCulture = original;
        }
    }
}
