using MathNet.Numerics.Distributions;
using Microsoft.CodeAnalysis;
using static KalmanGen.Tests.Crossing.Scenario;

namespace KalmanGen.Tests.Crossing;

/// <summary>
/// Every estimator with every feature. Each test is a row of the table, and each <see cref="Feature"/> a column.
/// A cell agrees with an independent oracle, or is refused with a message that names the feature.
/// </summary>
public class CrossingTests
{
    // Tuning leaves out what no correct model would give, and keeps the honest tail that a gate cuts off.
    private const double OutliersOnly = 1 - 1e-9;

    public static TheoryData<string> Features => [.. Feature.All.Select(feature => feature.Name)];

    [Theory]
    [MemberData(nameof(Features))]
    public void Filter(string feature)
    {
        var scenario = Of(feature);
        var filter = scenario.Start();
        var oracle = new Oracle(scenario);
        foreach (var (k, z) in scenario.Readings.Index())
        {
            filter.Predict(Dt, Input);
            AssertResult(scenario, oracle.Results[k], filter.Update(scenario.Stored(z)));
            scenario.AssertNear(oracle.Filtered[k], Moments.Of(filter));
        }

        Assert.Equal(scenario.Feature.HasGate, oracle.Results.Exists(result => result.Status == UpdateStatus.Rejected));
        if (scenario.Feature.Wraps)
            Assert.InRange(Math.PI, scenario.Prior.Mean[2], oracle.Filtered[^1].Mean[2]);
    }

    [Theory]
    [MemberData(nameof(Features))]
    public void Bank(string feature)
    {
        const string Driver = """
            public static class Driver
            {
                public static object[] Run(M.State state, M.State variance, M.Push u, object[] readings)
                {
                    var bank = new MBank(new(), capacity: 1);
                    bank.Add(state, variance);
                    var results = new UpdateResult[readings.Length];
                    for (int k = 0; k < readings.Length; k++)
                    {
                        bank.Predict([u]);
                        bank.Update([(M.Reading)readings[k]], results.AsSpan(k, 1));
                    }

                    return [bank.GetState(0), bank.GetCovariance(0), results];
                }
            }
            """;
        var scenario = Of(feature);
        string options = scenario.Feature.Options;
        string code = scenario.Code(options.Length > 0 ? options + ", Bank = true" : "Bank = true");
        string? refused = scenario.Feature switch
        {
            { Options: "Form = CovarianceForm.SquareRoot" } => "the SquareRoot form",
            { Options: "Form = CovarianceForm.Information" } => "the Information form",
            { Options: "Method = FilterMethod.Unscented" } => "the Unscented method",
            { Adapts: true } => "a sensor that adapts",
            { HasCrossCovariance: true } => "a CrossCovariance",
            _ => null,
        };
        if (refused is not null)
        {
            var error = Assert.Single(new Build(code).Diagnostics, diagnostic => diagnostic.Severity == DiagnosticSeverity.Error);
            Assert.Contains("cannot have " + refused, Build.Message(error), StringComparison.Ordinal);
            return;
        }

        var build = new Build(code + Driver);
        var model = build.Model();
        var prior = scenario.Start();
        var oracle = new Oracle(scenario);
        object[] arguments =
        [
            AnyModel.Pack(model.StateType, prior.State),
            AnyModel.Pack(model.StateType, prior.Covariance.Diagonal()),
            model.Input(Input)[0],
            Array.ConvertAll(scenario.Readings, z => AnyModel.Pack(model.SensorTypes[0], scenario.Stored(z))),
        ];
        var outcome = (object[])build.Assembly.GetType("Driver")!.GetMethod("Run")!.Invoke(null, arguments)!;
        scenario.AssertNear(oracle.Filtered[^1], new(AnyModel.Unpack(outcome[0]), (Mat)outcome[1]));
        Assert.All(oracle.Results.Zip((UpdateResult[])outcome[2]), pair => AssertResult(scenario, pair.First, pair.Second));
    }

    [Theory]
    [MemberData(nameof(Features))]
    public void Smoother(string feature)
    {
        var scenario = Of(feature);
        var filter = scenario.Start();
        object smoother = Generic.New(typeof(Smoother<>), filter.Model, filter.Instance, int.MaxValue);
        foreach (var z in scenario.Readings)
        {
            smoother.Call("Predict", Dt, scenario.InputSample());
            filter.Update(scenario.Stored(z));
        }

        var smoothed = Generic.Smoothed(smoother);
        Assert.Equal(Steps + 1, smoothed.Length);
        Assert.All(new Oracle(scenario).Smoothed.Zip(smoothed), pair => scenario.AssertNear(pair.First, pair.Second));
    }

