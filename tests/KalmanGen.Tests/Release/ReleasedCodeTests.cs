using Released;
using static KalmanGen.Tests.Release.ReleasedModel;

namespace KalmanGen.Tests.Release;

/// <summary>Code that the released generator emitted must keep working with today's library, alone and under each wrapper.</summary>
public class ReleasedCodeTests
{
    private const int Steps = 2;

    public static TheoryData<string> Names => [.. All.Select(model => model.Type.Name)];

    [Theory]
    [MemberData(nameof(Names))]
    public void A_filter_steps_forecasts_and_restarts_from_a_checkpoint(string name)
    {
        var run = new Run(name);
        var filter = run.Model.Filter();
        var forecast = (IEnumerable<object>)filter.Instance.Call("Forecast", [Dt, .. run.Input, 1])!;
        run.Predicted[0].AssertNear(Generic.MomentsOf(forecast.Single()), run.Share);

        foreach (var (k, z) in run.Readings.Index())
        {
            filter.Predict(Dt, run.Case.Input);
            using var stream = new MemoryStream();
            ((KalmanFilter)filter.Instance).Save(stream);
            stream.Position = 0;
            filter = run.Model.Filter();
            ((KalmanFilter)filter.Instance).Load(stream);

            Assert.Equal(filter.Score(z), filter.Update(z));
            run.Filtered[k].AssertNear(Moments.Of(filter), run.Share);
        }
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void The_smoother_and_the_monitor_follow_a_filter(string name)
    {
        var run = new Run(name);
        var filter = run.Model.Filter();
        var monitor = new HealthMonitor((KalmanFilter)filter.Instance);
        object smoother = Generic.New(typeof(Smoother<>), run.Model, filter.Instance, int.MaxValue);
        foreach (object z in run.Samples)
        {
            smoother.Call("Predict", [Dt, .. run.Input]);
            monitor.Call("Update", z);
        }

        var before = run.Filtered[0];
        var predicted = run.Predicted[1];
        var after = run.Filtered[1];
        var gain = before.P * run.Case.Step(before.Mean).Item2.Transpose() * predicted.P.Inverse();
        var expected = new Moments(
            before.Mean + gain * (after.Mean - predicted.Mean),
            before.P + gain * (after.P - predicted.P) * gain.Transpose()
        );
        expected.AssertNear(Generic.Smoothed(smoother)[1], run.Share);
        Assert.Equal(Steps, monitor.Sensors[0].Count(UpdateStatus.Applied));
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void A_timeline_and_a_recording_feed_a_filter(string name)
    {
        var run = new Run(name);
        var filter = run.Model.Filter();
        var timeline = new Timeline((KalmanFilter)filter.Instance, time: 0, capacity: 10);
        var recording = new Recording();
        recording.Call("Add", 0.0, AnyModel.Pack(run.Model.SensorTypes[0], run.Readings[0] * double.NaN));
        for (int k = 0; k < Steps; k++)
        {
            foreach (object u in run.Input)
            {
                timeline.Call("Add", k * Dt, u);
                recording.Call("Add", k * Dt, u);
            }

            timeline.Call("Add", (Steps - k) * Dt, run.Samples[Steps - k - 1]);
            recording.Call("Add", (k + 1) * Dt, run.Samples[k]);
        }

        run.Filtered[^1].AssertNear(Moments.Of(filter), run.Share);
        Close(run.LogLikelihood, recording.Replay((KalmanFilter)run.Model.Filter().Instance), 0, run.Share);
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void Modes_and_particles_agree_with_a_filter(string name)
    {
        var run = new Run(name);
        var switching = new[,]
        {
            { 0.9, 0.1 },
            { 0.2, 0.8 },
        };
        KalmanFilter[] others = [(KalmanFilter)run.Model.Filter().Instance];
        object Modes() => Generic.New(typeof(InteractingModels<>), run.Model, switching, run.Model.Filter().Instance, others);
        object Particles() => Generic.New(typeof(ParticleFilter<>), run.Model, run.Model.Filter().Instance, 10_000, 1);
        if (run.Case.Type == typeof(Level))
        {
            Assert.Contains("CrossCovariance", Assert.Throws<ArgumentException>(Modes).Message, StringComparison.Ordinal);
            Assert.Contains("CrossCovariance", Assert.Throws<ArgumentException>(Particles).Message, StringComparison.Ordinal);
            return;
        }

        // A thousand or more particles keep their weight, so their moments are good to a few hundredths of a deviation.
        foreach (var (estimator, share) in new[] { (Modes(), run.Share), (Particles(), 0.15) })
        {
            foreach (object z in run.Samples)
            {
                estimator.Call("Predict", [Dt, .. run.Input]);
                estimator.Call("Update", z);
            }

            run.Filtered[^1].AssertNear(Generic.MomentsOf(estimator.Get("Estimate")), share);
        }
    }

    [Fact]
    public void Banks_step_their_tracks()
    {
        var cart = new Run(nameof(JosephCart));
        var single = new Run(nameof(FloatCart));
        var spinner = new Run(nameof(Spinner));
        var rod = new Run(nameof(Rod));
        var carts = new JosephCartBank(new(), capacity: 1);
        var singles = new FloatCartBank(new(), capacity: 1);
        var spinners = new SpinnerBank(new(), capacity: 1);
        var rods = new RodBank(new(), capacity: 1);
        carts.Add(default, new(1, 1));
        singles.Add(default, new(1, 1));
        spinners.Add(default, new(Rotation.FromRotationVector(new(1e-4, 1e-4, 1e-4))));
        rods.Add(default, new(4, 4, 4));
        for (int k = 0; k < Steps; k++)
        {
            carts.Predict(Dt, [new(0.5)]);
            carts.Update([(JosephCart.Fix)cart.Samples[k]]);
            singles.Predict(Dt, [new(0.5f)]);
            singles.Update([(FloatCart.Fix)single.Samples[k]]);
            spinners.Predict(Dt, [new(new(0, 0, 0.1))]);
            spinners.Update([(Spinner.Camera)spinner.Samples[k]]);
            rods.Predict(Dt);
            rods.Update([(Rod.Probe)rod.Samples[k]]);
        }

        cart.Filtered[^1].AssertNear(new(AnyModel.Unpack(carts.GetState(0)), carts.GetCovariance(0)), cart.Share);
        single.Filtered[^1].AssertNear(new(AnyModel.Unpack(singles.GetState(0)), singles.GetCovariance(0)), single.Share);
        spinner.Filtered[^1].AssertNear(new(AnyModel.Unpack(spinners.GetState(0)), spinners.GetCovariance(0)), spinner.Share);
        rod.Filtered[^1].AssertNear(new(AnyModel.Unpack(rods.GetState(0)), rods.GetCovariance(0)), rod.Share);
    }

    [Fact]
    public void Fusion_and_the_steady_state_work_on_a_filter()
    {
        var run = new Run(nameof(JosephCart));
        var filter = new JosephCartFilter(new());
        filter.Predict(Dt, new(0.5));
        filter.Fuse(new JosephCartFilter(new()).Contribution((JosephCart.Fix)run.Samples[0]));
        run.Filtered[0].AssertNear(new(AnyModel.Unpack(filter.State), filter.Covariance.ToMatrix()), run.Share);

        var settled = new Run(nameof(JosephCart), steps: 200).Filtered[^1];
        CloseCovariance(settled.P, SteadyState.Solve(filter, Dt).Covariance, run.Share);
    }

    [Fact]
    public void Unrolled_steps_hand_over_while_the_library_keeps_factors()
    {
        var filter = new JosephCartFilter(new() { Drag = 0 }, default, new(1, 1e16));
        var smoother = new Smoother<JosephCart.State>(filter);
        var joint = new JointGaussian();
        int[] first = joint.Draw(Diag(1, 1e16));
        int[] last = first;
        foreach (var z in new[] { V(1, 2), V(2, 3), V(3, 4) })
        {
            smoother.Predict(1, new JosephCart.Push(0));
            filter.Update(new(z[0], z[1]));
            last = joint.Step(last, M([1, 1], [0, 1]), M([1.0 / 3, 0.5], [0.5, 1]) / 2);
            joint.Read(last, M([1, 0], [1, 1]), M([0.25, 0.1], [0.1, 1]), z);
        }

        joint.Marginal(first).AssertNear(Generic.MomentsOf(smoother.Smooth()[0]), 1e-8);
        joint.Marginal(last).AssertNear(new(AnyModel.Unpack(filter.State), filter.Covariance.ToMatrix()), 1e-8);
    }

    [Fact]
    public void A_cross_covariance_reaches_the_next_step()
    {
        // Given z = 2 the state is 1 ± √0.5, the reading's noise is 2 − x, and half of that noise is in the step.
        var filter = new LevelFilter(new());
        filter.Update(new Level.Echo(2));
        filter.Predict();
        Close(V(0.9 + 0.5, 0.4 * 0.4 * 0.5 + 0.75), V(filter.State.Height, filter.Covariance[0, 0]));
    }

    /// <summary>Readings near a model's own path, and what a textbook filter makes of them.</summary>
    private sealed class Run
    {
        public Run(string name, int steps = Steps)
        {
            Case = All.Single(model => model.Type.Name == name);
            Model = new AnyModel(Case.Type);
            var prior = Model.Filter();
            var plain = new PlainFilter(prior.State, prior.Covariance);
            for (int k = 0; k < steps; k++)
            {
                var (next, f, q) = Case.Step(plain.X);
                plain.Predict(next, f, q);
                Predicted.Add(new(plain.X, plain.P));

                var residual = Case.R.Diagonal().PointwiseSqrt().MapIndexed((i, deviation) => deviation * Math.Cos(1 + i + 2 * k));
                Readings.Add(Case.Expected(plain.X) + residual);
                LogLikelihood += plain.Update(residual, Calculus.Jacobian(Case.Expected, plain.X), Case.R).LogLikelihood;
                Filtered.Add(new(plain.X, plain.P));
            }
        }

        public ReleasedModel Case { get; }

        public AnyModel Model { get; }

        public double Share => Case.Share;

        public object[] Input => Model.Input(Case.Input);

        public List<Vec> Readings { get; } = [];

        public List<object> Samples => Readings.ConvertAll(z => AnyModel.Pack(Model.SensorTypes[0], z));

        public List<Moments> Predicted { get; } = [];

        public List<Moments> Filtered { get; } = [];

        public double LogLikelihood { get; }
    }
}
