namespace KalmanGen.Tests.Nonlinear;

/// <summary>Rates that jump, end, or have features far narrower than a step. Each expected value is a closed form.</summary>
public class AbruptRateTests
{
    public static TheoryData<string> Methods => ["", "Steps = 2"];

    private static AnyModel Derivative(
        string rates,
        int states,
        string options = "",
        string noise = "",
        string input = "",
        string type = "double"
    )
    {
        string method = $"[Derivative({options})] public State F(State x{(input.Length > 0 ? ", Input u" : "")}) => new({rates});";
        return new Build(Source.Model(noise, states, input + method, type: type)).Model();
    }

    // The state and F after some equal steps, from a filter whose prior is small beside every scale of these problems.
    private static void AssertFlow(AnyModel model, Vec start, double time, Vec end, Mat f, double tolerance = 2e-6)
    {
        var prior = 1e-4 * (Eye(start.Count) + Mat.Build.Dense(start.Count, start.Count, 0.3));
        Close(f, model.Linearize(start, time).F, tolerance, "F");
        foreach (int steps in new[] { 1, 2, 7, 64 })
        {
            var filter = model.Filter(start, prior);
            for (int i = 0; i < steps; i++)
                filter.Predict(time / steps);
            Close(end, filter.State, tolerance, $"state after {steps} steps");
            Close(f * prior * f.Transpose(), filter.Covariance, 5 * tolerance, $"P after {steps} steps");
        }
    }

    [Theory]
    [InlineData("x.X0 < 1 ? 1 : 3", "")]
    [InlineData("x.X0 <= 1 ? 1 : 3", "")]
    [InlineData("x.X0 < 1 ? 1 : 3", "Steps = 1")]
    [InlineData("2 + Math.Sign(x.X0 - 1)", "")]
    [InlineData("2 + Math.CopySign(1, x.X0 - 1)", "")]
    [InlineData("1 + 2 * Math.Min(1, Math.Floor(x.X0))", "")]
    [InlineData("(int)x.X0 == 0 ? 1 : 3", "")]
    [InlineData("x.X0 switch { < 1 => 1, >= 1 and < 9 => 3, _ => 0 }", "")]
    [InlineData("x.X0 * x.X0 * x.X0 > 1 ? 3 : 1", "")]
    public void A_jump_stretches_the_error_by_the_ratio_of_the_rates(string rate, string options) =>
        AssertFlow(Derivative(rate, 1, options), V(0), time: 2, end: V(4), M([3]));

    [Theory]
    [InlineData(1e-8, 0)]
    [InlineData(1e8, 0)]
    [InlineData(1, 1e6)]
    public void A_jump_is_found_at_any_scale_and_offset(double scale, double offset)
    {
        var model = Derivative($"x.X0 < {Text(offset + scale)} ? {Text(scale)} : {Text(3 * scale)}", 1);
        var filter = model.Filter(V(offset), Diag(1e-4 * scale * scale));
        filter.Predict(2);
        Close(4 * scale, filter.State[0] - offset, 1e-8);
        Close(0.03 * scale, filter.StdDev[0], 1e-8);
    }