    [Theory]
    [MemberData(nameof(Features))]
    public void Timeline(string feature)
    {
        var scenario = Of(feature);
        var filter = scenario.Start();
        var timeline = new Timeline((KalmanFilter)filter.Instance, time: 0, capacity: 2 * Steps);
        for (int k = 0; k < Steps; k += 2)
        {
            timeline.Call("Add", (k + 2) * Dt, scenario.Sample(scenario.Readings[k + 1]));
            timeline.Call("Add", k * Dt, scenario.InputSample());
            timeline.Call("Add", (k + 1) * Dt, scenario.Sample(scenario.Readings[k]));
        }

        scenario.AssertNear(new Oracle(scenario, stepsPerInput: 2).Filtered[^1], Moments.Of(filter));
    }

    [Theory]
    [MemberData(nameof(Features))]
    public void Multiple_models(string feature)
    {
        var scenario = Of(feature);
        double[] agilities = [1, 9];
        var switching = new[,]
        {
            { 0.9, 0.1 },
            { 0.3, 0.7 },
        };
        var filters = Array.ConvertAll(agilities, agility => scenario.Start(agility: agility));
        KalmanFilter[] others = [(KalmanFilter)filters[1].Instance];
        object Create() => Generic.New(typeof(InteractingModels<>), filters[0].Model, switching, filters[0].Instance, others);
        if (IsRefusedForCrossCovariance(scenario, Create))
            return;

        object modes = Create();
        var plain = new PlainModes(scenario.Prior, Mat.Build.DenseOfArray(switching));
        foreach (var z in scenario.Readings)
        {
            modes.Call("Predict", Dt, scenario.InputSample());
            plain.Predict(F, G * Input, mode => Q(agilities[mode]) + G * scenario.InputVariance * G.Transpose());
            var expected = plain.Update(z, mode => scenario.NoiseScale(filters[mode]) * scenario.R(), scenario.Feature.HasGate);
            Assert.Equal(expected, ((UpdateResult)modes.Call("Update", scenario.Sample(z))!).Status);
        }

        scenario.AssertNear(plain.Estimate, Generic.MomentsOf(modes.Get("Estimate")));
        Close(plain.Probabilities, V([.. (IReadOnlyList<double>)modes.Get("Probabilities")]), scenario.Tolerance);
    }

    // The particles take over the noise that has been learned, and learn no more.
    [Theory]
    [MemberData(nameof(Features))]
    public void Particles(string feature)
    {
        // Some thousands of the particles count, so their moments are good to a few hundredths of a deviation.
        const double SamplingError = 0.15;
        var scenario = Of(feature);
        var filter = scenario.Start();
        object Create() => Generic.New(typeof(ParticleFilter<>), filter.Model, filter.Instance, 8000, 1);
        if (IsRefusedForCrossCovariance(scenario, Create))
            return;

        object particles = Create();
        var oracle = new Oracle(scenario, learns: false);
        foreach (var (k, z) in scenario.Readings.Index())
        {
            particles.Call("Predict", Dt, scenario.InputSample());
            var result = (UpdateResult)particles.Call("Update", scenario.Sample(z))!;
            Assert.Equal(oracle.Results[k].Status, result.Status);
            Close(Math.Sqrt(oracle.Results[k].Nis), Math.Sqrt(result.Nis), SamplingError, SamplingError);
        }

        scenario.AssertNear(oracle.Filtered[^1], Generic.MomentsOf(particles.Get("Estimate")), SamplingError);
    }

    // A centre takes in sums, so no gate applies. The node is far from the centre, and has learned its noise beforehand.
    [Theory]
    [MemberData(nameof(Features))]
    public void Fusion(string feature)
    {
        var scenario = Of(feature);
        var centre = scenario.Start();
        var node = scenario.Start();
        for (int k = 0; k < 14; k++)
            node.Predict(Dt, Input);
        if (IsRefusedForCrossCovariance(scenario, () => node.Instance.Call("Contribution", scenario.Sample(scenario.Readings[0]))))
            return;

        // Without a gate, the outlier would drag the heading more than half a turn from the later readings.
        var oracle = new Oracle(scenario, learns: false, gate: 1);
        foreach (var (k, z) in scenario.Readings.Take(scenario.Feature is { HasGate: true, Wraps: true } ? 5 : Steps).Index())
        {
            centre.Predict(Dt, Input);
            ((KalmanFilter)centre.Instance).Fuse((Information)node.Instance.Call("Contribution", scenario.Sample(z))!);
            scenario.AssertNear(oracle.Filtered[k], Moments.Of(centre));
        }
    }

