namespace KalmanGen.Tests.Cli;

/// <summary>In a log too, the noise of an input lasts until that member's next value.</summary>
public sealed class LastingNoiseTests : IDisposable
{
    private const string Model = """
        using KalmanGen;

        [KalmanModel] [Continuous(A = "0", B = "1, 1")]
        public partial class Rover
        {
            [State(StdDev = "0")] public record struct State(double X);
            [Input(StdDev = "1, 2")] public record struct Wheels(double Left, double Right);
            [Measurement(C = "1", StdDev = "1")] public record struct Marker(double Seen);
        }
        """;

    private const string Log = "time,left,right,seen\n0,0,0,\n0.25,,,\n0.5,,,3\n1,1,,\n1.5,,,2\n2,0,0,\n";

    private readonly Desk _desk = new();

    public void Dispose() => _desk.Dispose();

    [Fact]
    public void Filtering_and_smoothing_give_the_joint_distribution()
    {
        var joint = new JointGaussian();
        int[] noise = joint.Draw(V(0, 1, 0), Diag(1, 1, 4));
        double[] times = [0, 0.25, 0.5, 1, 1.5, 2];
        var states = Array.ConvertAll(times, t => joint.Combine(V(0), (M([Math.Min(t, 1), Math.Max(t - 1, 0), t]), noise)));
        joint.Read(states[2], Eye(1), Eye(1), V(3));
        joint.Read(states[4], Eye(1), Eye(1), V(2));

        string[] command = ["run", _desk.Write("Rover.cs", Model), _desk.Write("log.csv", Log), "--out", "-"];
        static Moments Estimate(double[] row) => new(V(row[1]), Diag(row[2] * row[2]));
        joint.Marginal(states[^1]).AssertNear(Estimate(Desk.Run(command).Rows()[^1]), 1e-9);
        foreach (var (state, row) in states.Zip(Desk.Run([.. command, "--smooth"]).Rows()).Skip(1))
            joint.Marginal(state).AssertNear(Estimate(row), 1e-9);
    }
}
