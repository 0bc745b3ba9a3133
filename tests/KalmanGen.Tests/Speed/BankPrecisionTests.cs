namespace KalmanGen.Tests.Speed;

/// <summary>A float bank keeps the digits of double parameters, samples and steps, as a single float filter does.</summary>
[Trait("Category", "Paths")]
public class BankPrecisionTests
{
    // More than one chunk, and no whole number of vectors.
    private const int Tracks = 301;
    private const double Epoch = 1.7e9;

    [Fact]
    public void An_exact_reading_at_a_Unix_time_has_no_innovation()
    {
        var bank = new DriftingClockBank(new(), Tracks);
        var results = new UpdateResult[Tracks];
        for (int i = 0; i < Tracks; i++)
            bank.Add(new(2), new(1e-12f));

        bank.Update([.. Enumerable.Range(0, Tracks).Select(i => new DriftingClock.Offset(2 * (i + 0.25f), Epoch + i + 0.25))], results);
        Assert.All(results, result => Assert.Equal((UpdateStatus.Applied, 0), (result.Status, result.Nis)));

        bank.Score(new(80, Epoch + 40), results);
        Assert.All(results, result => Assert.Equal(0, result.Nis));
    }

    [Fact]
    public void Predictions_keep_the_digits_of_inputs_and_steps()
    {
        var bank = new OscillatorBank(new(), Tracks);
        for (int i = 0; i < Tracks; i++)
            bank.Add(new(0, 0, 0, i), new(1, 1, 1, 1));

        double[] dt = [.. Enumerable.Range(0, Tracks).Select(i => 1e6 + 0.001 * i)];
        Oscillator.Drive[] u = [.. Enumerable.Range(0, Tracks).Select(i => new Oscillator.Drive(Epoch + 0.01 * i, Epoch + i - 100))];
        bank.Predict(dt, u);
        for (int i = 0; i < Tracks; i++)
        {
            var state = bank.GetState(i);
            Close(Math.Sin(50 * u[i].Time), state.Wave, 1e-6, 1e-7);
            Close(0.001 * i, state.Lag, 1e-6);
            Assert.Equal(i > 100 ? 1 : -1, state.IsLate);
            Close(i + (u[i].Level - Epoch), state.Total, 1e-6);
        }
    }

    [Fact]
    public void A_double_parameter_and_a_double_reading_keep_their_digits_beside_a_float_state()
    {
        var bank = new SurveyBank(new(), Tracks);
        var results = new UpdateResult[Tracks];
        for (int i = 0; i < Tracks; i++)
            bank.Add(new(5_400_000 + i), new(0));

        // The mark is at 5,400,000.2, which a float would round to 5,400,000.
        bank.Update([.. Enumerable.Range(0, Tracks).Select(i => new Survey.Tape(i))], results);
        Assert.All(results, (result, i) =>
            Close(Math.Pow((i - new Survey().Measure(new(5_400_000 + i)).Distance) / 0.1, 2), result.Nis, 1e-6)
        );

        bank.Update([.. Enumerable.Range(0, Tracks).Select(i => new Survey.Fix(5_400_000.1 + i))], results);
        Assert.All(results, result => Close(1, result.Nis, 1e-5));
    }

