using System.Text.RegularExpressions;
using Examples;

namespace KalmanGen.Tests.Linear;

public class TextbookTests
{
    private const string Chain = """[Continuous(A = "0, 1, 0; 0, 0, 1; 0, 0, 0")]""";

    /// <summary>The derivation with labels and alignment removed.</summary>
    private static string Plain(Derivation derivation) =>
        Regex.Replace(Regex.Replace(derivation.ToString(), @"%.*", ""), @"\s+", " ").Replace(" ;", ";", StringComparison.Ordinal);

    [Fact]
    public void A_chain_of_integrators_has_the_Taylor_matrix()
    {
        var derivation = new Build(Source.Model(Chain, 3)).Model().Derivation;
        Assert.Contains("F = [ 1, dt, dt^2/2; 0, 1, dt; 0, 0, 1 ]", Plain(derivation), StringComparison.Ordinal);
        Assert.Contains(@"1 & \Delta t & \frac{{\Delta t}^{2}}{2}", derivation.ToLatex(), StringComparison.Ordinal);
    }

    [Fact]
    public void Rates_and_rotations_print_as_in_a_textbook()
    {
        Assert.Contains("0, 0, exp(-dt/Tau) ]", Plain(Singer.Derivation), StringComparison.Ordinal);
        Assert.Contains("1, 0, sin(TurnRate*dt)/TurnRate,", Plain(CoordinatedTurn.Derivation), StringComparison.Ordinal);
    }

    [Fact]
    public void Held_noise_acts_like_a_random_input()
    {
        var model = new Build(
            Source.Model(
                """[Continuous(A = "0, 1; 0, 0", B = "0; 1")] [ProcessNoise(Held = "s^2", L = "0; 1")]""",
                2,
                Source.Parameters("s") + Source.Input(1) + Source.Sensor("""C = "1, 0", StdDev = "1" """, 1)
            )
        ).Model("M", KeyValuePair.Create("s", 3.0));
        Assert.Contains("G = [ dt^2/2; dt ]", Plain(model.Derivation), StringComparison.Ordinal);
        Assert.Contains("Q = [ s^2*dt^4/4, s^2*dt^3/2; s^2*dt^3/2, s^2*dt^2 ]", Plain(model.Derivation), StringComparison.Ordinal);

        var filter = model.Filter(V(0, 0), Diag(0, 0));
        filter.Predict(2, V(1));
        Close(V(2, 2), filter.State);
        Close(M([36, 36], [36, 36]), filter.Covariance);
        Assert.Equal(UpdateStatus.Applied, filter.Update(V(39)).Status);
        Close(V(38, 38), filter.State);
    }

    [Fact]
    public void A_scalar_filter_follows_the_fractions_worked_by_hand()
    {
        var filter = new LocalLevelFilter(new LocalLevel { Drift = 1, Scatter = 2 }, state: new(1), variance: new(10));
        filter.Predict();
        filter.Update(new(2));
        Close(24.0 / 13, filter.State.Level);
        Close(22.0 / 13, filter.Covariance[0, 0]);
        filter.Predict();
        filter.Update(new(3));
        Close(153.0 / 61, filter.State.Level);
        for (int i = 0; i < 60; i++)
        {
            filter.Predict();
            filter.Update(new(3));
        }

        Close(1, filter.Covariance[0, 0]);
    }

    [Fact]
    public void Cruise_control_has_the_known_transition()
    {
        Assert.Contains("; -dt, -dt^2/2, 1, dt, dt^2/2;", Plain(CruiseControl.Derivation), StringComparison.Ordinal);
        Assert.Contains("G = [ dt; 0; -dt^2/2; 0; 0 ]", Plain(CruiseControl.Derivation), StringComparison.Ordinal);
        Close(V(-3, -4.5, 1, 3, 4.5), new CruiseControl().Discretize(3).F.Row(2));
    }

    [Theory]
    [InlineData("""[Discrete(F = "eye(2)", Offset = "[2; -3]*c*dt")]""")]
    [InlineData("""[Continuous(A = "zeros(2)", Offset = "2*c, -3*c")]""")]
    public void A_known_velocity_moves_the_mean(string dynamics)
    {
        var filter = new Build(Source.Model(dynamics, 2, Source.Parameters("c")))
            .Model("M", KeyValuePair.Create("c", 4.0))
            .Filter(V(1, 1), Eye(2));
        filter.Predict(0.5);
        filter.Predict(0.25);
        Close(V(7, -8), filter.State);
        Close(Eye(2), filter.Covariance);
    }

    [Fact]
    public void Recursive_least_squares_equals_the_batch_solution()
    {
        var random = new Random(8);
        var design = Mat.Build.Dense(30, 2, (_, j) => j == 0 ? 1 : random.Uniform(-5, 5));
        var y = design * V(2, -1) + Vec.Build.Dense(30, _ => random.Gaussian());
        var filter = new LeastSquaresFilter(new LeastSquares(), state: default, variance: new(100, 100));
        for (int i = 0; i < y.Count; i++)
            filter.Update(new(y[i], X: design[i, 1]));

        var covariance = (design.TransposeThisAndMultiply(design) + Eye(2) / 100).Inverse();
        Close(covariance * design.TransposeThisAndMultiply(y), AnyModel.Unpack(filter.State));
        Close(covariance, filter.Covariance.ToMatrix());
    }

    [Fact]
    public void An_update_lowers_the_trace_by_the_textbook_amount()
    {
        var filter = new Build(Source.Model(Chain, 3, Source.Sensor("""C = "1, 0, 0", StdDev = "0.5" """, 1)))
            .Model()
            .Filter(V(0, 0, 0), Diag(1, 2, 3));
        filter.Predict(0.7);
        var p = filter.Covariance;
        filter.Update(V(1));
        Close(p.Trace() - p.Row(0) * p.Row(0) / (p[0, 0] + 0.25), filter.Covariance.Trace());
    }

    [Fact]
    public void A_fusion_centre_finds_the_batch_estimate_in_any_order()
    {
        var random = new Random(10);
        var reports = Enumerable
            .Range(0, 12)
            .Select(_ => new SensorNetwork.Distance(
                random.Gaussian(),
                random.Gaussian(),
                random.Gaussian(),
                random.Uniform(0, 6),
                random.Uniform(0.1, 2)
            ))
            .ToArray();
        var h = M([.. reports.Select(r => new[] { Math.Cos(r.Facing) / r.Accuracy, Math.Sin(r.Facing) / r.Accuracy })]);
        var z = V([.. reports.Select(r => (r.Along + r.NodeX * Math.Cos(r.Facing) + r.NodeY * Math.Sin(r.Facing)) / r.Accuracy)]);
        var expected = (h.TransposeThisAndMultiply(h) + Eye(2) / 1e4).Solve(h.TransposeThisAndMultiply(z));
        for (int order = 0; order < 5; order++)
        {
            random.Shuffle(reports);
            var centre = new SensorNetworkFilter(new SensorNetwork());
            Array.ForEach(reports, report => centre.Update(report));
            Close(expected, AnyModel.Unpack(centre.State), 1e-9);
        }
    }
}