    [Fact]
    public void A_float_filter_crosses_a_jump()
    {
        var filter = Derivative("x.X0 < 1.1f ? 1 : 3", 1, type: "float").Filter(V(0), Diag(1));
        filter.Predict(2);
        Close(V(3.8, 3), V(filter.State[0], filter.StdDev[0]), 1e-6);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void A_jump_couples_states_that_no_slope_couples(string options) =>
        AssertFlow(Derivative("1, x.X0 > 1 ? 5 : 0", 2, options), V(0, 0), time: 3, end: V(3, 10), M([1, 0], [5, 1]));

    [Fact]
    public void Noise_is_stretched_by_a_jump_and_a_noisy_threshold_adds_its_own()
    {
        // The surface is reached at t = u − x₀, so x = u + 3·(2 − u + x₀). The white noise of the first second is tripled too.
        string input = Source.Input(1, """StdDev = "0.1" """);
        var model = Derivative("x.X0 < u.U0 ? 1 : 3", 1, noise: """[ProcessNoise(Density = "0.01")]""", input: input);
        var step = model.Linearize(V(0), 2, V(1));
        Close(V(3, -2, 0.09 + 0.01 + 0.04), V(step.F[0, 0], step.G[0, 0], step.Q[0, 0]), 1e-6);
    }

    [Fact]
    public void A_staircase_is_climbed_step_by_step()
    {
        // Stair k takes 1/(k + 1), so four of them take 25/12.
        AssertFlow(Derivative("1 + Math.Floor(x.X0)", 1), V(0.5), time: 25.0 / 12 - 0.5 + 0.1, end: V(4.5), M([5]));
        AssertFlow(Derivative("1, x.X0 % 1 < 0.001 ? 1000 : 0", 2), V(0.5, 0), time: 10, end: V(10.5, 10), Eye(2));
    }

    [Theory]
    [InlineData("x.X0 > 37 && x.X0 < 37.001 ? 1000 : 0", 1)]
    [InlineData("Math.Abs(x.X0 - 37) < 0.0005 ? 1000 : 0", 1)]
    [InlineData("(x.X0 - 37) * (x.X0 - 37) < 0.00000025 ? 1000 : 0", 1)]
    [InlineData("1000 * Math.Max(0, 1 - 1000 * Math.Abs(x.X0 - 37))", 1)]
    [InlineData("1000 * Math.Exp(-Math.Pow(1000 * (x.X0 - 37), 2))", 1.7724538509055160)]
    [InlineData("500 * (Math.Tanh(1e4 * (x.X0 - 37)) - Math.Tanh(1e4 * (x.X0 - 37.001)))", 1)]
    [InlineData("1000 / Math.Pow(Math.Cosh(Math.Clamp(1000 * (x.X0 - 37), -100, 100)), 2)", 2)]
    [InlineData("1000 / (1 + Math.Pow(1000 * (x.X0 - 37), 4))", 2.2214414690791831)]
    public void A_feature_far_narrower_than_the_step_is_not_missed(string pulse, double area)
    {
        foreach (string options in new[] { "", "Steps = 2" })
        {
            // At a steady speed v, the second state gains area/v.
            var model = Derivative($"x.X2, {pulse}, 0", 3, options);
            AssertFlow(model, V(0, 0, 1), time: 100, end: V(100, area, 1), M([1, 0, 100], [0, 1, -area], [0, 0, 1]));
        }
    }

    [Theory]
    [InlineData("for (int i = 0; i < 20; i++) c *= c;")]
    [InlineData("for (int i = 0; i < 10; i++) c = Math.Pow(c, 4);")]
    [InlineData("c = Math.Pow(c, 1 << 20);")]
    [InlineData("c = Math.Pow(c, Sharpness);")]
    public void A_high_power_is_not_missed_however_it_is_spelled(string raise)
    {
        string source = $$"""
            [KalmanModel]
            public partial class M
            {
                public double Sharpness = 1 << 20;
                [State] public record struct State(double X0, double X1);
                [Derivative] public State Rates(State x) { double c = Math.Cos(x.X0 - 0.43); {{raise}} return new(1, 1000 * c); }

                public static double Area()
                {
                    var filter = new MFilter(new M(), new(0, 0), new(1e-8, 1e-8));
                    filter.Predict(1);
                    return filter.State.X1;
                }
            }
            """;
        double area = (double)new Build(source).Assembly.GetType("M")!.GetMethod("Area")!.Invoke(null, null)!;

        // By Wallis's integral, the area under a peak of cosⁿ is √(2π/n), to within 1/(4n) of itself.
        Assert.Equal(1000 * Math.Sqrt(2 * Math.PI / (1 << 20)), area, 1e-4);
    }

    [Theory]
    [InlineData("(x.X0 - 32) * (x.X0 - 32) < 0.00000025 ? 1000 : 0", 1)]
    [InlineData("1000 * Math.Exp(-Math.Pow(1000 * (x.X0 - 32), 2))", 1.7724538509055160)]
    public void A_narrow_feature_is_found_from_rest(string pulse, double area)
    {
        // A unit acceleration passes 32 at a speed of 8.
        var filter = Derivative($"x.X2, {pulse}, 1", 3).Filter(V(0, 0, 0), Eye(3));
        filter.Predict(20);
        Close(area / 8, filter.State[1], 1e-5);
    }

    [Theory]
    [InlineData("-Math.Sqrt(x.X0)", "")]
    [InlineData("-Math.Sqrt(x.X0)", "Steps = 8")]
    [InlineData("-Math.Pow(x.X0, 0.5)", "")]
    [InlineData("-Math.Sqrt(Math.Max(x.X0, 0))", "")]
    [InlineData("x.X0 > 0 ? -Math.Sqrt(x.X0) : 0", "")]
    [InlineData("-Math.Sign(x.X0) * Math.Sqrt(Math.Abs(x.X0))", "")]
    public void A_tank_runs_empty_and_stays_so(string rate, string options)
    {
        // The level is (1 − t/2)² until t = 2. The second tank catches all that leaves the first.
        var model = Derivative($"{rate}, -({rate})", 2, options);
        double tolerance = options.Length == 0 ? 2e-6 : 1e-3;
        AssertFlow(model, V(1, 0), time: 1, end: V(0.25, 0.75), M([0.5, 0], [0.5, 1]), tolerance);
        AssertFlow(model, V(1, 0), time: 5, end: V(0, 1), M([0, 0], [1, 1]), tolerance);
    }

    [Fact]
    public void An_empty_tank_stays_empty_until_it_is_filled()
    {
        var model = Derivative("u.U0 - Math.Sqrt(x.X0)", 1, noise: """[ProcessNoise(Density = "1e-4")]""", input: Source.Input(1));
        var filter = model.Filter(V(0), Diag(0.01));
        filter.Predict(1, V(0));
        Assert.Equal(V(0, 0), V(filter.State[0], filter.StdDev[0]));

        // With a unit inflow, the level s² is reached at t = −2·(s + ln(1 − s)), and F is the ratio of the rates.
        double time = -2 * (0.5 + Math.Log(0.5));
        filter.Predict(time, V(1));
        Close(0.25, filter.State[0], 1e-6);
        Close(0.5, model.Linearize(V(0), time, V(1)).F[0, 0], 1e-5);
    }

    [Fact]
    public void Two_joined_tanks_come_level()
    {
        const string Flow = "Math.Sign(x.X0 - x.X1) * Math.Sqrt(Math.Abs(x.X0 - x.X1))";
        AssertFlow(Derivative($"-{Flow}, {Flow}", 2), V(3, 1), time: 4, end: V(2, 2), M([0.5, 0.5], [0.5, 0.5]));
    }

    [Theory]
    [InlineData("-2 * Math.Sign(x.X1)")]
    [InlineData("x.X1 > 0 ? -2 : 2")]
    [InlineData("-2 * x.X1 / Math.Abs(x.X1)")]
    public void Dry_friction_stops_a_body(string friction) =>
        AssertFlow(Derivative($"x.X1, {friction}", 2), V(0, 3), time: 4, end: V(2.25, 0), M([1, 1.5], [0, 0]));

    [Fact]
    public void Two_bodies_stop_one_after_the_other() =>
        AssertFlow(
            Derivative("x.X1, -2 * Math.Sign(x.X1), x.X3, -Math.Sign(x.X3)", 4),
            V(0, 3, 0, -2),
            time: 4,
            end: V(2.25, 0, -2, 0),
            M([1, 1.5, 0, 0], [0, 0, 0, 0], [0, 0, 1, 2], [0, 0, 0, 0])
        );

    [Fact]
    public void A_stuck_body_breaks_away_when_the_force_exceeds_the_friction()
    {
        // The force is f₀ + t, so the speed is (f₀ + t − 1)²/2 once that exceeds 1.
        AssertFlow(Derivative("1, x.X0 - Math.Sign(x.X1)", 2), V(0, 0), time: 3, end: V(3, 2), M([1, 0], [2, 0]));
    }

    [Fact]
    public void A_state_slides_along_a_curved_surface()
    {
        // The point is drawn to the unit circle and turns at a unit rate, so only its angle keeps an error.
        const string Pull = "Math.Sign(1 - x.X0 * x.X0 - x.X1 * x.X1)";
        var model = Derivative($"-x.X1 + {Pull} * x.X0, x.X0 + {Pull} * x.X1", 2);
        AssertFlow(model, V(2, 0), time: 2, end: V(Math.Cos(2), Math.Sin(2)), M([0, -Math.Sin(2) / 2], [0, Math.Cos(2) / 2]), 1e-5);
    }

    [Fact]
    public void A_ball_bounces_off_a_stiff_floor()
    {
        // The contact lasts half a period of the spring, π/1000, whatever the speed.
        double flight = 2 - Math.PI / 1000;
        var model = Derivative("x.X1, x.X0 < 0 ? -1e6 * x.X0 : 0", 2);
        AssertFlow(model, V(1, -1), time: 2, end: V(flight - 1, 1), M([-1, -flight], [0, -1]));
    }

    [Fact]
    public void A_spring_with_dry_friction_swings_until_it_sticks()
    {
        // Each half swing loses 2 of the amplitude, so the third ends at 0.5 on the far side, where the friction holds.
        var model = Derivative("x.X1, -x.X0 - Math.Sign(x.X1)", 2);
        AssertFlow(model, V(6.5, 0), time: 12, end: V(-0.5, 0), M([-1, 0], [0, 0]));
    }

    [Fact]
    public void A_brief_push_on_a_stuck_body_is_not_missed()
    {
        // A net force of 1 for 0.01 s, then of −1 for as long, moves it by 1e-4, whenever that happens.
        var filter = Derivative("1, x.X2, (Math.Abs(x.X0 - 7) < 0.005 ? 2 : 0) - Math.Sign(x.X2)", 3).Filter(V(0, 0, 0), Diag(1, 1, 0));
        filter.Predict(20);
        Close(1e-4, filter.State[1], 1e-6);
        Close(0, filter.Covariance[0, 1], 0, 1e-8);
    }

    [Fact]
    public void Friction_in_the_plane_slows_a_puck_and_is_refused_where_it_has_no_direction()
    {
        const string Speed = "Math.Sqrt(x.X0 * x.X0 + x.X1 * x.X1)";
        var filter = Derivative($"-x.X0 / {Speed}, -x.X1 / {Speed}", 2).Filter(V(3, 4), Eye(2));
        filter.Predict(4);
        Close(V(0.6, 0.8), filter.State, 1e-6);
        var failure = Assert.Throws<InvalidOperationException>(() => filter.Predict(4));
        Assert.Matches("infinite or undefined|limit of work|not finite", failure.Message);
    }

    [Theory]
    [InlineData("Form = CovarianceForm.Standard")]
    [InlineData("Form = CovarianceForm.SquareRoot")]
    [InlineData("Form = CovarianceForm.Information")]
    [InlineData("Method = FilterMethod.Unscented")]
    [InlineData("Bank = true")]
    public void Each_kind_of_filter_gets_the_crossing_term(string options)
    {
        const string Rates = "[Derivative] public State F(State x) => new(1, KalmanMath.WrapAngle(x.X0) < 0 ? 5 : 0);";
        var filter = new Build(Source.Model("", 2, Rates, options: options)).Model().Filter(V(2, 0), 0.01 * Eye(2));
        filter.Predict(2);
        Close(V(4, 5 * (4 - Math.PI)), filter.State, 1e-9);
        Close(M([0.01, 0.05], [0.05, 0.26]), filter.Covariance, 1e-9);
    }

    [Fact]
    public void An_equilibrium_on_a_bend_keeps_its_variance()
    {
        var model = Derivative("-(x.X0 - 1) - (x.X0 - 1) * Math.Abs(x.X0 - 1)", 1, noise: """[ProcessNoise(Density = "2")]""");
        foreach (double start in new[] { 1, 1.5 })
        {
            var filter = model.Filter(V(start), Diag(1));
            filter.Predict(100);
            Close(V(1, 1), V(filter.State[0], filter.StdDev[0]), 1e-6);
        }
    }

    [Theory]
    [InlineData("-1 - Math.Sqrt(x.X0), 0", "not finite once X0 is crossed")]
    [InlineData("-1 / x.X0, 0", "infinite or undefined")]
    [InlineData("1, 1 / (x.X0 - 2)", "infinite or undefined")]
    public void A_state_that_leaves_the_model_is_refused(string rates, string cause)
    {
        var filter = Derivative(rates, 2).Filter(V(1, 0), Eye(2));
        long[] before = filter.Bits;
        Assert.Contains(cause, Assert.Throws<InvalidOperationException>(() => filter.Predict(3)).Message, StringComparison.Ordinal);
        Assert.Equal(before, filter.Bits);
    }

    [Fact]
    public void Crossing_and_sliding_allocate_nothing()
    {
        var filter = new RelayFilter(new(), new(0), new(1));
        Assert.Equal(0, Allocated(() => filter.Predict(1.5)));
        Close(3, filter.State.Level, 1e-9);
    }
}

[KalmanModel]
public partial class Relay
{
    [State]
    public record struct State(double Level);

    [Derivative]
    public static State Rates(State x) =>
        new(
            x.Level switch
            {
                < 2 => 1,
                < 3 => 4,
                _ => -1,
            }
        );
}