    [Theory]
    [InlineData(
        """[Continuous(A = "0, 1; 0, -(Time - Epoch)", B = "0; 1")] [ProcessNoise(Density = "diag(0, Time - Epoch)")]""",
        """C = "cos(Time), sin(Time)", Offset = "Epoch", StdDev = "1e-3 + (Time - Epoch)" """,
        ""
    )]
    [InlineData(
        """[Discrete(F = "1, dt; 0, exp(-dt/2)", G = "1e8; 0", Offset = "Time - Epoch, 0")] [ProcessNoise(Covariance = "dt * eye(2)")]""",
        """StdDev = "0.5", Gate = 0.99""",
        "[Observation] public Reading See(State x, Reading z) => "
            + "z with { Value = Epoch + double.Hypot(x.X0, x.X1) + (z.Count % 7 == 3 ? 0.25 : Math.Floor(100 * z.Time) % 2) };"
    )]
    [InlineData(
        """[ProcessNoise(Covariance = "0.1 * eye(2)")]""",
        """C = "1, 1", Offset = "Time", StdDev = "1" """,
        "[Transition] public State Move(State x, Push u, double dt) => "
            + "new((float)(299792458 * (x.X0 - 0.99999 * x.X0 * Math.Cos(u.Time - Epoch)) * 1e-8), "
            + "(float)((x.X1 + Epoch) - u.Time + u.Force * dt));"
    )]
    public void Each_track_matches_a_filter_of_its_own(string attributes, string sensor, string method)
    {
        string members = $$"""
            public double Epoch = 1.7e9;
            [Input] public record struct Push(double Force, [Known] double Time);
            [Measurement({{sensor}})] public record struct Reading(double Value, [Known] double Time, [Known] int Count);
            {{method}}

            public static double[][] Run()
            {
                var bank = new MBank(new M(), 37);
                var filters = new MFilter[37];
                var u = new Push[37];
                var z = new Reading[37];
                for (int i = 0; i < 37; i++)
                {
                    filters[i] = new MFilter(new M(), new State(1 + 0.01f * i, 0.5f), new State(1, 2));
                    bank.Add(filters[i].State, new State(1, 2));
                    u[i] = new Push(1e-9 * i, 1.7e9 + 0.25 + 0.013 * i);
                    z[i] = new Reading(1.7e9 + 5 + 0.1 * i, 1.7e9 + 0.5 + 0.013 * i, 123456789 + i);
                }

                var results = new UpdateResult[37];
                bank.Predict(0.3, u);
                bank.Update(z, results);
                var rows = new double[2 * 37][];
                for (int i = 0; i < 37; i++)
                {
                    filters[i].Predict(0.3, u[i]);
                    double nis = filters[i].Update(z[i]).Nis;
                    rows[2 * i] = [nis, filters[i].State.X0, filters[i].State.X1, filters[i].StdDev.X1];
                    rows[2 * i + 1] = [results[i].Nis, bank.GetState(i).X0, bank.GetState(i).X1, bank.GetStdDev(i).X1];
                }

                return rows;
            }
            """;
        var model = new Build(Source.Model(attributes, 2, members, type: "float", options: "Bank = true")).Model();
        foreach (double[][] pair in ((double[][])model.Type.GetMethod("Run")!.Invoke(null, null)!).Chunk(2))
            Close(V(pair[0]), V(pair[1]), 1e-5);
    }

    [Theory]
    [InlineData("""[Continuous(A = "0, 1; 0, 0", B = "0; 1/Mass")] [ProcessNoise(Density = "diag(0.1, Mass)")]""", "")]
    [InlineData(
        "",
        "[Transition] public State Move(State x, Input u, float dt) => "
            + "new(x.X0 + dt * MathF.Sin(x.X1 + u.U0 * dt), (float)(x.X1 - 9.81 * dt + u.U0 / Mass * dt));"
    )]
    public void A_bank_of_float_data_computes_in_float_alone(string attributes, string method)
    {
        string members =
            Source.Parameters("Mass")
            + Source.Input(1, type: "float")
            + method
            + Source.Sensor("""C = "1, 0.1", StdDev = "0.3" """, 1, type: "float");
        var build = new Build(Source.Model(attributes, 2, members, type: "float", options: "Bank = true"));
        Assert.Contains("Vector512<float>", build.Sources[0], StringComparison.Ordinal);
        Assert.DoesNotContain("Vector512<double>", build.Sources[0], StringComparison.Ordinal);
    }
}

[KalmanModel(Bank = true)]
[Discrete(F = "1")]
public partial class DriftingClock
{
    public double Epoch { get; init; } = 1.7e9;

    [State]
    public record struct State(float Rate);

    [Measurement(C = "Time - Epoch", StdDev = "0.1", Gate = 0.999)]
    public record struct Offset(float Seconds, [Known] double Time);
}

[KalmanModel(Bank = true)]
public partial class Oscillator
{
    public double Epoch { get; init; } = 1.7e9;

    [State]
    public record struct State(float Wave, float Lag, float IsLate, float Total);

    [Input]
    public record struct Drive([Known] double Time, double Level);

    [Transition]
    public State Move(State x, Drive u, double dt) =>
        new((float)Math.Sin(50 * u.Time), (float)(dt - 1e6), u.Level > Epoch ? 1 : -1, (float)(x.Total + (u.Level - Epoch)));
}

[KalmanModel(Bank = true)]
[Discrete(F = "1")]
public partial class Survey
{
    public double Mark { get; init; } = 5_400_000.2;

    [State]
    public record struct State(float North);

    [Measurement(StdDev = "0.1")]
    public record struct Tape(float Distance);

    [Measurement(C = "1", StdDev = "0.1")]
    public record struct Fix(double North);

    [Observation]
    public Tape Measure(State x) => new((float)(x.North - Mark));
}
