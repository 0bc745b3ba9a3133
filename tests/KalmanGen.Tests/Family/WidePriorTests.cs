using Examples;
using static KalmanGen.Tests.Family.FormTests;

namespace KalmanGen.Tests.Family;

/// <summary>Priors that are far wider than the sensors, up to infinite, and modes that decay. Every form keeps eight digits.</summary>
public class WidePriorTests
{
    private const double None = double.PositiveInfinity;
    private const double EightDigits = 1e-8;

    // The reference takes an infinite variance as this one.
    private const double Huge = 1e40;

    private const string Walk = """[Continuous(A = "0, 1; 0, 0")] [ProcessNoise(Density = "diag(0, 1)")]""";
    private const string Position = """C = "1, 0", StdDev = "1" """;

    public static TheoryData<string> Forms => [.. Enum.GetNames<CovarianceForm>()];

    [Theory]
    [MemberData(nameof(Forms))]
    public void A_track_is_filtered_and_smoothed_from_any_prior(string form)
    {
        var model = Model(form, Walk, 2, Source.Sensor(Position, 1));
        Vec[] priors = [V(1e16, 1e16), V(1, 1e16), V(1e16, 1), V(1e9, 1e11), V(1e5, 1e5), V(1e30, 1e24)];
        foreach (var prior in priors.Concat(form == "Information" ? [V(None, None), V(1, None)] : []))
        {
            Check(model, prior, [1, 0.7, 1.3, 1, 2], [1, 3, 2, 5, 4, 7], EightDigits);
            Check(model, prior, [0.3, 0.3, 1, 1, 1], [double.NaN, double.NaN, 2, 5, double.NaN, 7], EightDigits);
        }
    }

    [Theory]
    [InlineData("Joseph")]
    [InlineData("Standard")]
    public void A_float_filter_keeps_three_digits(string form)
    {
        var model = Model(form, Walk, 2, Source.Sensor(Position, 1, type: "float"), "float");
        foreach (double prior in new[] { 1e2, 1e4, 1e8, 1e16 })
            Check(model, V(prior, prior), [1, 0.5, 1.25, 1, 2], [1, 3, 2, 5, 4, 7], 1e-3);
    }

    [Theory]
    [InlineData(1e10, 1e10)]
    [InlineData(1, 1e10)]
    public void Many_short_steps_between_fixes_lose_nothing(double position, double velocity)
    {
        var filter = Model("Joseph", Walk, 2, Source.Sensor(Position, 1)).Filter(V(0, 0), Diag(position, velocity));
        var joint = new JointGaussian();
        int[] x = joint.Draw(Diag(position, velocity));
        foreach (double z in new[] { 1, 3 })
        {
            filter.Update(V(z));
            joint.Read(x, M([1, 0]), Eye(1), V(z));
            joint.Marginal(x).AssertNear(Moments.Of(filter), EightDigits);
            for (int i = 0; i < 4096; i++)
                filter.Predict(1.0 / 4096);
            x = joint.Step(x, M([1, 1], [0, 1]), M([1.0 / 3, 0.5], [0.5, 1]));
        }
    }

    [Theory]
    [InlineData(3)]
    [InlineData(14)]
    public void Random_models_keep_eight_digits_in_the_default_form(int n)
    {
        var random = new Random(n);
        for (int round = 0; round < (n < 5 ? 6 : 1); round++)
        {
            var f = Eye(n) + random.Sparse(n, n, 0.6) / 4;
            string dynamics = $"""[Discrete(F = "{Text(f)}")] [ProcessNoise(Covariance = "{Text(random.Covariance(n))}")]""";
            var model = Model("Joseph", dynamics, n, Source.Sensor($"""C = "{Text(random.Sparse(1, n))}", StdDev = "1" """, 1));
            double[] readings = [.. Enumerable.Range(0, n + 3).Select(_ => random.Gaussian())];
            Check(model, Vec.Build.Dense(n, i => i % 3 == 1 ? 1 : 1e16), [.. readings.Skip(1).Select(_ => 1.0)], readings, EightDigits);
        }
    }

