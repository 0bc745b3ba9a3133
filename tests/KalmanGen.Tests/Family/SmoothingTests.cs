using Examples;

namespace KalmanGen.Tests.Family;

public class SmoothingTests
{
    // Smooths readings at given times, for a model built at run time.
    private static List<Vec> Smooth(AnyFilter filter, double[] times, Vec[] readings, string part = "State")
    {
        object smoother = Activator.CreateInstance(
            typeof(Smoother<>).MakeGenericType(filter.Model.StateType),
            filter.Instance,
            int.MaxValue
        )!;
        foreach (var (i, z) in readings.Index())
        {
            if (i > 0)
                AnyModel.Call(smoother, "Predict", times[i] - times[i - 1]);
            filter.Update(z);
        }

        return
        [
            .. ((IEnumerable<object>)AnyModel.Call(smoother, "Smooth")!).Select(estimate =>
                AnyModel.Unpack(estimate.GetType().GetProperty(part)!.GetValue(estimate)!)
            ),
        ];
    }

    [Fact]
    public void The_smoother_knows_about_inputs()
    {
        var filter = new EchoFilter(new() { Link = 0 }, new(0), new(1));
        var smoother = new Smoother<Echo.State>(filter);
        filter.Update(new(0));
        smoother.Predict(1, new Echo.Push(10));
        filter.Update(new(10));
        Close(0, smoother.Smooth()[0].State.X, 0, 1e-15);
    }

    [Theory]
    [InlineData("Joseph")]
    [InlineData("SquareRoot")]
    [InlineData("Information")]
    public void Irregular_steps_are_smoothed_with_their_own_matrices(string form)
    {
        var model = FormTests.Model(
            form,
            """[Continuous(A = "0, 1; 0, 0")] [ProcessNoise(Density = "diag(0, 1)")]""",
            2,
            Source.Sensor("""C = "1, 0", StdDev = "1" """, 1)
        );
        var smoothed = Smooth(model.Filter(V(0, 0), Eye(2)), [0, 1, 4], [V(0), V(1), V(4)]);
        Close(
            M([0.1323003576, 0.4791418355], [0.8069129917, 0.8259833135], [3.9284862932, 1.1477949940]),
            Mat.Build.DenseOfRowVectors(smoothed),
            1e-10
        );
    }

    // Without process noise, the first state is a regression on the rows H Fᵏ.
    [Theory]
    [InlineData("Joseph", "double", 1, 1e-8)]
    [InlineData("SquareRoot", "double", 1, 1e-8)]
    [InlineData("SquareRoot", "double", 1e9, 1e-8)]
    [InlineData("Joseph", "float", 1, 1e-5)]
    public void Modes_that_have_decayed_do_not_spoil_the_smoothed_deviations(string form, string type, double prior, double tolerance)
    {
        foreach (var a in new[] { M([-1, 1], [1, -1]), M([0, 1], [-2, -3]), M([-1, 1, 0, 0], [1, -2, 1, 0], [0, 1, -2, 1], [0, 0, 1, -1]) })
        {
            int n = a.RowCount;
            var filter = FormTests
                .Model(
                    form,
                    $"""[Continuous(A = "{Text(a)}")]""",
                    n,
                    Source.Sensor($"""C = "eye(1, {n})", StdDev = "0.1" """, 1, type: type),
                    type
                )
                .Filter(Vec.Build.Dense(n), prior * Eye(n));
            double[] times = [.. Enumerable.Range(0, 100).Select(k => k / 4.0)];
            var rows = Mat.Build.DenseOfRowVectors(times.Select(t => PlainFilter.Exp(a * t).Row(0) / 0.1));
            var expected = (rows.TransposeThisAndMultiply(rows) + Eye(n) / prior).Inverse().Diagonal().PointwiseSqrt();
            Assert.All(expected.Zip(Smooth(filter, times, [.. times.Select(t => V(Math.Cos(t)))], "StdDev")[0]), pair =>
                Close(pair.First, pair.Second, tolerance)
            );
        }
    }

    [Fact]
    public void A_singular_prediction_is_smoothed()
    {
        var filter = FormTests
            .Model("Joseph", """[Discrete(F = "eye(2)")]""", 2, Source.Sensor("""C = "1, 0", StdDev = "1" """, 1))
            .Filter(V(0, 0), Diag(1, 0));
        Assert.All(Smooth(filter, [0, 1], [V(1), V(3)]), state => Close(V(4.0 / 3, 0), state));
    }

    [SharedFact]
    public void Nile()
    {
        var rows = Csv("series/nile.csv");
        var smoothed = Smooth(
            new AnyModel(typeof(LocalLevel)).Filter(),
            [.. rows.Select(row => row["year"])],
            [.. rows.Select(row => V(row["volume"]))]
        );
        Close(V(1111.22025757, 999.585116758, 950.930012017), V(smoothed[0][0], smoothed[27][0], smoothed[28][0]), 1e-11);
    }

    [SharedFact]
    public void Kfas()
    {
        var rows = Csv("series/input_smoothing.csv");
        var smoothed = Smooth(
            new Build(Linear.PublicDataTests.ThreeWalks).Model().Filter(V(0, 0, 0), 1e6 * Eye(3)),
            [.. rows.Select(row => row["t"])],
            [.. rows.Select(row => V(row["y1"], row["y2"], row["y3"]))]
        );
        Assert.All(smoothed.Zip(Csv("series/results_smoothing_R.csv")), pair =>
            Close(V(pair.Second["alphahat1"], pair.Second["alphahat2"], pair.Second["alphahat3"]), pair.First, 1e-9)
        );
    }

