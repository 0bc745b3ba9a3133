using System.Collections.Concurrent;

namespace KalmanGen.Tests.Crossing;

/// <summary>
/// A turntable with two tilts, a heading and a rate, all of which are read. The heading passes π on the way. The tilts are alike and
/// are read as zero, so the model stays exactly linear even where the first three states are a rotation. Numbers here are plain: not
/// wrapped and not scaled.
/// </summary>
internal sealed class Scenario
{
    public const double Dt = 0.25;
    public const int Steps = 8;
    public const double Gate = 0.999;

    private const int Heading = 2;
    private const int Rate = 3;
    private const double InputDeviation = 0.2;

    private static readonly ConcurrentDictionary<string, Lazy<Scenario>> Built = [];

    private readonly Build _build;
    private readonly Mat _scaling;
    private readonly byte[] _prior;

    private Scenario(Feature feature)
    {
        Feature = feature;
        _scaling = Diag(1, 1, feature.Scale, 1 / feature.Scale);
        _build = new(Code(feature.Options));

        var filter = Model().Filter(Stored(V(0, 0, 2.6, 1)), _scaling * Diag(1e-3, 1e-3, 4e-3, 0.01) * _scaling);
        var random = new Random(11);
        if (feature.Adapts)
            Train(filter, random);
        using var stream = new MemoryStream();
        ((KalmanFilter)filter.Instance).Save(stream);
        _prior = stream.ToArray();
        Prior = Plain(Moments.Of(filter), V(0, 0, 2.6, 1));
        Readings = Simulate(random);
    }

    public static Mat F { get; } = M([1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, Dt], [0, 0, 0, 1 - Dt / 2]);

    public static Mat G { get; } = M([0], [0], [0], [Dt]);

    /// <summary>The input, which keeps the rate near 1.</summary>
    public static Vec Input { get; } = V(0.5);

    public Feature Feature { get; }

    public Moments Prior { get; }

    public Vec[] Readings { get; }

    public Mat InputVariance => Diag(Feature.HasInputNoise ? InputDeviation * InputDeviation : 0);

    /// <summary>The covariance of the process noise with the noise of the reading before it.</summary>
    public Mat Cross => Mat.Build.Dense(4, 4, (i, j) => Feature.HasCrossCovariance && i == Rate && j == Rate ? 2e-3 : 0);

    /// <summary>The share of a standard deviation that rounding may cost.</summary>
    public double Tolerance => Feature.IsFloat ? 1e-4 : 1e-9;

    public static Scenario Of(string feature) =>
        Built.GetOrAdd(feature, name => new(() => new(Feature.All.Single(f => f.Name == name)))).Value;

    public static Mat Q(double agility = 1) => agility * Dt * Diag(1e-3, 1e-3, 1e-3, 0.02);

    public Mat R(double noise = 1)
    {
        double shared = Feature.IsCorrelated ? 3e-3 : 0;
        return noise * noise * M([2.5e-3, 0, 0, 0], [0, 2.5e-3, 0, 0], [0, 0, 2.5e-3, shared], [0, 0, shared, 0.01]);
    }

    public AnyModel Model(double noise = 1, double agility = 1) => _build.Model("M", [new("Noise", noise), new("Agility", agility)]);

    /// <summary>A filter at the prior.</summary>
    public AnyFilter Start(double noise = 1, double agility = 1)
    {
        var filter = Model(noise, agility).Filter(V(0, 0, 0, 0), Eye(4));
        ((KalmanFilter)filter.Instance).Load(new MemoryStream(_prior));
        return filter;
    }

    public object InputSample() => Model().Input(Input)[0];

    public object Sample(Vec reading) => AnyModel.Pack(Model().SensorTypes[0], Stored(reading));

    public double NoiseScale(AnyFilter filter) =>
        (double)filter.Instance.GetType().GetMethod("NoiseScale")!.MakeGenericMethod(Model().SensorTypes[0]).Invoke(filter.Instance, null)!;

    /// <summary>A state or a reading as the model has it.</summary>
    public Vec Stored(Vec plain) =>
        plain.MapIndexed(
            (i, value) => i == Heading && Feature.Wraps ? Calculus.Wrap(value) : value * _scaling[i, i],
            MathNet.Numerics.LinearAlgebra.Zeros.Include
        );