    [Theory]
    [MemberData(nameof(Forms))]
    public void A_mode_that_decays_without_noise_is_smoothed(string form)
    {
        Mat[] systems = [M([-1, 1], [1, -1]), M([0, 1], [-2, -3]), M([-8, 0], [0, -1]), M([-1, 1, 0], [1, -2, 1], [0, 1, -1])];
        foreach (var a in systems)
        {
            int n = a.RowCount;
            var model = Model(
                form,
                $"""[Continuous(A = "{Text(a)}")]""",
                n,
                Source.Sensor($"""C = "[1, 0.5*ones(1, {n - 1})]", StdDev = "0.1" """, 1)
            );
            double[] readings = [.. Enumerable.Range(0, 60).Select(k => Math.Cos(k))];
            foreach (double prior in new[] { 1, 1e16 })
                Check(model, Vec.Build.Dense(n, prior), [.. readings.Skip(1).Select(_ => 1.0)], readings, EightDigits, moments: 2);
        }
    }

    [Theory]
    [InlineData("double", EightDigits)]
    [InlineData("float", 1e-4)]
    public void A_variance_that_underflows_leaves_the_past_alone(string type, double tolerance)
    {
        // Each reading is of 2⁻ᵏ times the first state, so the information on that is 1 + Σ 4⁻ᵏ = 7/3.
        var model = Model("Joseph", """[Discrete(F = "0.5")]""", 1, Source.Sensor("""C = "1", StdDev = "1" """, 1, type: type), type);
        var filter = model.Filter(V(0), Eye(1));
        object smoother = Generic.New(typeof(Smoother<>), model, filter.Instance, int.MaxValue);
        for (int k = 0; k < 1500; k++)
        {
            filter.Update(V(1));
            smoother.Call("Predict", 1.0);
        }

        new Moments(V(6.0 / 7), Diag(3.0 / 7)).AssertNear(Generic.Smoothed(smoother)[0], tolerance);
    }

    [Fact]
    public void A_bank_keeps_eight_digits_through_a_checkpoint()
    {
        double[] priors = [1e16, 1, 1e9, 1e16, 100, 1e12, 1e16, 1, 1e20];
        var model = new ConstantVelocity { Accuracy = 1 };
        var bank = new ConstantVelocityBank(model, priors.Length);
        Array.ForEach(priors, prior => bank.Add(default, new(prior, 1, prior, prior)));
        double[] readings = [1, 3, 2, 5];
        foreach (double z in readings)
        {
            bank.Update([.. priors.Select(_ => new ConstantVelocity.Fix(z, -z))]);
            bank.Predict(1);
            using var stream = new MemoryStream();
            bank.Save(stream);
            stream.Position = 0;
            bank = new(model, priors.Length);
            bank.Load(stream);
        }

        foreach (var (track, prior) in priors.Index())
        {
            var joint = new JointGaussian();
            int[] x = joint.Draw(Diag(prior, 1, prior, prior));
            foreach (double z in readings)
            {
                joint.Read(x, M([1, 0, 0, 0], [0, 1, 0, 0]), Eye(2), V(z, -z));
                x = joint.Step(x, M([1, 1], [0, 1]).KroneckerProduct(Eye(2)), M([1.0 / 3, 0.5], [0.5, 1]).KroneckerProduct(Eye(2)));
            }

            joint.Marginal(x).AssertNear(new(AnyModel.Unpack(bank.GetState(track)), bank.GetCovariance(track)), EightDigits);
        }
    }

    [Fact]
    public void A_bank_without_lane_kernels_keeps_eight_digits()
    {
        var bank = new DrifterBank(new(), capacity: 1);
        bank.Add(default, new(1e16, 1e16, Rotation.Identity));
        var joint = new JointGaussian();
        int[] x = joint.Draw(1e16 * Eye(2));
        foreach (double z in new[] { 1, 3, 2 })
        {
            bank.Predict();
            bank.Update(0, new(z));
            x = joint.Step(x, M([1, 1], [0, 1]), 0 * Eye(2));
            joint.Read(x, M([1, 0]), Eye(1), V(z));
        }

        joint
            .Marginal(x)
            .AssertNear(new(AnyModel.Unpack(bank.GetState(0)).SubVector(0, 2), bank.GetCovariance(0).SubMatrix(0, 2, 0, 2)), EightDigits);
    }

    [Fact]
    public void An_innovation_keeps_its_variance_beside_a_wide_direction()
    {
        var filter = new LeastSquaresFilter(new(), default, new(1e20, 1e20));
        filter.Update(new(Y: 5, X: 3));
        Close(2, filter.Innovation(new(Y: 5, X: 3)).Covariance[0, 0], EightDigits);
    }

