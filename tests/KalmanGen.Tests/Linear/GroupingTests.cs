namespace KalmanGen.Tests.Linear;

/// <summary>Sums are computed as they were written, also where the model is split into matrices or solved in closed form.</summary>
public class GroupingTests
{
    private const double Epoch = 1.7e9;
    private const double Light = 299792458;
    private const string Parameters = "public double T = 1.7e9, T0 = 1.7e9, Eps = 1e-8;";

    // Four units in the last place after the epoch. Light goes 285.9 m in that time.
    private static readonly double Late = Epoch + Math.ScaleB(1, -20);
    private static readonly double Range = Light * Math.ScaleB(1, -20);

    [Theory]
    [InlineData("Eps + (T - T0)", 1e-8)]
    [InlineData("T - T0 + Eps", 1e-8)]
    [InlineData("0.1 * (T - (T0 + 0)) + 3 * (Eps - (T0 - T))", 3e-8)]
    [InlineData("-(T0 - T) + Eps", 1e-8)]
    [InlineData("-T - -T0 - -Eps", 1e-8)]
    public void A_closed_form_keeps_the_sums_of_matrix_text(string text, double value)
    {
        string attributes = $"""
            [Continuous(A = "0, ({text}); 0, 0", B = "0; ({text})", Offset = "0, ({text})")] [ProcessNoise(Density = "diag(0, {text})")]
            """;
        var step = new Build(Source.Model(attributes, 2, Parameters + Source.Input(1))).Model().Discretize(2);
        Close(2 * value, step.F[0, 1]);
        Close(2 * value, step.G[1, 0]);
        Close(2 * value, step.Offset[1]);
        Close(2 * value, step.Q[1, 1]);
    }

    [Fact]
    public void A_rate_of_decay_keeps_its_sum()
    {
        var model = new Build(Source.Model("""[Continuous(A = "-1e8 * (Eps + (T - T0))")]""", 1, Parameters)).Model();
        Close(Math.Exp(-2), model.Discretize(2).F[0, 0]);
    }

    [Fact]
    public void The_derivation_shows_the_grouping()
    {
        var model = new Build(Source.Model("""[Discrete(F = "Eps + (T - T0)")]""", 1, Parameters)).Model();
        Assert.Contains("F = [ Eps + (T - T0) ]", model.Derivation.ToString(), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("")]
    [InlineData("Form = CovarianceForm.SquareRoot")]
    [InlineData("Method = FilterMethod.Unscented")]
    public void A_linear_method_is_evaluated_as_written(string options)
    {
        const string Methods = """
            [Transition] public State Move(State x) => new(x.X0, 299792458 * (x.X0 - T0));
            [Observation] public Sensor See(State x) => new(299792458 * (x.X0 - T0));
            """;
        var model = new Build(Source.Model("", 2, Parameters + Methods + Source.Sensor("StdDev = \"1\"", 1), options: options)).Model();
        var filter = model.Filter(V(Late, 0), Diag(0, 1));

        Assert.Equal(-Range, filter.Innovation(V(0)).Residual[0]);
        Assert.Equal(0, filter.Update(V(Range)).Nis);
        filter.Predict(1);
        Assert.Equal(V(Late, Range), filter.State);
    }

    [Theory]
    [InlineData("x.X2", "0", "closed form")]
    [InlineData("x.X3", "-x.X1 - x.X2 - x.X3", "numeric")]
    public void Linear_rates_keep_their_differences(string third, string fourth, string method)
    {
        string rates = $"[Derivative] public State Rates(State x) => new(0, 299792458 * (x.X0 - T0) + x.X2, {third}, {fourth});";
        var model = new Build(Source.Model("", 4, Parameters + rates)).Model();
        Assert.Contains("Method: " + method, model.Derivation.ToString(), StringComparison.Ordinal);

        // The same system, with time counted from the epoch.
        var a =
            method == "numeric"
                ? M([0, 0, 0, 0], [Light, 0, 1, 0], [0, 0, 0, 1], [0, -1, -1, -1])
                : M([0, 0, 0, 0], [Light, 0, 1, 0], [0, 0, 1, 0], [0, 0, 0, 0]);
        a[1, 0] = Range;
        var expected = PlainFilter.Exp(0.5 * a) * V(1, 1, 2, 3);

        var filter = model.Filter(V(Late, 1, 2, 3), Eye(4));
        filter.Predict(0.5);
        Assert.Equal(Late, filter.State[0]);
        Close(expected.SubVector(1, 3), filter.State.SubVector(1, 3), 1e-12);
    }

    [Fact]
    public void Linear_rates_keep_a_difference_of_inputs()
    {
        const string Rates = "[Derivative] public State Rates(State x, Input u) => new(299792458 * (u.U0 - u.U1) - x.X0);";
        var filter = new Build(Source.Model("", 1, Rates + Source.Input(2))).Model().Filter(V(5), Eye(1));
        filter.Predict(0.5, V(Late, Epoch));
        Close(Range + (5 - Range) * Math.Exp(-0.5), filter.State[0]);
    }

    [Fact]
    public void A_state_that_decays_keeps_its_relative_accuracy_beside_a_difference()
    {
        const string Rates = "[Derivative] public State Rates(State x, Input u) => new(u.U0 - x.X1, -50 * x.X1);";
        var filter = new Build(Source.Model("", 2, Rates + Source.Input(1))).Model().Filter(V(0, 3), Eye(2));
        filter.Predict(1, V(2));
        Close(2 - 3 * (1 - Math.Exp(-50)) / 50, filter.State[0]);
        Close(3 * Math.Exp(-50), filter.State[1]);
    }

    [Fact]
    public void A_full_matrix_of_one_known_member_keeps_its_difference()
    {
        const string Input = "[Input] public record struct Input([Known] double Time);";
        var model = new Build(Source.Model("""[Discrete(F = "299792458 * (Time - T0) * ones(16)")]""", 16, Parameters + Input)).Model();
        Assert.Equal(Range, model.Linearize(Vec.Build.Dense(16), 1, V(Late)).F[3, 5]);
    }
}
