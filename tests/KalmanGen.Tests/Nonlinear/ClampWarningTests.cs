using Microsoft.CodeAnalysis;

namespace KalmanGen.Tests.Nonlinear;

public class ClampWarningTests
{
    private const string Parameters = "public double K { get; set; } = 1; public record Air(double Speed); public Air? Wind = new(2);";

    [Theory]
    [InlineData("Math.Clamp(x.X0 + dt * x.X1, 0, 1)")]
    [InlineData("Math.Max(0, x.X0 + dt * x.X1)")]
    [InlineData("(float)double.Min(x.X0 + dt * x.X1, 2 * K)")]
    [InlineData("x.X0 + dt * x.X1 > K ? K : x.X0 + dt * x.X1")]
    [InlineData("0.5 * Math.Clamp(x.X0, -K, K) + dt")]
    [InlineData("K > 0 ? Math.Min(x.X0 + dt * x.X1, K) : x.X0")]
    [InlineData("x.X0 < -K ? -K : x.X0 <= K ? x.X0 : K")]
    [InlineData("Math.Min(x.X0, K) + (x.X1 > 0 ? throw new ArgumentException() : 0)")]
    public void A_transition_that_wipes_out_a_variance_is_warned_of(string next)
    {
        var build = Transition(next);
        AssertWarned(build);

        var filter = build.Model().Filter(V(next.Contains("Max", StringComparison.Ordinal) ? -5 : 5, 0), Eye(2));
        filter.Predict(0.1);
        Assert.Equal(0, filter.Covariance[0, 0]);
    }

    [Theory]
    [InlineData("x.X0 + dt * Math.Clamp(x.X1, -1, 1)")]
    [InlineData("x.X0 > Math.PI ? x.X0 - 2 * Math.PI : x.X0")]
    [InlineData("K > 0 ? 0 : x.X0 * x.X0")]
    [InlineData("x.X0 == 0 ? 1 : Math.Sin(x.X0) / x.X0")]
    [InlineData("x.X0 < 0 ? double.NaN : Math.Sqrt(x.X0)")]
    [InlineData("Math.Max(x.X0, x.X1)")]
    [InlineData("x.X0 * x.X0 * Math.Min(dt, 1)")]
    [InlineData("x.X0 + (x.X0 > 0 ? Wind!.Speed : 1)")]
    [InlineData("x.X0 > 0 ? Wind!.Speed : 1")]
    [InlineData("x.X0 > 0 ? K : 0")]
    [InlineData("x.X0 > 0 ? x.X1 : 0")]
    [InlineData("x.X0 + dt * Math.Clamp(K - x.X0, -1, 1)")]
    [InlineData("Math.Clamp(x.X1, -1, 1) + (x.X0 > 0 ? 1 : 2)")]
    [InlineData("x.X0 > 360 ? 0 : x.X0 + dt")]
    public void A_transition_that_keeps_the_variance_is_not(string next) => Assert.Empty(Transition(next).Diagnostics);

    [Theory]
    [InlineData("x.X0 <= 0 ? 0 : x.X1")]
    [InlineData("(x.X0 >= K && x.X1 > 0 ? 0 : x.X1) / K")]
    [InlineData("x.X0 < K ? x.X1 : Math.Min(x.X1, 0)")]
    public void A_rate_that_stops_a_state_at_a_limit_is_warned_of(string rate) => AssertWarned(Derivative(rate));

    [Theory]
    [InlineData("Math.Clamp(x.X1 - x.X0, -1, 1)")]
    [InlineData("x.X0 > 0 ? -K * x.X0 : 0")]
    [InlineData("x.X1 > 0 ? x.X1 : 0")]
    [InlineData("x.X0 > 0 ? Wind!.Speed : 1")]
    [InlineData("x.X0 > 0 ? throw new ArgumentException() : 0")]
    public void A_limit_on_a_rate_is_not(string rate) => Assert.Empty(Derivative(rate).Diagnostics);

    private static Build Transition(string next) =>
        new(Source.Model("", 2, Parameters + $"[Transition] public State Move(State x, double dt) => new({next}, x.X1);"));

    private static Build Derivative(string rate) =>
        new(Source.Model("", 2, Parameters + $"[Derivative] public State Rates(State x) => new({rate}, 0);"));

    private static void AssertWarned(Build build)
    {
        var warning = Assert.Single(build.Diagnostics);
        Assert.Equal(("KG5002", DiagnosticSeverity.Warning), (warning.Id, warning.Severity));
        Assert.Contains("Let 'X0' run free and clamp it where it is used", Build.Message(warning), StringComparison.Ordinal);
        Assert.Contains("x.X0", Build.Underlined(warning), StringComparison.Ordinal);
    }
}