    [Fact]
    public void Modes_a_timeline_and_a_checkpoint_keep_eight_digits()
    {
        static ConstantVelocityFilter Start() => new(new() { Accuracy = 1 }, default, new(1e16, 1e16, 1e16, 1e16));
        var modes = new InteractingModels<ConstantVelocity.State>(
            new[,]
            {
                { 0.9, 0.1 },
                { 0.3, 0.7 },
            },
            Start(),
            Start()
        );
        var late = Start();
        var restarted = Start();
        var timeline = new Timeline(late, time: 0, capacity: 9);
        var joint = new JointGaussian();
        int[] x = joint.Draw(1e16 * Eye(4));
        ConstantVelocity.Fix[] readings = [new(1, 1), new(double.NaN, double.NaN), new(4, 0), new(5, 2)];
        foreach (var (k, z) in readings.Index())
        {
            x = joint.Step(x, M([1, 1], [0, 1]).KroneckerProduct(Eye(2)), M([1.0 / 3, 0.5], [0.5, 1]).KroneckerProduct(Eye(2)));
            joint.Read(x, M([1, 0, 0, 0], [0, 1, 0, 0]), Eye(2), V(z.East, z.North));
            modes.Predict(1);
            modes.Update(z);
            timeline.Add(readings.Length - k, readings[^(k + 1)]);

            restarted.Predict(1);
            using var stream = new MemoryStream();
            restarted.Save(stream);
            stream.Position = 0;
            restarted = new(new() { Accuracy = 1 });
            restarted.Load(stream);
            restarted.Update(z);
        }

        joint.Marginal(x).AssertNear(Generic.MomentsOf(modes.Estimate), EightDigits);
        joint.Marginal(x).AssertNear(new(AnyModel.Unpack(late.State), late.Covariance.ToMatrix()), EightDigits);
        joint.Marginal(x).AssertNear(new(AnyModel.Unpack(restarted.State), restarted.Covariance.ToMatrix()), EightDigits);
    }

    [Theory]
    [InlineData("Information", None, 1.7e9)]
    [InlineData("Information", None, 1.7e12)]
    [InlineData("Joseph", 1e40, 1.7e9)]
    public void A_regressor_far_from_zero_keeps_its_slope(string form, double prior, double origin)
    {
        const string Point = """[Measurement(C = "1, X", StdDev = "1")] public record struct Point(double Y, [Known] double X);""";
        var model = Model(form, """[Discrete(F = "eye(2)")]""", 2, Point);
        var filter = model.Filter(V(0, 0), Diag(prior, prior));
        var centre = model.Filter(V(0, 0), Diag(prior, prior));
        var parts = new List<Information>();
        for (int i = 0; i < 10; i++)
        {
            filter.Predict(1);
            filter.Update(V(2 * i, origin + i));
            parts.Add((Information)centre.Instance.Call("Contribution", AnyModel.Pack(model.SensorTypes[0], [2 * i, origin + i]))!);
        }

        // The variance of a slope is 1/Σ(X − mean)². The regressor itself has only so many digits to spare.
        ((KalmanFilter)centre.Instance).Fuse(parts.Aggregate((a, b) => a + b));
        foreach (var result in new[] { filter, centre })
            Close(V(2, Math.Sqrt(1 / 82.5)), V(result.State[1], result.StdDev[1]), origin * 1e-15);
    }

    [Fact]
    public void Tuning_from_an_infinite_prior_uses_the_exact_diffuse_likelihood()
    {
        var recording = new Recording();
        foreach (var (k, z) in new double[] { 1, 3, 2, 5, 4 }.Index())
            recording.Add(k, new ScaledLevel.Gauge(z));

        static ScaledLevelFilter Start(double c) => new(new() { Sensitivity = c }, new(0), new(None));
        Close(1.379, Tuning.Fit(recording, values => Start(values["c"]), new FreeParameter("c", 1))["c"].Value, 0, 5e-4);
    }

