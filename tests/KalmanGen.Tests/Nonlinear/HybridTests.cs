using Examples;

namespace KalmanGen.Tests.Nonlinear;

public class HybridTests
{
    private static AnyModel Derivative(string rates, int states = 1, string noise = "", string options = "", string input = "") =>
        new Build(
            Source.Model(
                noise,
                states,
                $"{input} [Derivative({options})] public State F(State x{(input.Length > 0 ? ", Input u" : "")}) => new({rates});"
            )
        ).Model();

    [Theory]
    [InlineData(1e-6)]
    [InlineData(0.1)]
    [InlineData(30)]
    [InlineData(1e6)]
    public void Quadratic_decay_matches_its_closed_form_for_any_step(double dt)
    {
        // x = x0/g with g = 1 + x0·t, so F = 1/g² and Q = q·(g⁵ − 1)/(5·x0·g⁴).
        var model = Derivative("-x.X0 * x.X0", noise: """[ProcessNoise(Density = "1e-3")]""");
        double g = 1 + 2 * dt;
        double q = 1e-3 * (Math.Pow(g, 5) - 1) / (10 * Math.Pow(g, 4));
        var filter = model.Filter(V(2), Diag(3));
        filter.Predict(dt);
        Close(2 / g, filter.State[0], 1e-6);
        Close(3 / Math.Pow(g, 4) + q, filter.Covariance[0, 0], 1e-6);
        Close(q, model.Linearize(V(2), dt).Q[0, 0], 1e-6);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(7e6)]
    [InlineData(1e12)]
    public void A_large_state_does_not_loosen_the_tolerance_of_a_small_one(double large)
    {
        var filter = Derivative("0, -1e9 * x.X1 * x.X1, x.X1", 3).Filter(V(large, 1e-9, 0), Diag(1, 0, 0));
        filter.Predict(10);
        Close(1e-9 / 11, filter.State[1], 1e-6);
        Close(1e-9 * Math.Log(11), filter.State[2], 1e-6);
    }

    [Fact]
    public void A_rate_that_is_only_rounding_does_not_stall_the_integrator()
    {
        var filter = Derivative("1, Math.Sin(x.X0) * Math.Sin(x.X0) + Math.Cos(x.X0) * Math.Cos(x.X0) - 1", 2).Filter(V(1, 0), Diag(0, 0));
        filter.Predict(3);
        Close(V(4, 0), filter.State);
    }

    [Theory]
    [InlineData(0.01)]
    [InlineData(2)]
    [InlineData(60)]
    public void A_pendulum_matches_a_fine_integration_of_the_Riccati_equation(double dt)
    {
        var pendulum = new Pendulum();
        Vec Rates(Vec y)
        {
            var a = M([0, 1], [-Pendulum.Gravity / 1.5 * Math.Cos(y[0]), -0.04 * Math.Abs(y[1])]);
            var p = M([y[2], y[3]], [y[3], y[4]]);
            var x = pendulum.Rates(new(y[0], y[1]));
            var d = a * p + p * a.Transpose() + Diag(0, 0.01);
            return V(x.Angle, x.Rate, d[0, 0], d[0, 1], d[1, 1]);
        }

        foreach (double variance in new[] { 0, 0.01 })
        {
            var expected = Calculus.Integrate(Rates, V(2.5, 0, variance, 0, variance), dt, 100 + (int)(4000 * dt));
            var filter = new AnyModel(typeof(Pendulum)).Filter(V(2.5, 0), variance * Eye(2));
            filter.Predict(dt);
            Close(expected.SubVector(0, 2), filter.State, 2e-6);
            CloseCovariance(M([expected[2], expected[3]], [expected[3], expected[4]]), filter.Covariance, 5e-6);
        }
    }

    [Theory]
    [InlineData("Density", 0.01)]
    [InlineData("Density", 7)]
    [InlineData("Held", 2)]
    [InlineData("Covariance", 2)]
    public void A_long_chain_from_rest_matches_the_exact_path(string kind, double dt)
    {
        // The last state is nonlinear in form only, since it stays at zero.
        string noise = $"""[ProcessNoise({kind} = "diag(0, 0, 0, 2, 0)")]""";
        string input = Source.Input(1, """StdDev = "0.5" """);
        var exact = Derivative("x.X1, x.X2, x.X3, u.U0, 0", 5, noise, input: input);
        var integrated = Derivative("x.X1, x.X2, x.X3, u.U0, x.X4 * x.X4", 5, noise, input: input);
        Assert.Contains("Method: closed form", exact.Derivation.ToString(), StringComparison.Ordinal);
        Assert.Contains("Method: Dormand-Prince", integrated.Derivation.ToString(), StringComparison.Ordinal);

        var a = exact.Filter(Vec.Build.Dense(5), 0 * Eye(5));
        var b = integrated.Filter(Vec.Build.Dense(5), 0 * Eye(5));
        a.Predict(dt, V(1));
        b.Predict(dt, V(1));
        Close(a.State, b.State, 1e-6);
        CloseCovariance(a.Covariance, b.Covariance, 1e-6);
        Close(exact.Discretize(dt).G, integrated.Linearize(Vec.Build.Dense(5), dt, V(1)).G, 1e-6);
    }

    [Fact]
    public void Fixed_steps_converge_at_fourth_order()
    {
        double Error(int steps)
        {
            var filter = Derivative("Math.Sin(x.X0)", options: $"Steps = {steps}").Filter(V(1), Eye(1));
            filter.Predict(1);
            return Math.Abs(filter.State[0] - 2 * Math.Atan(Math.Tan(0.5) * Math.E));
        }

        Assert.InRange(Error(8) / Error(16), 13, 19);
    }

    [Theory]
    [InlineData("")]
    [InlineData("Steps = 1")]
    public void The_covariance_stays_semidefinite(string options)
    {
        var model = Derivative(
            "Math.Cos(x.X1), x.X2, x.X3, -Math.Sin(x.X0)",
            4,
            """[ProcessNoise(Density = "diag(0, 0, 0, 1)")]""",
            options
        );
        foreach (double dt in new[] { 1e-3, 0.3, 2.5 })
        {
            var filter = model.Filter(V(1, 1, 1, 1), 0 * Eye(4));
            filter.Predict(dt);
            var scale = Diag([.. filter.StdDev.Select(deviation => 1 / deviation)]);
            Assert.InRange((scale * filter.Covariance * scale).Evd().EigenValues.Min(value => value.Real), -1e-12, 1);
        }
    }

    [Fact]
    public void A_position_far_from_the_origin_keeps_its_accuracy()
    {
        var filter = Derivative("Math.Cos(x.X1), 1", 2).Filter(V(6.4e6, 0), Eye(2));
        filter.Predict(20);
        Close(Math.Sin(20), filter.State[0] - 6.4e6, 0, 1e-6);
    }

    [Theory]
    [InlineData("x.X0 * x.X0", "infinite or undefined")]
    [InlineData("-1e12 * Math.Sin(x.X0 - 0.5)", "limit of work")]
    [InlineData("Math.Sqrt(-x.X0)", "not finite at this state")]
    public void A_step_that_cannot_be_integrated_ends_and_changes_nothing(string rate, string cause)
    {
        var filter = Derivative(rate, noise: """[ProcessNoise(Density = "1")]""").Filter(V(1), Eye(1));
        long[] before = filter.Bits;
        Assert.Contains(cause, Assert.Throws<InvalidOperationException>(() => filter.Predict(2)).Message, StringComparison.Ordinal);
        Assert.Equal(before, filter.Bits);
    }
}
