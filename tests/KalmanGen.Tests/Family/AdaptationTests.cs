namespace KalmanGen.Tests.Family;

/// <summary>A sensor that learns its noise, beside gates, outliers and a noisy state.</summary>
public class AdaptationTests
{
    [Theory]
    [InlineData(0.95)]
    [InlineData(0.9)]
    [InlineData(0.999)]
    public void A_gate_does_not_shrink_the_learned_noise(double gate)
    {
        var run = new Run(0.01, $"""StdDev = "1", Adapt = 200, Gate = {Text(gate)}""");
        run.Feed(2000, noise: 1);
        var results = run.Feed(20_000, noise: 1);
        Close(1, results.Average(result => result.Scale), 0.1);
        Assert.All(results, result => Assert.InRange(result.Scale, 0.7, 1.4));
        Close(1 - gate, results.Average(result => result.Status == UpdateStatus.Rejected ? 1 : 0), 0.1, 0.001);
    }

    [Theory]
    [InlineData(0.95, 4)]
    [InlineData(0.99, 0.1)]
    [InlineData(0.999, 10)]
    public void The_noise_is_learned_through_a_gate(double gate, double noise)
    {
        var run = new Run(0.01, $"""StdDev = "1", Adapt = 200, Gate = {Text(gate)}""");
        run.Feed(4000, noise);
        Close(noise * noise, run.Feed(4000, noise).Average(result => result.Scale), 0.15);
    }

    [Fact]
    public void Outliers_that_a_gate_rejects_are_not_noise()
    {
        var run = new Run(0.01, """StdDev = "1", Adapt = 200, Gate = 0.999""");
        var scales = Enumerable.Range(0, 1000).SelectMany(_ => run.Feed(1, noise: 1000).Concat(run.Feed(9, noise: 1))).ToList();
        Close(1, scales.Average(result => result.Scale), 0.1);
    }

    [Theory]
    [InlineData(9999)]
    [InlineData(-1e9)]
    [InlineData(40)]
    public void One_wild_reading_costs_no_more_than_without_adaptation(double wild)
    {
        int LastStepOff(string adaptation)
        {
            var filter = new Run(0.01, $"""StdDev = "1"{adaptation}""").Filter;
            int last = 0;
            for (int step = 1; step <= 2000; step++)
            {
                filter.Predict(1);
                filter.Update(V(step == 100 ? wild : Math.Pow(-1, step)));
                last = Math.Abs(filter.State[0]) > 1 ? step : last;
            }

            return last;
        }

        Assert.True(wild != 9999 || LastStepOff("") == 168);
        Assert.InRange(LastStepOff(", Adapt = 50"), 100, LastStepOff(""));
    }

    [Fact]
    public void A_jump_of_the_state_is_not_noise()
    {
        var run = new Run(0.01, """StdDev = "1", Adapt = 50""");
        run.Feed(500, noise: 1);
        run.Truth += 1000;
        Assert.All(run.Feed(200, noise: 1), result => Assert.InRange(result.Scale, 0.5, 2));
    }

    [Theory]
    [InlineData(0.1, 1)]
    [InlineData(0.01, 1)]
    [InlineData(1, 100)]
    public void Noise_is_learned_where_the_process_noise_outweighs_the_stated_one(double stated, double noise)
    {
        var run = new Run(1, $"""StdDev = "{Text(stated)}", Adapt = 200""");
        double expected = Math.Pow(noise / stated, 2);
        Close(expected, run.Feed(2000, noise)[^1].Scale, 0.3);
        Close(expected, run.Feed(10_000, noise).Average(result => result.Scale), 0.1);
    }

    [Fact]
    public void Noise_that_the_data_cannot_tell_stays_near_the_stated_one()
    {
        var run = new Run(1, """StdDev = "0.1", Adapt = 200""");
        Close(1, run.Feed(10_000, noise: 0.1)[^1].Scale, 0.5);
    }

    /// <summary>A level that wanders, simulated here.</summary>
    private sealed class Run(double density, string sensor)
    {
        private readonly Random _random = new(8);

        public AnyFilter Filter { get; } =
            FormTests
                .Model(
                    "Joseph",
                    $"""[Continuous(A = "0")] [ProcessNoise(Density = "{Text(density)}")]""",
                    1,
                    Source.Sensor($"""C = "1", {sensor}""", 1)
                )
                .Filter(V(0), Eye(1));

        public double Truth { get; set; }

        public List<(UpdateStatus Status, double Scale)> Feed(int count, double noise)
        {
            var noiseScale = Filter.Instance.GetType().GetMethod("NoiseScale")!.MakeGenericMethod(Filter.Model.SensorTypes[0]);
            var results = new List<(UpdateStatus, double)>();
            for (int i = 0; i < count; i++)
            {
                Truth += Math.Sqrt(density) * _random.Gaussian();
                Filter.Predict(1);
                var status = Filter.Update(V(Truth + noise * _random.Gaussian())).Status;
                results.Add((status, (double)noiseScale.Invoke(Filter.Instance, null)!));
            }

            return results;
        }
    }
}
