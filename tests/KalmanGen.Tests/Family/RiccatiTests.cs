using KalmanGen.Runtime;
using KalmanGen.Steady;

namespace KalmanGen.Tests.Family;

public class RiccatiTests
{
    private static KalmanFilter Filter(string attributes, int states, string sensor, int components = 1)
    {
        var model = new Build(Source.Model(attributes, states, Source.Sensor(sensor, components))).Model();
        return (KalmanFilter)model.Filter(Vec.Build.Dense(states), Eye(states)).Instance;
    }

    // Compiling a model takes far longer than solving it, so the tests of many systems hand their matrices straight to the solver.
    private static RiccatiSolution Solve(Mat f, Mat q, Mat h, Mat r, bool continuous = false)
    {
        int n = f.RowCount;
        var state = new Space([.. Enumerable.Range(0, n).Select(i => $"X{i}")], new('.', n), []);
        var layout = new ModelLayout("M", default, default, state, [], [], new([], "", []), [], ".", ".");
        var equation = new RiccatiEquation(PreciseMatrix.Of(f), PreciseMatrix.Of(q), PreciseMatrix.Of(h), PreciseMatrix.Of(r), continuous);
        return new FixedSystem(layout, equation).Solve();
    }

    private static string Refusal(Mat f, Mat q, Mat h, Mat r) => Assert.Throws<InvalidOperationException>(() => Solve(f, q, h, r)).Message;

    private static Mat Units(Random random, int n) => Diag([.. Enumerable.Range(0, n).Select(_ => Math.Pow(10, random.Uniform(-8, 8)))]);

    private static Mat Reciprocal(Mat units) => Diag([.. units.Diagonal().Select(unit => 1 / unit)]);

    private static Mat Spread(Mat m, Mat covariance)
    {
        var product = m * covariance * m.Transpose();
        return (product + product.Transpose()) / 2;
    }

    private static Mat Dense(Random random, int rows, int columns) => Mat.Build.Dense(rows, columns, (_, _) => random.Gaussian());

    [Fact]
    public void Three_integrators_with_noises_of_very_different_sizes_have_the_exact_gain()
    {
        var steady = SteadyState.SolveContinuous(
            Filter(
                """[Continuous(A = "0, 1, 0; 0, 0, 1; 0, 0, 0")] [ProcessNoise(Density = "diag(1, 1e-8, 1e-16)")]""",
                3,
                """C = "1, 0, 0", Covariance = "1" """
            )
        );
        Close(1.00017320008, steady.Gain[0, 0], 1e-11);
        Close(1.7321508018e-4, steady.Gain[1, 0], 1e-10);
        Close(1e-8, steady.Gain[2, 0], 1e-14);
        Close(-8.660254e-5, steady.Poles[0].Real, 1e-7);
    }

    [Fact]
    public void A_nearly_exact_sensor_gets_the_solution_that_is_stable()
    {
        const string Dynamics = """[Discrete(F = "0.5, 1; 0, 0")] [ProcessNoise(Covariance = "1, 2; 2, 4")]""";
        var steady = SteadyState.Solve(Filter(Dynamics, 2, """C = "1, 0", StdDev = "1e-8" """), 1);
        Close(4, steady.PredictedCovariance[0, 0]);
        Close(V(1, 0.5), steady.Gain.Column(0));
        Close(-0.5, steady.Poles[0].Real);
        Close(1e-16, steady.Covariance[0, 0]);
    }

    [Fact]
    public void A_growing_mode_needs_no_process_noise()
    {
        Close(3, SteadyState.Solve(Filter("""[Discrete(F = "2")]""", 1, """C = "1", StdDev = "1" """), 1).PredictedCovariance[0, 0]);
        Close(4, SteadyState.SolveContinuous(Filter("""[Continuous(A = "2")]""", 1, """C = "1", StdDev = "1" """)).Covariance[0, 0]);
    }