    [Fact]
    public void The_diffuse_likelihood_is_the_limit_of_a_wide_priors()
    {
        // Each reading of something unknown loses ½ ln(2πκ) to a prior variance κ. The last state is never resolved.
        var f = M([0.9, 2, 0, 0], [0.1, 1, 3, 0], [0, 0, 0.5, 0], [0, 0, 0, 1]);
        var h = M([2, 0, 1, 0]);
        string dynamics = $"""[Discrete(F = "{Text(f)}")] [ProcessNoise(Covariance = "eye(4)")]""";
        var model = Model("Information", dynamics, 4, Source.Sensor($"""C = "{Text(h)}", StdDev = "1" """, 1));
        var filter = model.Filter(V(0, 0, 0, 0), Diag(None, None, None, None));
        var joint = new JointGaussian();
        int[] x = joint.Draw(Huge * Eye(4));
        for (int k = 0; k < 5; k++)
        {
            double before = joint.LogLikelihood - (k < 3 ? Math.Log(2 * Math.PI * Huge) / 2 : 0);
            joint.Read(x, h, Eye(1), V(k * k));
            Close(joint.LogLikelihood - before, filter.Update(V(k * k)).LogLikelihood, 1e-10);

            x = joint.Step(x, f, Eye(4));
            filter.Predict(1);
            using var stream = new MemoryStream();
            ((KalmanFilter)filter.Instance).Save(stream);
            stream.Position = 0;
            filter = model.Filter(V(0, 0, 0, 0), Eye(4));
            ((KalmanFilter)filter.Instance).Load(stream);
        }
    }

    [Fact]
    public void What_no_reading_resolves_stays_unknown_to_the_smoother()
    {
        // The first state is forgotten by the step, so nothing later tells what it was.
        const string Dynamics = """[Discrete(F = "0, 1; 0, 1")] [ProcessNoise(Covariance = "diag(0, 1)")]""";
        var model = Model("Information", Dynamics, 2, Source.Sensor(Position, 1));
        var filter = model.Filter(V(0, 0), Diag(None, None));
        object smoother = Generic.New(typeof(Smoother<>), model, filter.Instance, int.MaxValue);
        smoother.Call("Predict", 1.0);
        filter.Update(V(3));

        var first = Generic.Smoothed(smoother)[0];
        Assert.Equal(None, first.P[0, 0]);
        Close(V(3, 1), V(first.Mean[1], first.P[1, 1]));
    }

    // Compares the last filtered estimate, and the first smoothed ones, with the joint distribution.
    private static void Check(AnyModel model, Vec prior, double[] steps, double[] readings, double tolerance, int moments = int.MaxValue)
    {
        var filter = model.Filter(Vec.Build.Dense(prior.Count), Diag([.. prior]));
        var alone = model.Filter(Vec.Build.Dense(prior.Count), Diag([.. prior]));
        object smoother = Generic.New(typeof(Smoother<>), model, filter.Instance, int.MaxValue);
        var h = model.Jacobian(filter.State, V(0));
        var r = model.Filter(filter.State, 0 * Eye(prior.Count)).Innovation(V(0)).Covariance;
        var joint = new JointGaussian();
        List<int[]> states = [joint.Draw(Diag([.. prior.PointwiseMinimum(Huge)]))];
        foreach (var (k, z) in readings.Index())
        {
            if (k > 0)
            {
                var step = model.Discretize(steps[k - 1]);
                states.Add(joint.Step(states[^1], step.F, step.Q));
                smoother.Call("Predict", steps[k - 1]);
                alone.Predict(steps[k - 1]);
            }

            joint.Read(states[^1], h, r, V(z));
            filter.Update(V(z));
            alone.Update(V(z));
        }

        string what = $"From the prior {string.Join(", ", prior)}";
        if (moments > readings.Length)
            joint.Marginal(states[^1]).AssertNear(Moments.Of(alone), tolerance, what);
        foreach (var (k, smoothed) in Generic.Smoothed(smoother).Take(moments).Index())
            joint.Marginal(states[k]).AssertNear(smoothed, tolerance, $"{what}, smoothed {k}");
    }
}

[KalmanModel(Form = CovarianceForm.Information)]
[Discrete(F = "1")]
[ProcessNoise(Covariance = "1")]
public partial class ScaledLevel
{
    public double Sensitivity { get; init; } = 1;

    [State]
    public record struct State(double Level);

    [Measurement(C = "Sensitivity", StdDev = "0.5")]
    public record struct Gauge(double Value);
}

#pragma warning disable KG5001 // The rotation is there only to keep the steps from being unrolled.
[KalmanModel(Bank = true)]
public partial class Drifter
{
    [State]
    public record struct State(double Position, double Velocity, Rotation Attitude);

    [Measurement(C = "1, 0, 0, 0, 0", StdDev = "1")]
    public record struct Fix(double Position);

    [Transition]
    public static State Move(State x) => x with { Position = x.Position + x.Velocity };
}
#pragma warning restore KG5001
