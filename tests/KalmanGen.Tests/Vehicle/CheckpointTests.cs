using Examples;
using KalmanGen.Tests.Family;

namespace KalmanGen.Tests.Vehicle;

public class CheckpointTests
{
    private static byte[] Bytes(Action<Stream> save)
    {
        using var stream = new MemoryStream();
        save(stream);
        return stream.ToArray();
    }

    private static FileStream Stored(string name) =>
        File.OpenRead(Path.Combine(Repository.Root, "tests", "KalmanGen.Tests", "Vehicle", name));

    private static void ContinuesBitForBit<TFilter>(Func<TFilter> create, Action<TFilter, int> step)
        where TFilter : KalmanFilter
    {
        var original = create();
        var restored = create();
        for (int i = 0; i < 8; i++)
        {
            // Each round saves at a different point of the cycle of predictions and updates.
            step(original, i);
            restored = create();
            restored.Load(new MemoryStream(Bytes(original.Save)));
            for (int j = 1; j <= 3; j++)
            {
                step(original, i + j);
                step(restored, i + j);
            }

            Assert.Equal(Bytes(original.Save), Bytes(restored.Save));
        }

        Assert.NotEqual(Bytes(create().Save), Bytes(restored.Save));
    }

    [Fact]
    public void Every_kind_of_filter_continues_bit_for_bit()
    {
        ContinuesBitForBit(() => new CarFilter(new()), (f, i) => _ = i % 2 == 0 ? f.TryPredict(0.1) : f.Update(new Car.Wheels(9)).Nis > 0);
        ContinuesBitForBit(
            () => new NavigatorFilter(new()),
            (f, i) => _ = i % 2 == 0 ? f.TryPredict(0.1, new(new(1, 0, 9), new(0.1, 0.2, 0))) : f.Update(new(new(1, 1, 1))).Nis > 0
        );
        ContinuesBitForBit(
            () => new EchoFilter(new() { Link = 0.5 }, new(0), new(1)),
            (f, i) => _ = i % 2 == 0 ? f.TryPredict(new(1)) : f.Update(new(i)).Nis > 0
        );
        ContinuesBitForBit(() => new AdaptiveFilter(new(), new(0), new(1)), (f, i) => f.Update(new(i)));
        ContinuesBitForBit(() => new FusionFilter(new(), default, new(double.PositiveInfinity, 1)), (f, i) => f.Update(new(i, i, 1, 1)));
        ContinuesBitForBit(
            () => new Speed.DriftFilter(new(), default, new(1, 1)),
            (f, i) => _ = i % 2 == 0 ? f.TryPredict(0.1, new(1, false)) : f.Update(new(2, 1)).Nis > 0
        );
    }

    [Fact]
    public void A_correlated_covariance_stays_right_in_a_filter_that_started_without_one()
    {
        var source = new AnyModel(typeof(ConstantVelocity)).Filter(V(1, 2, 3, 4), new Random(1).Covariance(4));
        var target = new AnyModel(typeof(ConstantVelocity)).Filter();
        ((KalmanFilter)target.Instance).Load(new MemoryStream(Bytes(((KalmanFilter)source.Instance).Save)));
        Array.ForEach([source, target], filter => filter.Update(V(0, 0)));
        Assert.Equal(source.Bits, target.Bits);
    }

    [Fact]
    public void Any_cut_or_flipped_bit_is_refused_and_changes_nothing()
    {
        byte[] good = Bytes(new CartFilter(new(), new(1, 2), new(3, 4)).Save);
        var filter = new CartFilter(new());
        byte[] before = Bytes(filter.Save);
        var damaged = Enumerable
            .Range(0, good.Length)
            .Select(length => good[..length])
            .Concat(
                Enumerable
                    .Range(0, 8 * good.Length)
                    .Select(bit => good.Select((b, i) => (byte)(i == bit / 8 ? b ^ (1 << (bit % 8)) : b)).ToArray())
            );
        Assert.All(damaged, bytes => Assert.Throws<InvalidDataException>(() => filter.Load(new MemoryStream(bytes))));
        Assert.Equal(before, Bytes(filter.Save));

        using var two = new MemoryStream([.. before, .. good]);
        filter.Load(two);
        filter.Load(two);
        Assert.Equal(new(1, 2), filter.State);
    }

