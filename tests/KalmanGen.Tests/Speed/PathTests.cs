using System.Numerics;
using System.Runtime.Intrinsics;
using KalmanGen.Runtime;

namespace KalmanGen.Tests.Speed;

/// <summary>
/// Tests of code that differs by hardware. <see cref="HardwareTests"/> runs them again with instruction sets switched off.
/// </summary>
[Trait("Category", "Paths")]
public class PathTests
{
    [Fact]
    public void The_vector_width_is_the_one_asked_for()
    {
        double limit = Number(Environment.GetEnvironmentVariable(HardwareTests.Limit) ?? "512");
        Assert.False(limit < 512 && Vector512.IsHardwareAccelerated);
        Assert.False(limit < 256 && Vector256.IsHardwareAccelerated);
        Assert.False(limit < 128 && Vector128.IsHardwareAccelerated);
    }

    [Theory]
    [InlineData("double", 1e-10)]
    [InlineData("float", 2e-4)]
    public void Every_row_length_agrees_with_a_plain_filter(string type, double tolerance)
    {
        var models = new[] { 3, 5, 8, 11, 17, 26 }.ToDictionary(n => n, n => new RandomModel(seed: 7 * n, n));
        var build = new Build([.. models.Select(pair => pair.Value.Code($"M{pair.Key}", symbolic: false, type))]);
        foreach (var (n, model) in models)
            model.Check(build.Model($"M{n}"), n, tolerance);
    }

    // The kernels take noisy components from P three at a time, and a precise one on its own.
    [Theory]
    [InlineData(0.2)]
    [InlineData(1)]
    public void Precise_and_noisy_components_mix_in_any_order(double fill)
    {
        const int N = 20;
        const int M = 7;
        var random = new Random(5);
        var h = random.Sparse(M, N, fill) + Mat.Build.DenseIdentity(M, N);
        var p = random.Covariance(N, 1);
        var model = new Build(
            Source.Model(
                $"""[Discrete(F = "eye({N})")]""",
                N,
                $"""
                [Measurement(C = "{Text(h)}", StdDev = "S0, S1, S2, S3, S4, S5, S6")]
                public record struct Sensor({string.Join(
                    ", ",
                    Enumerable.Range(0, M).Select(i => $"double Z{i}").Concat(Enumerable.Range(0, M).Select(i => $"[Known] double S{i}"))
                )});
                """
            )
        ).Model();
        Assert.Contains("kernels", model.Derivation.ToString(), StringComparison.Ordinal);
        for (int precise = 0; precise < 1 << M; precise++)
        {
            var deviations = Vec.Build.Dense(M, i => (precise >> i & 1) == 1 ? 1e-4 : 1);
            var z = Vec.Build.Dense(M, i => precise % 11 == i ? double.NaN : random.Gaussian());
            var plain = new PlainFilter(Vec.Build.Dense(N), p);
            var filter = model.Filter(Vec.Build.Dense(N), p);
            Close(plain.Update(z, h, Diag([.. deviations.PointwisePower(2)])).Nis, filter.Update(V([.. z, .. deviations])).Nis, 1e-10);
            Close(plain.X, filter.State, 1e-10);
            Close(plain.P, filter.Covariance, 1e-10);
        }
    }

    [Theory]
    [InlineData("double", 1.7e308, 1e308, 1e307)]
    [InlineData("float", 3.4e38, 1e38, 1e37)]
    public void A_correction_that_would_overflow_the_mean_is_invalid(string type, double largest, double variance, double reading)
    {
        var filter = new Build(
            Source.Model("""[Discrete(F = "1 1; 0 1")]""", 2, Source.Sensor("""C = "1 0", StdDev = "1" """, 1, type: type), type: type)
        )
            .Model()
            .Filter(V(0, largest), Mat.Build.Dense(2, 2, variance));
        long[] before = filter.Bits;
        Assert.Equal(UpdateStatus.Invalid, filter.Update(V(reading)).Status);
        Assert.Equal(before, filter.Bits);
    }

    [Fact]
    public void The_largest_model_has_a_formula_in_every_entry()
    {
        const int N = 128;
        string ramp = string.Join(" ", Enumerable.Range(1, N));
        var filter = new Build(
            Source.Model(
                $"""[Discrete(F = "[{ramp}]' * (a*dt^2 ./ [{ramp}]) / {N}")]""",
                N,
                Source.Parameters("a") + Source.Sensor($"""C = "{ramp}", StdDev = "1" """, 1)
            )
        )
            .Model()
            .Filter(Vec.Build.Dense(N, i => i + 1), Eye(N));
        filter.Predict(2);
        Close(Vec.Build.Dense(N, i => 4 * (i + 1)), filter.State);
        Assert.Equal(UpdateStatus.Applied, filter.Update(V(1)).Status);
    }

    [Fact]
    public void A_step_that_only_moves_values_around_reads_them_before_it_writes()
    {
        var build = new Build(Source.Model("""[Discrete(F = "0 1 0; 0 0 1; 1 0 0")]""", 3, options: "Bank = true"));
        var filter = build.Model().Filter(V(1, 2, 3), Diag(4, 5, 6));
        filter.Predict(1);
        Assert.Equal((V(2, 3, 1), Diag(5, 6, 4)), (filter.State, filter.Covariance));

        object bank = Activator.CreateInstance(build.Assembly.GetType("MBank")!, build.Model().Instance, 1, 1)!;
        AnyModel.Call(bank, "Add", AnyModel.Pack(filter.Model.StateType, V(1, 2, 3)), AnyModel.Pack(filter.Model.StateType, V(4, 5, 6)));
        AnyModel.Call(bank, "Predict");
        Assert.Equal(
            (V(2, 3, 1), Diag(5, 6, 4)),
            (AnyModel.Unpack(AnyModel.Call(bank, "GetState", 0)!), (Mat)AnyModel.Call(bank, "GetCovariance", 0)!)
        );
    }

    [Fact]
    public void The_inlined_trigonometry_matches_the_base_library()
    {
        var random = new Random(4);
        double[] special =
        [
            0,
            -0.0,
            1,
            -1,
            1e-200,
            1e200,
            Math.PI,
            -Math.PI / 2,
            Math.PI / 4,
            3 * Math.PI / 2,
            2 * Math.PI,
            -5 * Math.PI / 2,
            8,
            99.9,
            1e6,
            double.PositiveInfinity,
            double.NaN,
        ];
        var points = (from a in special from b in special select (a, b)).Concat(
            Enumerable.Range(0, 20_000).Select(i => (random.Uniform(-4, 4) * Math.Pow(30, i % 4 - 2), random.Uniform(-4, 4)))
        );
        foreach (var (y, x) in points)
        {
            double sin = Trigonometry.SinCos(y, out double cos);
            var wideSin = Wide<double, Vector<double>>.SinCos(new(y), out var wideCos);
            (double Expected, double Actual)[] pairs =
            [
                (Math.Sin(y), sin),
                (Math.Cos(y), cos),
                (Math.Atan2(y, x), Trigonometry.Atan2(y, x)),
                (Math.Sin(y), wideSin[0]),
                (Math.Cos(y), wideCos[1]),
                (Math.Atan2(y, x), Wide<double, Vector512<double>>.Atan2(Vector512.Create(y), Vector512.Create(x))[7]),
            ];
            Assert.All(pairs, pair =>
                Assert.True(
                    pair.Expected.Equals(pair.Actual) || Math.Abs(pair.Expected - pair.Actual) <= 6e-16 * Math.Abs(pair.Expected),
                    $"{pair} at {y}, {x}"
                )
            );
        }
    }
}
