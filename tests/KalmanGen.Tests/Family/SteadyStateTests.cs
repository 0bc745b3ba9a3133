using Examples;

namespace KalmanGen.Tests.Family;

public class SteadyStateTests
{
    private static KalmanFilter Filter(string attributes, int states, string c, int components = 1, string noise = "StdDev = \"1\"") =>
        (KalmanFilter)
            new Build(Source.Model(attributes, states, Source.Sensor($"C = \"{c}\", {noise}", components)))
                .Model()
                .Filter(Vec.Build.Dense(states), Eye(states))
                .Instance;

    [Fact]
    public void A_scalar_filter_settles_where_the_quadratic_says()
    {
        var steady = SteadyState.Solve(new LocalLevelFilter(new() { Drift = 1, Scatter = 2 }), 1);
        Close(V(2, 1, 0.5, 0.5), V(steady.PredictedCovariance[0, 0], steady.Covariance[0, 0], steady.Gain[0, 0], steady.Poles[0].Real));
    }

    [Fact]
    public void Cruise_control_has_the_known_gain_and_pole()
    {
        var steady = SteadyState.Solve(new CruiseControlFilter(new()), 0.01);
        var expected = M([0.3617, -0.0062], [7.9883, -0.0760], [-0.0062, 0.1815], [0.0247, 1.8123], [0.1353, 9.0468]);
        Assert.InRange((steady.Gain - expected).Enumerate().Max(Math.Abs), 0, 5e-5);
        Close(0.95114885, steady.Poles[0].Magnitude, 0, 1e-8);
    }

    [Theory]
    [InlineData(1e-4)]
    [InlineData(1)]
    public void The_steady_state_is_a_fixed_point_of_the_filter(double dt)
    {
        var steady = SteadyState.Solve(new ConstantAccelerationFilter(new()), dt);
        var filter = ConstantAccelerationFilter.FromCovariance(new(), default, steady.Covariance.ToRowMajorArray());
        filter.Predict(dt);
        CloseCovariance(steady.PredictedCovariance, filter.Covariance.ToMatrix(), 1e-11);
    }

    [Theory]
    [InlineData("""[Discrete(F = "1, dt; 0, 1")] [ProcessNoise(Covariance = "eye(2)")]""", 2, "0, 1", "no sensor observes X0, where")]
    [InlineData(
        """[Discrete(F = "diag(0.5, 1.1, 0.2, -1)")] [ProcessNoise(Covariance = "eye(4)")]""",
        4,
        "1, 0, 0, 0",
        "no sensor observes X1, X3, where"
    )]
    [InlineData(
        """[Discrete(F = "1, dt; 0, 1")] [ProcessNoise(Covariance = "diag(1, 0)")]""",
        2,
        "1, 0",
        "no process noise reaches X1, where"
    )]
    public void A_failure_names_the_states_at_fault(string attributes, int states, string c, string message) =>
        Assert.Contains(
            message,
            Assert.Throws<InvalidOperationException>(() => SteadyState.Solve(Filter(attributes, states, c), 0.1)).Message,
            StringComparison.Ordinal
        );

    [Fact]
    public void A_hidden_state_that_decays_is_no_obstacle_and_a_varying_model_is()
    {
        Close(
            1 / 0.75,
            SteadyState.Solve(Filter("""[Discrete(F = "diag(1, 0.5)")] [ProcessNoise(Covariance = "eye(2)")]""", 2, "1, 0"), 1).Covariance[
                1,
                1
            ]
        );
        Assert.Throws<InvalidOperationException>(() => SteadyState.Solve(new CoordinatedTurnFilter(new()), 1));
        Assert.Throws<InvalidOperationException>(() => SteadyState.Solve(new PendulumFilter(new()), 1));
    }

    [Fact]
    public void A_slow_hidden_state_beside_a_fast_one_still_decays()
    {
        var filter = Filter("""[Continuous(A = "diag(-1e6, -1e-4)")] [ProcessNoise(Density = "eye(2)")]""", 2, "1, 0");
        Close(5000, SteadyState.Solve(filter, 1e-6).Covariance[1, 1], 1e-5);
        Close(5000, SteadyState.SolveContinuous(filter).Covariance[1, 1], 1e-9);
    }

    [Fact]
    public void A_schedule_may_start_with_a_prediction()
    {
        var filter = new CartFilter(new(), new(0, 0), new(100, 100));
        var light = new FixedGainFilter<Cart.State>(filter, 0.5, steps: 10);
        for (int i = 0; i < 10; i++)
        {
            filter.Predict(0.5, new(1));
            light.Predict(new Cart.Input(1));
            Assert.Equal(filter.Update(new(10 + i)).Status, light.Update(new Cart.Encoder(10 + i)));
            Close(AnyModel.Unpack(filter.State), AnyModel.Unpack(light.State), 1e-10);
        }
    }

    [Fact]
    public void The_Kalman_Bucy_gain_of_a_double_integrator_is_Butterworth()
    {
        // With w = (q/r)^(1/4), K = (√2·w, w²) and the poles are w·(−1 ± i)/√2.
        var steady = SteadyState.SolveContinuous(
            Filter("""[Continuous(A = "0, 1; 0, 0")] [ProcessNoise(Density = "diag(0, 4)")]""", 2, "1, 0", noise: "Covariance = \"0.25\"")
        );
        Close(V(2 * Math.Sqrt(2), 4), steady.Gain.Column(0));
        Close(-Math.Sqrt(2), steady.Poles[0].Real);

        var p = SteadyState.SolveContinuous(new Linear.RingFilter(new())).Covariance;
        var a = M([-1, 1, 0], [0, -1, 1], [1, 0, -1]);
        Close(p.Column(0).OuterProduct(p.Column(0)), a * p + p * a.Transpose() + Eye(3));
        Assert.Throws<InvalidOperationException>(() => SteadyState.SolveContinuous(new LocalLevelFilter(new())));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(40)]
    public void Fixed_gains_reproduce_the_full_filter(int schedule)
    {
        var filter = new CartFilter(new());
        if (schedule == 0)
            filter = CartFilter.FromCovariance(new(), default, SteadyState.Solve(filter, 0.1).PredictedCovariance.ToRowMajorArray());

        var light = new FixedGainFilter<Cart.State>(filter, 0.1, schedule);
        for (int i = 0; i < 40; i++)
        {
            var z = new Cart.Encoder(Math.Sin(i));
            Assert.Equal(filter.Update(z).Status, light.Update(z));
            Assert.Equal(UpdateStatus.Invalid, light.Update(z));
            Close(AnyModel.Unpack(filter.State), AnyModel.Unpack(light.State), 1e-10);
            filter.Predict(0.1, new(1));
            light.Predict(new Cart.Input(1));
        }

        Assert.Equal(
            0,
            Allocated(() =>
            {
                light.Predict(new Cart.Input(1));
                light.Update(new Cart.Encoder(1));
            })
        );
    }
}