    [Fact]
    public void Another_layout_is_refused_with_both_descriptions()
    {
        string message = Assert
            .Throws<InvalidDataException>(() => new CartFilter(new()).Load(new MemoryStream(Bytes(new LeastSquaresFilter(new()).Save))))
            .Message;
        Assert.Matches("Intercept, Slope.*Position, Velocity", message);
        Assert.Throws<InvalidDataException>(() =>
            new ConstantVelocityBank(new(), 1).Load(new MemoryStream(Bytes(new ConstantVelocityFilter(new()).Save)))
        );
    }

    [Fact]
    public void A_bank_keeps_its_tracks_and_handles()
    {
        TurnRateBank[] banks = [new(new(), 50), new(new(), 60)];
        for (int i = 0; i < 40; i++)
            banks[0].Add(new(100, i, 10, 1, 0.1), new(1, 1, 1, 1, 1));
        banks[0].Remove(3);
        banks[0].Predict(0.1);
        banks[1].Load(new MemoryStream(Bytes(banks[0].Save)));
        foreach (var bank in banks)
        {
            bank.Predict(0.2);
            bank.Update([.. Enumerable.Repeat(new TurnRate.Radar(101, 0.1, 5), 40)]);
            Assert.Equal(3, bank.Add(default, default));
        }

        Assert.Equal(Bytes(banks[0].Save), Bytes(banks[1].Save));
        Assert.Throws<InvalidDataException>(() => new TurnRateBank(new(), 39).Load(new MemoryStream(Bytes(banks[0].Save))));
    }

    // These files were written from the description in docs/checkpoints.md, not by the library. They must open in every release.
    [Fact]
    public void Version_1_opens()
    {
        using var filterFile = Stored("version1.filter.bin");
        using var bankFile = Stored("version1.bank.bin");
        var filter = new CartFilter(new());
        var bank = new ConstantVelocityBank(new(), 4);
        filter.Load(filterFile);
        bank.Load(bankFile);
        Assert.Equal((new(1.5, -2), M([4, 0.5], [0.5, 9])), (filter.State, filter.Covariance.ToMatrix()));
        Assert.Equal((1, 2, new(1, 2, 3, 4)), (bank.Count, bank.Length, bank.GetState(1)));
        Assert.Equal(M([5, 0, 1, 0], [0, 6, 0, 2], [1, 0, 7, 0], [0, 2, 0, 8]), bank.GetCovariance(1));
    }

    [Fact]
    public void Version_1_opens_where_version_2_holds_more()
    {
        using var adaptsFile = Stored("version1.adapts.bin");
        var adaptive = new AdaptiveFilter(new(), new(0), new(1));
        adaptive.Load(adaptsFile);
        Assert.Equal((2, 3, 9), (adaptive.State.X, adaptive.Covariance[0, 0], adaptive.NoiseScale<Adaptive.Probe>()));
        Close(3, adaptive.Update(new(8)).Nis);

        // X − 2 Y is −9 ± 2, and nothing else is known.
        using var informationFile = Stored("version1.information.bin");
        var diffuse = new FusionFilter(new(), default, new(1, 1));
        diffuse.Load(informationFile);
        Close(4.0 / 5, diffuse.Score(new(-7, 1, -2, Accuracy: 1)).Nis);
        diffuse.Update(new(3, 0, 1, Accuracy: 1));
        Close(V(-3, 3, 8), V(diffuse.State.X, diffuse.State.Y, diffuse.Covariance[0, 0]));
    }

    [Fact]
    public void Version_2_opens()
    {
        // The factors say that Intercept − Slope is 1 ± 1, which P itself could not hold beside a variance of 1e16.
        using var file = Stored("version2.filter.bin");
        var filter = new LeastSquaresFilter(new());
        filter.Load(file);
        Close(2, filter.Score(new(3, X: -1)).Nis);
    }

    [Fact]
    public void What_version_1_can_hold_is_still_written_in_it() =>
        Assert.Equal(1, BitConverter.ToInt32(Bytes(new CartFilter(new()).Save), 4));
}
