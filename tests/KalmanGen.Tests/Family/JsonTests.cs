using System.Reflection;
using System.Text.Json;
using System.Text.Json.Serialization;
using Examples;

namespace KalmanGen.Tests.Family;

public class JsonTests
{
    private static readonly JsonSerializerOptions Styled = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        Converters = { new JsonStringEnumConverter(JsonNamingPolicy.SnakeCaseLower) },
    };

    private static readonly JsonSerializerOptions[] AllOptions = [JsonSerializerOptions.Default, Styled, ResultsContext.Default.Options];

    private static T RoundTrip<T>(T value, JsonSerializerOptions options) =>
        JsonSerializer.Deserialize<T>(JsonSerializer.Serialize(value, options), options)!;

    private static Mat MatrixIn(JsonElement json) => M(json.Deserialize<double[][]>()!);

    [Fact]
    public void Rotations_and_vectors_come_back_bit_for_bit()
    {
        var random = new Random(1);
        foreach (var options in AllOptions)
        {
            for (int i = 0; i < 100; i++)
            {
                var vector = 2 * new Vector3d(random.Gaussian(), random.Gaussian(), random.Gaussian());
                var rotation = Rotation.FromRotationVector(vector);
                Assert.Equal(vector, RoundTrip(vector, options));
                Assert.Equal(rotation, RoundTrip(rotation, options));
            }

            var partial = new Vector3d(double.NaN, 1, double.PositiveInfinity);
            Assert.Equal(partial, RoundTrip(partial, options));
            Assert.Equal(double.NaN, RoundTrip(Rotation.FromQuaternion(0, 0, 0, 0), options).W);
        }

        Assert.Equal(Rotation.FromQuaternion(3, 0, -4, 0), JsonSerializer.Deserialize<Rotation>("""{"w": -3, "x": 0, "y": 4, "z": 0}"""));
    }

    [Fact]
    public void An_update_result_of_every_status_comes_back()
    {
        var filter = new SingerFilter(new());
        var timeline = new Timeline(new SingerFilter(new()), time: 0, capacity: 2);
        double[] readings = [0.3, 1e9, double.NaN, double.PositiveInfinity];
        UpdateResult[] results = [.. readings.Select(z => filter.Update(new(z))), timeline.Add(-1, new Singer.Radar(0))];
        Assert.Equal(Enum.GetValues<UpdateStatus>(), results.Select(result => result.Status));
        foreach (var (result, options) in results.SelectMany(result => AllOptions.Select(options => (result, options))))
        {
            var back = RoundTrip(result, options);
            Assert.Equal(result, back);
            Assert.Equal(result.ToString(), back.ToString());
            Assert.Equal(result.GetHashCode(), back.GetHashCode());
        }

        Assert.Equal("""{"status":"too_late","dimension":0,"nis":0,"log_likelihood":0}""", JsonSerializer.Serialize(results[^1], Styled));
    }

    [Theory]
    [InlineData(typeof(Rotation), "{}")]
    [InlineData(typeof(Rotation), "null")]
    [InlineData(typeof(Rotation), """{"W": 1, "X": "east", "Y": 0, "Z": 0}""")]
    [InlineData(typeof(UpdateResult), "{}")]
    [InlineData(typeof(UpdateResult), """{"Status": 9, "Dimension": 1, "Nis": 0, "LogLikelihood": 0}""")]
    [InlineData(typeof(UpdateResult), """{"Status": 0, "Dimension": 1.5, "Nis": 0, "LogLikelihood": 0}""")]
    [InlineData(typeof(Information), """{"Matrix": [[-1]], "Vector": [0], "At": [0]}""")]
    [InlineData(typeof(Information), """{"Matrix": [[1], [1, 2]], "Vector": [0, 0], "At": [0, 0]}""")]
    [InlineData(typeof(Information), """{"Matrix": [[1]], "Vector": [0], "At": [0], "Kinds": "q"}""")]
    public void Text_that_is_no_value_is_refused(Type type, string json) =>
        Assert.Throws<JsonException>(() => JsonSerializer.Deserialize(json, type));

    [Fact]
    public void Information_comes_back_knowing_its_angles()
    {
        static SteadyHeadingFilter At(double heading) => new(new(), new(heading, 0), new(4, 1));
        var first = At(179).Contribution(new SteadyHeading.Compasses(178, 179));
        var second = At(-179).Contribution(new SteadyHeading.Compasses(-178, -177));
        foreach (var options in AllOptions)
        {
            var expected = first + second;
            var actual = RoundTrip(first, options) + RoundTrip(second, options);
            Assert.Equal(expected.Matrix, actual.Matrix);
            Assert.Equal(expected.Vector, actual.Vector);
            Assert.Equal(expected.At, actual.At);
        }
    }

    [Fact]
    public void Results_write_their_numbers()
    {
        var filter = CartFilter.FromCovariance(new(), new(1, 2), [4, 1, 1, 9]);
        var estimate = filter.Forecast(1, new Cart.Input(1), 1)[0];
        var steady = SteadyState.Solve(filter, 1);
        var step = filter.Model.Discretize(1);
        foreach (var options in new[] { JsonSerializerOptions.Default, ResultsContext.Default.Options })
        {
            JsonElement Json<T>(T value) => JsonSerializer.SerializeToElement(value, options);

            Assert.Equal("[[4,1],[1,9]]", Json(filter.Covariance).GetRawText());
            Assert.Equal(estimate.Covariance, MatrixIn(Json(estimate).GetProperty("Covariance")));
            Assert.Equal(estimate.State, Json(estimate).GetProperty("State").Deserialize<Cart.State>());
            Assert.Equal(steady.Gain, MatrixIn(Json(steady).GetProperty("Gain")));
            Assert.Equal(steady.Poles[0].Real, Json(steady).GetProperty("Poles")[0].GetProperty("Real").GetDouble());
            Assert.Equal(step.Q, MatrixIn(Json(step).GetProperty("Q")));
            Assert.Equal("[[]]", Json(new LocalLevel().Discretize(1)).GetProperty("G").GetRawText());
            Assert.Equal("""["NaN"]""", Json(filter.Innovation(new Cart.Encoder(double.NaN))).GetProperty("Residual").GetRawText());
        }

        Assert.Throws<NotSupportedException>(() => RoundTrip(filter.Covariance, JsonSerializerOptions.Default));
        Assert.Throws<NotSupportedException>(() => RoundTrip(estimate, JsonSerializerOptions.Default));
    }

    [Fact]
    public void Statistics_are_written_even_where_they_are_not_finite()
    {
        var health = new HealthMonitor(new TwoGaugesFilter(new(), default, default));
        health.Update(new TwoGauges.B(2));
        var sensors = JsonSerializer.SerializeToElement(health).GetProperty("Sensors");
        Assert.Equal("NaN", sensors[0].GetProperty("Nis").GetProperty("Mean").GetString());
        Assert.Equal(2, sensors[1].GetProperty("Components")[0].GetProperty("MeanResidual").GetDouble());
        Assert.Equal(1, sensors[1].GetProperty("Counts").GetProperty("Applied").GetInt32());

        var recording = new Recording();
        recording.Add(0, new LocalLevel.Reading(1));
        var fit = Tuning.Fit(recording, _ => new LocalLevelFilter(new()), new FreeParameter("Unused", 3));
        var parameters = JsonSerializer.SerializeToElement(fit).GetProperty("Parameters").Deserialize<FittedParameter[]>()!;
        Assert.Equal([new FittedParameter("Unused", 3, double.PositiveInfinity)], parameters);
    }

    [Fact]
    public void A_serializer_without_the_converters_finds_a_setter_for_every_member()
    {
        object[] values = [Rotation.FromEuler(1, 0.5, -2), new SingerFilter(new()).Update(new(1e9))];
        foreach (object value in values)
        {
            object copy = Activator.CreateInstance(value.GetType())!;
            foreach (var property in value.GetType().GetProperties(BindingFlags.Public | BindingFlags.Instance).Reverse())
                property.SetValue(copy, property.GetValue(value));
            Assert.Equal(value, copy);
        }
    }
}

[JsonSerializable(typeof(Rotation))]
[JsonSerializable(typeof(Vector3d))]
[JsonSerializable(typeof(UpdateResult))]
[JsonSerializable(typeof(Information))]
[JsonSerializable(typeof(CovarianceView))]
[JsonSerializable(typeof(Estimate<Cart.State>))]
[JsonSerializable(typeof(SteadyState))]
[JsonSerializable(typeof(DiscreteModel))]
[JsonSerializable(typeof(Innovation))]
[JsonSerializable(typeof(Tuning))]
[JsonSerializable(typeof(HealthMonitor))]
internal sealed partial class ResultsContext : JsonSerializerContext;
