using Examples;

namespace KalmanGen.Tests.Vehicle;

public class ManoeuvreTests
{
    private static readonly double[,] Sticky =
    {
        { 0.98, 0.02 },
        { 0.02, 0.98 },
    };

    [Fact]
    public void Mixed_models_beat_each_member_on_a_manoeuvring_target()
    {
        static ConstantVelocityFilter Calm() => new(new() { Agility = 0.001 });
        static TurningFilter Turning() => new(new());

        var calm = Calm();
        var turning = Turning();
        var mixed = new InteractingModels<ConstantVelocity.State>(Sticky, Calm(), Turning());
        var random = new Random(1);
        var errors = new double[3];
        var position = System.Numerics.Complex.Zero;
        var velocity = new System.Numerics.Complex(5, 0);
        for (int i = 0; i < 3000; i++)
        {
            bool turns = i % 150 >= 100;
            velocity *= System.Numerics.Complex.FromPolarCoordinates(1, turns ? 0.05 : 0);
            position += 0.1 * velocity;
            var fix = new ConstantVelocity.Fix(position.Real + 0.5 * random.Gaussian(), position.Imaginary + 0.5 * random.Gaussian());
            calm.Predict(0.1);
            turning.Predict(0.1);
            mixed.Predict(0.1);
            calm.Update(fix);
            turning.Update(new(fix.East, fix.North));
            mixed.Update(fix);
            foreach (
                var (k, state) in new[]
                {
                    AnyModel.Unpack(calm.State),
                    AnyModel.Unpack(turning.State),
                    AnyModel.Unpack(mixed.Estimate.State),
                }.Index()
            )
            {
                errors[k] += Math.Pow(state[0] - position.Real, 2) + Math.Pow(state[1] - position.Imaginary, 2);
            }
        }

        Assert.InRange(errors[2], 0, 0.8 * Math.Min(errors[0], errors[1]));
        Assert.InRange(mixed.Probabilities[1], 0.5, 1);
    }

    [Fact]
    public void One_step_matches_the_mixture_worked_by_hand()
    {
        var mixed = new InteractingModels<LocalLevel.State>(
            new[,]
            {
                { 0.9, 0.1 },
                { 0.3, 0.7 },
            },
            new LocalLevelFilter(new() { Drift = 1, Scatter = 1 }, new(0), new(1)),
            new LocalLevelFilter(new() { Drift = 4, Scatter = 1 }, new(4), new(1))
        );
        mixed.Predict(1);

        // The modes have the probabilities 0.6 and 0.4, and mix with the weights (3/4, 1/4) and (1/8, 7/8).
        (double Weight, double Mean, double Variance)[] modes = [(0.6, 1, 1 + 3 + 1), (0.4, 3.5, 1 + 1.75 + 4)];
        double[] evidence =
        [
            .. modes.Select(mode => mode.Weight * MathNet.Numerics.Distributions.Normal.PDF(mode.Mean, Math.Sqrt(mode.Variance + 1), 2)),
        ];
        Close(Math.Log(evidence.Sum()), mixed.Update(new LocalLevel.Reading(2)).LogLikelihood);
        Close(evidence[0] / evidence.Sum(), mixed.Probabilities[0]);
        Close(
            modes.Zip(evidence, (mode, weight) => weight * (mode.Mean + 2 * mode.Variance) / (mode.Variance + 1)).Sum() / evidence.Sum(),
            mixed.Estimate.State.Level
        );
    }

    [Fact]
    public void A_mode_whose_probability_underflows_can_come_back()
    {
        var mixed = new InteractingModels<LocalLevel.State>(
            new double[,]
            {
                { 1, 0 },
                { 0, 1 },
            },
            new LocalLevelFilter(new() { Drift = 0, Scatter = 1 }, new(0), new(0)),
            new LocalLevelFilter(new() { Drift = 0, Scatter = 1 }, new(100), new(0))
        );
        mixed.Update(new LocalLevel.Reading(0));
        mixed.Predict(1);
        Assert.Equal([1, 0], mixed.Probabilities);
        mixed.Update(new LocalLevel.Reading(101));
        Close(1, mixed.Probabilities[1]);
        Assert.Throws<ArgumentOutOfRangeException>(() => mixed.Predict(-1));
        Assert.Throws<ArgumentException>(() =>
            new InteractingModels<LocalLevel.State>(Sticky, new LocalLevelFilter(new()), new CartFilter(new()))
        );
    }

    [Fact]
    public void The_tracker_keeps_identities_and_drops_what_has_gone()
    {
        var tracker = new Tracker(new() { Agility = 0.1, Accuracy = 0.2 }, capacity: 64);
        var random = new Random(1);
        int[] first = [];
        for (int scan = 0; scan < 40; scan++)
        {
            int[] targets = [.. Enumerable.Range(0, scan < 20 ? 30 : 25)];
            random.Shuffle(targets);
            int[] handles = tracker.Scan(
                0.5,
                [
                    .. targets.Select(i => new ConstantVelocity.Fix(
                        20 * i + random.Uniform(-0.2, 0.2),
                        (i % 3 - 1) * scan + random.Uniform(-0.2, 0.2)
                    )),
                ]
            );
            Array.Sort(targets, handles);
            first = scan == 0 ? handles : first;
            Assert.Equal(first.Take(handles.Length), handles);
        }

        Assert.Equal(25, tracker.Tracks.Count);
        Close(2, tracker.Tracks.GetState(first[2]).VNorth, 0.2);
    }
}

[KalmanModel]
[Continuous(A = "0, 0, 1, 0; 0, 0, 0, 1; 0, 0, 0, -0.5; 0, 0, 0.5, 0")]
[ProcessNoise(Density = "diag(0, 0, 2, 2)")]
public partial class Turning
{
    [State(StdDev = "10")]
    public record struct State(double East, double North, double VEast, double VNorth);

    [Measurement(C = "eye(2, 4)", StdDev = "0.5")]
    public record struct Fix(double East, double North);
}
