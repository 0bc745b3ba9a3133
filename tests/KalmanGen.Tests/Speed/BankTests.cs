using Examples;

namespace KalmanGen.Tests.Speed;

/// <summary>Each track of a bank is held to a filter of its own.</summary>
[Trait("Category", "Paths")]
public class BankTests
{
    // More than one chunk, and no whole number of vectors.
    private const int Tracks = 301;

    [Fact]
    public void Entries_past_the_last_handle_are_invalid()
    {
        var bank = new ConstantVelocityBank(new(), capacity: 3);
        bank.Add(default, new(1, 1, 1, 1));
        UpdateStatus[] expected = [UpdateStatus.Applied, UpdateStatus.Invalid, UpdateStatus.Invalid];
        var scores = new UpdateResult[3];
        var results = new UpdateResult[3];
        bool[] advanced = [true, true, true];

        bank.Score(new(0, 0), scores);
        bank.Update(new ConstantVelocity.Fix[3], results);
        bank.TryPredict(1, advanced);
        Assert.Equal(expected, scores.Select(score => score.Status));
        Assert.Equal(expected, results.Select(result => result.Status));
        Assert.Equal([true, false, false], advanced);
    }

    [Fact]
    public void Extended_tracks_match_their_own_filters()
    {
        var random = new Random(1);
        var bank = new TurnRateBank(new(), Tracks);
        var filters = new List<TurnRateFilter>();
        for (int i = 0; i < Tracks; i++)
        {
            var state = new TurnRate.State(
                random.Uniform(-90, 90),
                random.Uniform(-90, 90),
                10,
                random.Uniform(-3.14, 3.14),
                i % 9 == 0 ? 0 : random.Uniform(-3, 3)
            );
            Assert.Equal(i, bank.Add(state, new(1, 1, 1, 0.1, 0.01)));
            filters.Add(new(new(), state, new(1, 1, 1, 0.1, 0.01)));
        }

        var results = new UpdateResult[Tracks];
        for (int step = 0; step < 5; step++)
        {
            double[] dt = [.. filters.Select(_ => step == 3 ? 0.1 : random.Uniform(0, 0.4))];
            if (step == 3)
                bank.Predict(0.1);
            else
                bank.Predict(dt);

            var z = new TurnRate.Radar[Tracks];
            for (int i = 0; i < Tracks; i++)
            {
                filters[i].Predict(dt[i]);
                var seen = TurnRate.See(filters[i].State);
                z[i] = (i % 7) switch
                {
                    0 => new(double.NaN, double.NaN, double.NaN),
                    1 => seen with { Bearing = double.NaN },
                    2 => seen with { Range = double.PositiveInfinity },
                    _ => new(seen.Range + 0.3, seen.Bearing + 0.01 + 2 * Math.PI * (i % 4), seen.RangeRate - 0.2),
                };
            }

            bank.Update(z, results);
            for (int i = 0; i < Tracks; i++)
            {
                Same(filters[i].Update(z[i]), results[i], 1e-8);
                Close(AnyModel.Unpack(filters[i].State), AnyModel.Unpack(bank.GetState(i)), 1e-10);
                Close(filters[i].Covariance.ToMatrix(), bank.GetCovariance(i), 1e-9);
            }
        }
    }

    [Fact]
    public void Inputs_gates_and_costly_functions_work_in_float_lanes()
    {
        var random = new Random(2);
        var bank = new DriftBank(new(), Tracks);
        var filters = Enumerable.Range(0, Tracks).Select(i => new DriftFilter(new(), new(i % 5, 1), new(1, 1))).ToList();
        filters.ForEach(filter => bank.Add(filter.State, new(1, 1)));
        var results = new UpdateResult[Tracks];
        for (int step = 0; step < 4; step++)
        {
            double[] dt = [.. filters.Select(_ => step % 2 == 0 ? 0.5 : random.Uniform(0, 1))];
            Drift.Push[] u = [.. filters.Select(_ => new Drift.Push((float)random.Gaussian(), Braking: random.Next(2) == 0))];
            Drift.Probe[] z = [.. filters.Select((_, i) => new Drift.Probe(i % 3 == 0 ? 500 : 2, Accuracy: i % 11 == 0 ? -1 : 2))];
            Assert.True(step % 2 == 0 ? bank.TryPredict(0.5, u) : bank.TryPredict(dt, u));
            bank.Update(z, results);
            foreach (var (i, filter) in filters.Index())
            {
                filter.Predict(dt[i], u[i]);
                Same(filter.Update(z[i]), results[i], 1e-4);
                Assert.InRange((AnyModel.Unpack(filter.State) - AnyModel.Unpack(bank.GetState(i))).InfinityNorm(), 0, 1e-4);
                Close(AnyModel.Unpack(filter.StdDev), AnyModel.Unpack(bank.GetStdDev(i)), 1e-5);
            }

            Assert.Equal(
                [UpdateStatus.Invalid, UpdateStatus.Applied, UpdateStatus.Applied, UpdateStatus.Rejected],
                results[..4].Select(result => result.Status)
            );
        }
    }