    /// <summary>An estimate of the model in plain numbers, on the turn that is nearest to a given state.</summary>
    public Moments Plain(Moments stored, Vec near)
    {
        var inverse = Diag([.. 1 / _scaling.Diagonal()]);
        var mean = inverse * stored.Mean;
        if (Feature.Wraps)
            mean[Heading] = near[Heading] + Calculus.Wrap(mean[Heading] - near[Heading]);
        return new(mean, inverse * stored.P * inverse);
    }

    public void AssertNear(Moments expected, Moments stored, double? share = null) =>
        expected.AssertNear(Plain(stored, expected.Mean), share ?? Tolerance);

    public string Code(string options)
    {
        string real = Feature.IsFloat ? "float" : "double";
        string angle = Feature.HasAngle ? "[Angle]" : "";
        string members = Feature.HasRotation
            ? "Rotation Attitude, double Rate"
            : $"{real} TiltX, {real} TiltY, {angle} {real} Heading, {real} Rate";
        string Scaled(Mat covariance) => Text(_scaling * covariance * _scaling);
        string matrices = $"""[Discrete(F = "{Text(_scaling * F * Diag([.. 1 / _scaling.Diagonal()]))}", G = "{Text(_scaling * G)}")]""";
        const string Methods = """
            [Transition]
            public static State Turn(State x, Push u) =>
                new(x.Attitude * Rotation.FromRotationVector(new(0, 0, x.Rate / 4)), x.Rate + (u.Torque - x.Rate / 2) / 4);
            [Observation] public static Reading See(State x) => new(x.Attitude, x.Rate);
            """;
        string?[] sensor =
        [
            $"""Covariance = "Noise^2 * [{Scaled(R())}]" """,
            Feature.HasRotation ? null : """C = "eye(4)" """,
            Feature.HasGate ? $"Gate = {Text(Gate)}" : null,
            Feature.Adapts ? "Adapt = 100" : null,
            Feature.HasCrossCovariance ? $"""CrossCovariance = "Noise * [{Scaled(Cross)}]" """ : null,
        ];
        return $$"""
            [KalmanModel({{options}})] {{(Feature.HasRotation ? "" : matrices)}}
            [ProcessNoise(Covariance = "Agility * [{{Scaled(Q())}}]")]
            public partial class M
            {
                {{Source.Parameters("Noise", "Agility")}}
                [State] public record struct State({{members}});
                [Input({{(
                Feature.HasInputNoise ? $"StdDev = \"{Text(InputDeviation)}\"" : ""
            )}})] public record struct Push({{real}} Torque);
                [Measurement({{string.Join(", ", sensor.OfType<string>())}})] public record struct Reading({{members}});
                {{(Feature.HasRotation ? Methods : "")}}
            }
            """;
    }

    // The table needs only a factor on R that is far from 1. Two of the four components are three times as noisy as they say.
    private void Train(AnyFilter filter, Random random)
    {
        var truth = V(0, 0, 2.6, 1);
        for (int k = 0; k < 603; k++)
        {
            truth = F * truth + G * Input;
            filter.Predict(Dt, Input);
            filter.Update(Stored(truth + ReadingNoise(random)));
        }

        Assert.InRange(NoiseScale(filter), 2, 9);
    }

    private Vec[] Simulate(Random random)
    {
        var readings = new Vec[Steps];
        var truth = Prior.Mean;
        for (int k = 0; k < Steps; k++)
        {
            truth = F * truth + G * Input + V(0, 0, 0.015 * random.Gaussian(), 0.07 * random.Gaussian());
            readings[k] = truth + ReadingNoise(random);
        }

        if (Feature.HasGate)
            readings[4][Rate] += 50;
        if (Feature.MissesParts)
        {
            readings[1][Rate] = double.NaN;
            readings[3].SetSubVector(0, 3, V(double.NaN, double.NaN, double.NaN));
            readings[6] *= double.NaN;
        }

        return readings;
    }

    private Vec ReadingNoise(Random random) => (Feature.Adapts ? 3 : 1) * V(0, 0, 0.05 * random.Gaussian(), 0.1 * random.Gaussian());
}
