namespace KalmanGen.Tests.Family;

/// <summary>The unscented method where the model is not finite at some of the points.</summary>
public class SigmaPointDomainTests
{
    private static AnyModel Model(string attributes, int states, string body) =>
        new Build(Source.Model(attributes, states, body, options: "Method = FilterMethod.Unscented")).Model();

    private static AnyModel Sensor(string h, int size = 1) =>
        Model(
            """[Discrete(F = "1")]""",
            1,
            Source.Sensor("""StdDev = "0.1" """, size) + $"[Observation] public Sensor H(State x) => new({h});"
        );

    [Fact]
    public void A_logarithm_is_read_although_a_point_would_be_negative()
    {
        var filter = Sensor("Math.Log(x.X0)").Filter(V(1), Diag(1.5));
        for (int i = 0; i < 100; i++)
            Assert.Equal(UpdateStatus.Applied, filter.Update(V(Math.Log(2))).Status);

        // A hundred readings, each good to 10%, fix the state to 1%.
        Close(2, filter.State[0], 0, 0.02);
        Close(0.02, filter.StdDev[0], 0.1);
    }

    [Theory]
    [InlineData("Math.Sqrt(x.X0)", 0, 1)]
    [InlineData("Math.Sqrt(x.X0)", 1e-9, 1)]
    [InlineData("Math.Sqrt(-x.X0)", 0, -1)]
    public void At_the_edge_of_the_model_one_point_gives_the_slope(string h, double mean, double side)
    {
        // The chord to a point one deviation out has the slope ½, so the gain is 8/4.01.
        var filter = Sensor(h).Filter(V(mean), Diag(16));
        Assert.Equal(UpdateStatus.Applied, filter.Update(V(1)).Status);
        Close(side * 8 / 4.01, filter.State[0], 1e-4);
    }

    [Fact]
    public void A_component_that_is_missing_draws_no_point_in()
    {
        var alone = Sensor("x.X0 * x.X0").Filter(V(1), Diag(4));
        var beside = Sensor("x.X0 * x.X0, Math.Log(x.X0)", size: 2).Filter(V(1), Diag(4));
        alone.Update(V(3));
        beside.Update(V(3, double.NaN));
        Close(alone.State, beside.State);
        Close(alone.Covariance, beside.Covariance);
    }

    [Fact]
    public void A_mean_outside_the_model_is_still_invalid() =>
        Assert.Equal(UpdateStatus.Invalid, Sensor("Math.Log(x.X0)").Filter(V(-1), Diag(9)).Update(V(0)).Status);

    [Theory]
    [InlineData("[Transition] public State F(State x) => new(Math.Exp(Math.Log(x.X0)) / 2, x.X1 * x.X1);", 0.5)]
    [InlineData("[Derivative] public State F(State x) => new(-Math.Exp(Math.Log(x.X0)), 0);", 0.36787944117144233)]
    public void A_prediction_draws_in_only_the_points_that_need_it(string dynamics, double factor)
    {
        // The first state is multiplied by a factor, though only where it is positive.
        var filter = Model("", 2, dynamics).Filter(V(1, 3), Diag(4, 2));
        filter.Predict(1);
        Close(V(factor, 2 * factor), V(filter.State[0], filter.StdDev[0]), 1e-5);
        Close(factor == 0.5 ? 11 : 3, filter.State[1]);
    }

    [Theory]
    [InlineData("[Transition] public State F(State x) => x with { X2 = x.X2 + double.Hypot(x.X0, x.X1) };")]
    [InlineData("[Derivative] public State F(State x) => new(0, 0, double.Hypot(x.X0, x.X1));")]
    public void A_prediction_needs_no_derivative(string dynamics)
    {
        // Four of the six points have the speed √3.
        var filter = Model("", 3, dynamics).Filter(V(0, 0, 0), Eye(3));
        filter.Predict(1);
        Close(4 * Math.Sqrt(3) / 6, filter.State[2], 1e-9);
    }
}