    [Fact]
    public void Handles_are_stable_and_reused_lowest_first()
    {
        var bank = new ConstantVelocityBank(new(), capacity: 4);
        int[] handles = [.. Enumerable.Range(0, 3).Select(i => bank.Add(new(i, 0, 1, 0), new(1, 1, 1, 1)))];
        bank.Remove(handles[1]);
        bank.Predict([1, double.NaN, 2]);
        Assert.Equal((2, 3, false, 4.0), (bank.Count, bank.Length, bank.Contains(1), bank.GetState(handles[2]).East));
        Assert.Throws<ArgumentOutOfRangeException>(() => bank.GetState(1));
        Assert.Throws<ArgumentOutOfRangeException>(() => bank.Remove(1));
        Assert.Throws<ArgumentException>(() => bank.Update(new ConstantVelocity.Fix[2]));
        Assert.Throws<ArgumentException>(() => bank.Add(default, new(1, -1, 1, 1)));
        Assert.Equal((1, 3), (bank.Add(default, new(4, 4, 4, 4)), bank.Add(default, default)));
        Assert.Equal((default, 4 * Eye(4)), (bank.GetState(1), bank.GetCovariance(1)));
        Assert.Throws<InvalidOperationException>(() => bank.Add(default, default));
    }

    [Fact]
    public void A_track_that_fails_is_unchanged_and_touches_no_other()
    {
        var bank = new ConstantVelocityBank(new(), 4);
        for (int i = 0; i < 4; i++)
            bank.Add(new(0, 0, 1, 0), new(1, 1, 1, 1));

        var advanced = new bool[4];
        Assert.False(bank.TryPredict([1, -1, 1e200, 1], advanced));
        Assert.Equal([true, false, false, true], advanced);
        Assert.Contains(
            "Track 2 is unchanged",
            Assert.Throws<ArgumentException>(() => bank.Predict([1, 1, double.NaN, 1])).Message,
            StringComparison.Ordinal
        );
        Assert.Throws<ArgumentOutOfRangeException>(() => bank.Predict(-1));
        Assert.Equal([2, 1, 0, 2], Enumerable.Range(0, 4).Select(i => bank.GetState(i).East));
    }

    [Fact]
    public void One_detection_is_scored_against_all_tracks_and_changes_none()
    {
        var bank = new ConstantVelocityBank(new(), Tracks);
        var results = new UpdateResult[Tracks];
        for (int i = 0; i < Tracks; i++)
            bank.Add(new(i, 0, 0, 0), new(0.75, 0.75, 1, 1));
        bank.Remove(5);
        bank.Score(new(280, 0), results);
        Assert.Equal(
            Enumerable.Range(0, Tracks).Select(i => i == 5 ? double.PositiveInfinity : Math.Pow(280 - i, 2)),
            results.Select(result => result.Nis)
        );
        Assert.Equal(UpdateStatus.Applied, bank.Update(279, new(280, 0)).Status);
        Assert.Equal((279.75, 278), (bank.GetState(279).East, bank.GetState(278).East));
    }

    [Fact]
    public void Threads_give_the_same_bits_and_one_thread_allocates_nothing()
    {
        const int Many = 60_011;
        ConstantVelocityBank[] banks = [new(new(), Many), new(new(), Many, threads: 3)];
        ConstantVelocity.Fix[] z = [.. Enumerable.Range(0, Many).Select(i => new ConstantVelocity.Fix(i, i % 5 == 0 ? double.NaN : 1))];
        foreach (var bank in banks)
        {
            for (int i = 0; i < Many; i++)
                bank.Add(default, new(1, 2, 3, 4));
            long bytes = Allocated(() =>
            {
                bank.Predict(0.1);
                bank.Update(z);
                bank.Remove(7);
                bank.Add(default, default);
            });
            Assert.True(bank != banks[0] || bytes == 0);
        }

        Assert.All(Enumerable.Range(0, Many), i => Assert.Equal(banks[0].GetState(i), banks[1].GetState(i)));
    }

    private static void Same(UpdateResult expected, UpdateResult actual, double tolerance)
    {
        Assert.Equal((expected.Status, expected.Dimension), (actual.Status, actual.Dimension));
        if (expected.Status != UpdateStatus.Invalid)
            Close(expected.LogLikelihood, actual.LogLikelihood, tolerance, tolerance);
    }
}

[KalmanModel(Bank = true)]
[ProcessNoise(Covariance = "0.1 * eye(2) * (1 - exp(-dt/Tau))")]
public partial class Drift
{
    public double Tau { get; init; } = 2;
    public bool Limited { get; init; } = true;

    [State]
    public record struct State(float X, float V);

    [Input]
    public record struct Push(float Force, [Known] bool Braking);

    [Measurement(StdDev = "Accuracy", Gate = 0.999)]
    public record struct Probe(float Z, [Known] float Accuracy);

    [Transition]
    public State Move(State x, Push u, float dt) =>
        new(
            x.X + dt * (Limited ? Math.Clamp(x.V, -1.5f, 1.5f) : x.V),
            (float)Math.Exp(-dt / Tau) * x.V + (u.Braking ? -MathF.Tanh(x.V) : u.Force) * dt
        );

    [Observation]
    public static Probe See(State x, Probe z) => z with { Z = float.Hypot(x.X, 2) + 0.1f * MathF.Sin(x.V) };
}
