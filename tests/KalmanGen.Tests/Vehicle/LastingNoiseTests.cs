namespace KalmanGen.Tests.Vehicle;

/// <summary>The noise of an input lasts as long as the input, and held noise until a reading is applied.</summary>
public class LastingNoiseTests
{
    [Fact]
    public void Readings_within_one_input_share_its_noise()
    {
        double Variance(params (double Time, double Value)[] readings)
        {
            var filter = new OdometerFilter(new(), new(0), new(0));
            var timeline = new Timeline(filter, time: 0, capacity: 10);
            timeline.Add(0, new Odometer.Wheel(0));
            Array.ForEach(readings, reading => timeline.Add(reading.Time, new Odometer.Marker(reading.Value)));
            timeline.Add(1, new Odometer.Wheel(0));
            return filter.Covariance[0, 0];
        }

        Close(1, Variance((0.25, double.NaN), (0.5, double.NaN), (0.75, double.NaN)));
        Close(1, Variance((0.5, 1000)));
        Close(0.8, Variance((0.5, 1)));
    }

    [Theory]
    [InlineData("", """[Continuous(A = "0, 1; 0, -0.5", B = "0; 1")]""", "")]
    [InlineData("Form = CovarianceForm.SquareRoot", """[Continuous(A = "0, 1; 0, -0.5", B = "0; 1")]""", "")]
    [InlineData("Form = CovarianceForm.Information", """[Continuous(A = "0, 1; 0, -0.5", B = "0; 1")]""", "")]
    [InlineData("", "", "[Derivative] public State F(State x, Input u) => new(x.X1, u.U0 - 0.5 * x.X1 + 1e-30 * Math.Sin(x.X0));")]
    [InlineData(
        "Method = FilterMethod.Unscented",
        "",
        "[Derivative] public State F(State x, Input u) => new(x.X1, u.U0 - 0.5 * x.X1 + 1e-30 * Math.Sin(x.X0));"
    )]
    public void Input_noise_and_held_noise_give_the_joint_distribution(string options, string dynamics, string method)
    {
        string body = Source.Input(1, """StdDev = "2" """) + Source.Sensor("""C = "1, 0", StdDev = "0.3", Gate = 0.999999""", 1) + method;
        var model = new Build(Source.Model(dynamics + """[ProcessNoise(Held = "0.5, 0.1; 0.1, 3")]""", 2, body, options: options)).Model();
        (double Time, bool IsInput, double Value)[] samples =
        [
            (0, true, 1),
            (0.2, false, 0.5),
            (0.5, false, double.NaN),
            (0.6, false, 999),
            (0.9, false, 1),
            (1, true, -1),
            (1, false, 1.2),
            (1.5, true, 0),
            (1.7, false, double.NaN),
            (2, true, 2),
            (2.5, false, 1),
        ];

        var joint = new JointGaussian();
        int[] x = joint.Draw(Eye(2));
        int[] u = [];
        int[] held = [];
        double now = 0;
        var recording = new Recording();
        foreach (var (time, isInput, value) in samples)
        {
            var (f, g, _) = PlainFilter.Discretize(M([0, 1], [0, -0.5]), Eye(2), 0 * Eye(2), time - now);
            x = joint.Combine(V(0, 0), (f, x), (g * M([0], [1]), u), (g, held));
            now = time;
            if (isInput)
                u = joint.Draw(V(value), Diag(4));
            else if (value < 100)
                joint.Read(x, M([1, 0]), Diag(0.09), V(value));
            if (value < 100)
                held = joint.Draw(M([0.5, 0.1], [0.1, 3]));
            if (value != 999)
                recording.Call("Add", time, Sample(model, isInput, value));
        }

        double tolerance = method.Length > 0 ? 1e-5 : 1e-10;
        for (int seed = 0; seed < 5; seed++)
        {
            var random = new Random(seed);
            var filter = model.Filter(V(0, 0), Eye(2));
            var timeline = new Timeline((KalmanFilter)filter.Instance, time: 0, capacity: 20);
            foreach (var (time, isInput, value) in samples.OrderBy(sample => sample.Time + seed * random.NextDouble()))
                timeline.Call("Add", time, Sample(model, isInput, value));
            joint.Marginal(x).AssertNear(Moments.Of(filter), tolerance);
        }

        Close(joint.LogLikelihood, recording.Replay((KalmanFilter)model.Filter(V(0, 0), Eye(2)).Instance), tolerance);
    }

    [Fact]
    public void A_timeline_that_carries_noise_allocates_nothing()
    {
        var timeline = new Timeline(new OdometerFilter(new(), new(0), new(1)), time: 0, capacity: 5);
        Assert.Equal(
            0,
            Allocated(() =>
            {
                double now = timeline.Time + 1;
                timeline.Add(now + 0.5, new Odometer.Marker(0));
                timeline.Add(now, new Odometer.Wheel(0));
            })
        );
    }

    private static object Sample(AnyModel model, bool isInput, double value) =>
        AnyModel.Pack(isInput ? model.InputType! : model.SensorTypes[0], [value]);
}

[KalmanModel]
[Continuous(A = "0", B = "1")]
public partial class Odometer
{
    [State]
    public record struct State(double X);

    [Input(StdDev = "1")]
    public record struct Wheel(double Speed);

    [Measurement(C = "1", StdDev = "1", Gate = 0.999)]
    public record struct Marker(double X);
}