    [Theory]
    [MemberData(nameof(Features))]
    public void Monitor(string feature)
    {
        var scenario = Of(feature);
        var filter = scenario.Start();
        var oracle = new Oracle(scenario);
        var monitor = new HealthMonitor((KalmanFilter)filter.Instance);
        foreach (var z in scenario.Readings)
        {
            filter.Predict(Dt, Input);
            monitor.Call("Update", scenario.Sample(z));
        }

        double Passing(int dimension) =>
            scenario.Feature.HasGate ? ChiSquared.CDF(dimension + 2, ChiSquared.InvCDF(dimension, Gate)) / Gate : 1;
        var applied = oracle.Results.FindAll(result => result.Status == UpdateStatus.Applied);
        double expected = applied.Sum(result => result.Dimension * Passing(result.Dimension));
        Close(applied.Sum(result => result.Nis) / expected, monitor.Sensors[0].Nis.Mean, 10 * scenario.Tolerance);
        foreach (var status in Enum.GetValues<UpdateStatus>())
            Assert.Equal(oracle.Results.Count(result => result.Status == status), monitor.Sensors[0].Count(status));

        var last = oracle.Filtered[^1];
        var error = V(0, 0, 0.05, -0.1);
        object truth = AnyModel.Pack(filter.Model.StateType, scenario.Stored(last.Mean + error));
        Close(error * last.P.Solve(error), (double)monitor.Call("Compare", truth)!, 10 * scenario.Tolerance);
    }

    // The fit must be at the top of the parabola through three of the oracle's likelihoods, whose curvature gives the standard error.
    [Theory]
    [MemberData(nameof(Features))]
    public void Tuning(string feature)
    {
        var scenario = Of(feature);
        var recording = new Recording();
        foreach (var (k, z) in scenario.Readings.Index())
        {
            if (k % 2 == 0)
                recording.Call("Add", k * Dt, scenario.InputSample());
            recording.Call("Add", (k + 1) * Dt, scenario.Sample(z));
        }

        var fit = KalmanGen.Tuning.Fit(
            recording,
            values => (KalmanFilter)scenario.Start(values["Noise"]).Instance,
            new FreeParameter("Noise", 3)
        )["Noise"];
        double step = 0.02 * fit.Value;
        double At(int offset) => new Oracle(scenario, fit.Value + offset * step, gate: OutliersOnly, stepsPerInput: 2).LogLikelihood;
        var below = At(-1);
        var centre = At(0);
        var above = At(1);
        double curvature = (2 * centre - below - above) / (step * step);
        Close(0, (above - below) / (2 * step) / curvature, 0, 0.01 * fit.StandardError, $"the way to the peak from {fit}");
        Close(1 / Math.Sqrt(curvature), fit.StandardError, 0.02);
    }

    [Theory]
    [MemberData(nameof(Features))]
    public void Steady_state(string feature)
    {
        var scenario = Of(feature);
        var filter = scenario.Start();
        if (scenario.Feature.HasRotation)
        {
            var refusal = Assert.Throws<InvalidOperationException>(() => SteadyState.Solve((KalmanFilter)filter.Instance, Dt));
            Assert.Contains("linear", refusal.Message, StringComparison.Ordinal);
            return;
        }

        // The reading's share of the next disturbance is taken out of F and Q.
        var r = scenario.NoiseScale(filter) * scenario.R();
        var explained = scenario.Cross * r.Inverse();
        var q = Q() + G * scenario.InputVariance * G.Transpose() - explained * scenario.Cross.Transpose();
        var settled = new PlainFilter(V(0, 0, 0, 0), Eye(4));
        var predicted = settled.P;
        for (int k = 0; k < 400; k++)
        {
            settled.Predict(settled.X, F - explained, q);
            predicted = settled.P;
            settled.Update(V(0, 0, 0, 0), Eye(4), r);
        }

        var solved = SteadyState.Solve((KalmanFilter)filter.Instance, Dt);
        scenario.AssertNear(new(settled.X, settled.P), new(settled.X, solved.Covariance));

        object Create() => Generic.New(typeof(FixedGainFilter<>), filter.Model, filter.Instance, Dt, 0);
        if (IsRefusedForCrossCovariance(scenario, Create))
            return;

        object cheap = Create();
        var mean = scenario.Prior.Mean;
        foreach (var z in scenario.Readings)
        {
            var plain = new PlainFilter(F * mean + G * Input, predicted);
            mean = plain.X;
            var (dimension, nis, _) = plain.Update(z - mean, Eye(4), r);
            var status = Oracle.Judge(dimension, nis, scenario.Feature.HasGate ? Gate : 1);
            mean = status == UpdateStatus.Applied ? plain.X : mean;

            cheap.Call("Predict", scenario.InputSample());
            Assert.Equal(status, cheap.Call("Update", scenario.Sample(z)));
        }

        scenario.AssertNear(new(mean, settled.P), new(AnyModel.Unpack(cheap.Get("State")), solved.Covariance));
    }

    private static void AssertResult(Scenario scenario, (UpdateStatus Status, int Dimension, double Nis) expected, UpdateResult actual)
    {
        Assert.Equal((expected.Status, expected.Dimension), (actual.Status, actual.Dimension));
        Close(Math.Sqrt(expected.Nis), Math.Sqrt(actual.Nis), scenario.Tolerance, scenario.Tolerance);
    }

    private static bool IsRefusedForCrossCovariance(Scenario scenario, Func<object?> use)
    {
        if (scenario.Feature.HasCrossCovariance)
            Assert.Contains("CrossCovariance", Assert.Throws<ArgumentException>(use).Message, StringComparison.Ordinal);
        return scenario.Feature.HasCrossCovariance;
    }
}