    [Fact]
    public void Correlated_noise_gives_the_moments_of_the_joint_Gaussian()
    {
        // The unknowns are x0, then v and w of each step; states and readings are linear in them.
        double[] z = [1, -0.5, 2];
        var joint = Enumerable.Repeat(M([1, 0.6], [0.6, 1]), 3).Aggregate(Eye(1), (all, step) => all.DiagonalStack(step));
        var states = M([1, 0, 0, 0, 0, 0, 0], [1, 0, 1, 0, 0, 0, 0], [1, 0, 1, 0, 1, 0, 0]);
        var readings = states + Mat.Build.Dense(3, 7, (i, j) => j == 2 * i + 1 ? 1 : 0);
        var gain = states * joint * readings.Transpose() * (readings * joint * readings.Transpose()).Inverse();

        var filter = new EchoFilter(new() { Link = 0.6 }, new(0), new(1));
        var smoother = new Smoother<Echo.State>(filter);
        foreach (var (i, reading) in z.Index())
        {
            if (i > 0)
                smoother.Predict(1, new Echo.Push(0));
            filter.Update(new(reading));
        }

        Close(gain * V(z), V([.. smoother.Smooth().Select(estimate => estimate.State.X)]), 1e-11);
        Close(
            ((states - gain * readings) * joint * states.Transpose()).Diagonal(),
            V([.. smoother.Smooth().Select(estimate => estimate.Covariance[0, 0])]),
            1e-11
        );

        for (int i = 0; i < 60; i++)
        {
            filter.Predict(new(0));
            filter.Update(new(0));
        }

        Close(filter.Covariance.ToMatrix(), SteadyState.Solve(filter, 1).Covariance);
        filter.Model = new() { Link = 1.5 };
        filter.Update(new(0));
        Assert.Contains(
            "CrossCovariance",
            Assert.Throws<InvalidOperationException>(() => filter.Predict(new(0))).Message,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void An_extended_smoother_beats_its_filter_across_the_cut_and_through_gaps()
    {
        var filter = new RobotFilter(new(), new(0, 0, 3), new(0.01, 0.01, 0.001));
        var truth = new Simulation<Robot.Pose>(filter, 5);
        var whole = new Smoother<Robot.Pose>(filter);
        var random = new Random(5);
        var poses = new List<Robot.Pose> { truth.State };
        var filtered = new List<Robot.Pose> { filter.State };
        for (int i = 0; i < 600; i++)
        {
            var dt = random.Uniform(0.05, 0.2);
            var u = new Robot.Odometry(1, 0.7);
            truth.Step(dt, u);
            whole.Predict(dt, u);
            if (i % 20 < 8)
                filter.Update(truth.Measure(new Robot.Sighting(0, 0, 8 * (i % 2), 8 - 8 * (i % 2))));
            poses.Add(truth.State);
            filtered.Add(filter.State);
        }

        double Error(IEnumerable<Robot.Pose> estimates) =>
            estimates.Zip(poses, (a, b) => Math.Pow(Calculus.Wrap(a.Heading - b.Heading), 2)).Average();
        Assert.InRange(Error(whole.Smooth().Select(estimate => estimate.State)) / Error(filtered), 0.1, 0.7);
    }

    [Fact]
    public void A_fixed_lag_smoother_equals_the_whole_one_over_its_window()
    {
        LocalLevelFilter[] filters = [new(new()), new(new())];
        Smoother<LocalLevel.State>[] smoothers = [new(filters[0]), new(filters[1], lag: 3)];
        for (int i = 0; i < 10; i++)
        {
            Array.ForEach(smoothers, smoother => smoother.Predict(1));
            Array.ForEach(filters, filter => filter.Update(new(100 * Math.Sin(i))));
            Assert.Equal(
                smoothers[0].Smooth().TakeLast(4).Select(estimate => estimate.State),
                smoothers[1].Smooth().Select(estimate => estimate.State)
            );
        }

        filters[0].Predict();
        Assert.Throws<InvalidOperationException>(smoothers[0].Smooth);
        Assert.Throws<ArgumentException>(() => smoothers[1].Predict(1, new Cart.Input(0)));
    }

    [Fact]
    public void A_forecast_leaves_the_filter_as_it_was()
    {
        var filter = new AnyModel(typeof(ConstantVelocity)).Filter(V(0, 0, 2, 0), 0 * Eye(4));
        long[] before = filter.Bits;
        var forecast = ((ConstantVelocityFilter)filter.Instance).Forecast(dt: 1, steps: 3);
        Assert.Equal([2, 4, 6], forecast.Select(estimate => estimate.State.East));
        Close(3, forecast[2].StdDev.East);
        Assert.Equal(before, filter.Bits);
        Assert.Throws<InvalidOperationException>(() => new CartFilter(new()).Forecast(1, 1));
    }
}

[KalmanModel]
[Discrete(F = "1", G = "1")]
[ProcessNoise(Covariance = "1")]
public partial class Echo
{
    public double Link { get; init; }

    [State]
    public record struct State(double X);

    [Input]
    public record struct Push(double U);

    [Measurement(C = "1", StdDev = "1", CrossCovariance = "Link")]
    public record struct Probe(double Z);
}