    [Fact]
    public void A_sensor_needs_no_noise()
    {
        const string Dynamics = """[Discrete(F = "0.8, 1; 0, 0")] [ProcessNoise(Covariance = "1", L = "1; 0.4")]""";
        var filter = Filter(Dynamics, 2, """C = "1, 0", StdDev = "0" """);
        Close(M([1, 0.4], [0.4, 0.16]), SteadyState.Solve(filter, 1).PredictedCovariance);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Random_systems_solve_their_equation_stably_and_alike_in_any_units(bool continuous)
    {
        for (int seed = 0; seed < 150; seed++)
        {
            var random = new Random(seed);
            int n = random.Next(1, 7);
            int m = random.Next(1, Math.Min(n, 3) + 1);
            bool singularR = !continuous && seed % 3 == 1;
            int noises = singularR ? random.Next(m, n + 1) : random.Next(0, n + 1);
            var f = 0.6 * Dense(random, n, n).MapIndexed((i, j, entry) => seed % 2 == 0 && i > j ? 0 : entry);
            var h = Dense(random, m, n);
            var q = noises == 0 ? Mat.Build.Dense(n, n) : Spread(Dense(random, n, noises), Eye(noises));
            var r = Spread(Dense(random, m, m), Diag([.. Enumerable.Range(0, m).Select(i => singularR && i == 0 ? 0.0 : 1)]));

            // A solution of the equation whose closed loop is stable is the only such solution.
            var solution = Solve(f, q, h, r, continuous);
            var p = solution.Predicted.Rounded();
            var gain = solution.Gain.Rounded();
            var loop = continuous ? f - gain * h : f - f * gain * h;
            var added = q + Spread(continuous ? gain : f * gain, r);
            var residual = continuous ? loop * p + p * loop.Transpose() + added : Spread(loop, p) + added - p;
            double size = p.L1Norm() * Math.Pow(1 + loop.L1Norm(), 2) + r.L1Norm() * Math.Pow(gain.L1Norm(), 2) + 1e-200;
            Assert.True(residual.L1Norm() <= 1e-13 * size, $"Seed {seed} leaves {residual}.");
            Assert.True((gain * (continuous ? r : Spread(h, p) + r) - p * h.Transpose()).L1Norm() <= 1e-12 * size, $"Seed {seed}.");
            Assert.All(loop.Evd().EigenValues, pole => Assert.True(continuous ? pole.Real < 0 : pole.Magnitude < 1, $"Seed {seed}."));

            var states = Units(random, n);
            var readings = Units(random, m);
            var back = Reciprocal(states);
            var scaled = Solve(states * f * back, Spread(states, q), readings * h * back, Spread(readings, r), continuous);
            Assert.True((Spread(back, scaled.Predicted.Rounded()) - p).L1Norm() <= 1e-8 * p.L1Norm() + 1e-200, $"Seed {seed}.");
            Close(solution.Poles()[0].Magnitude, scaled.Poles()[0].Magnitude, 1e-6, 1e-2 * (singularR ? 1 : 0), $"pole of seed {seed}");
        }
    }

    [Theory]
    [InlineData(1e-8)]
    [InlineData(1)]
    [InlineData(1e8)]
    public void The_states_at_fault_are_named_in_any_units(double unit)
    {
        var f = M([1, unit], [0, 1]);
        var q = Diag(1, 1 / unit / unit);
        Assert.Contains("no sensor observes X0,", Refusal(f, q, M([0, unit]), Eye(1)), StringComparison.Ordinal);
        Assert.Contains("no process noise reaches X1,", Refusal(f, Diag(1, 0), M([1, 0]), Eye(1)), StringComparison.Ordinal);

        // The second row and the second noise differ from a multiple of the first by rounding alone.
        Assert.Contains("not detectable", Refusal(Eye(2), q, M([0.1, 0.3 * unit], [0.3, 0.9 * unit]), Eye(2)), StringComparison.Ordinal);
        var oneNoise = Spread(M([0.1], [0.3 * unit]), Eye(1));
        Assert.Contains("not stabilisable", Refusal(Eye(2), oneNoise, Eye(2), Eye(2)), StringComparison.Ordinal);
    }

    [Fact]
    public void Exact_sensors_that_leave_no_stable_gain_are_refused()
    {
        Assert.Contains("singular", Refusal(Eye(1), Eye(1), M([1], [2]), Diag(0, 0)), StringComparison.Ordinal);

        // Differencing exact positions under a held acceleration has a pole at −1.
        var held = M([0.25, 0.5], [0.5, 1]);
        Assert.Contains("no steady state", Refusal(M([1, 1], [0, 1]), held, M([1, 0]), Diag(0)), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(1e-24)]
    [InlineData(1e-12)]
    [InlineData(1e20)]
    public void A_level_has_all_its_digits_at_any_ratio_of_the_noises(double q)
    {
        var solution = Solve(Eye(1), Diag(q), Eye(1), Eye(1));
        double predicted = q / 2 + Math.Sqrt(q * q / 4 + q);
        Close(predicted, solution.Predicted.Rounded()[0, 0], 1e-14);
        Close(predicted / (1 + predicted), solution.Updated.Rounded()[0, 0], 1e-14);
    }

    [Fact]
    public void Two_precise_sensors_of_one_state_share_the_gain_by_their_weights() =>
        Close(V(0.8, 0.2), Solve(Eye(1), Eye(1), M([1], [1]), Diag(1e-18, 4e-18)).Gain.Rounded().Row(0), 1e-12);

    [Fact]
    public void A_slow_pole_keeps_its_digits_beside_a_fast_one()
    {
        // The poles of a double integrator solve s⁴ − q₀ s² + q₁ = 0.
        var poles = Solve(M([0, 1], [0, 0]), Diag(1e12, 1e-4), M([1, 0]), Eye(1), continuous: true).Poles();
        Close(-1e-8, poles[0].Real, 1e-10);
        Close(-1e6, poles[1].Real, 1e-10);
    }

    [Theory]
    [InlineData("double", "Joseph", 1e-10)]
    [InlineData("double", "SquareRoot", 1e-10)]
    [InlineData("double", "Information", 1e-10)]
    [InlineData("float", "Standard", 1e-4)]
    public void The_filter_settles_at_the_steady_state_with_correlated_noises_and_a_noisy_input(string type, string form, double tolerance)
    {
        string members =
            Source.Input(1, """StdDev = "0.5" """, type)
            + Source.Sensor("""C = "1, 0; 1, 1e6", Covariance = "1, 0.6; 0.6, 2", CrossCovariance = "0.2, 0.1; 0, 1e-7" """, 2, type: type);
        string dynamics = """[Discrete(F = "1, 1e6; 0, 1.1", G = "0.5; 1e-6")] [ProcessNoise(Covariance = "diag(1, 1e-12)")]""";
        var model = new Build(Source.Model(dynamics, 2, members, type: type, options: $"Form = CovarianceForm.{form}")).Model();
        var filter = model.Filter(V(0, 0), Diag(1, 1e-12));
        var steady = SteadyState.Solve((KalmanFilter)filter.Instance, 1);
        for (int step = 0; step < 100; step++)
        {
            filter.Update(V(0, 0));
            filter.Predict(1, V(0));
        }

        CloseCovariance(filter.Covariance, steady.PredictedCovariance, tolerance);
        filter.Update(V(0, 0));
        CloseCovariance(filter.Covariance, steady.Covariance, tolerance);
    }

    [Fact]
    public void A_model_with_a_rotation_is_refused() =>
        Assert.Contains(
            "no Rotation in its state",
            Assert.Throws<InvalidOperationException>(() => SteadyState.Solve(new Examples.AttitudeFilter(new()), 1)).Message,
            StringComparison.Ordinal
        );
}
