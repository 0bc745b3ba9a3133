namespace KalmanGen.Tests.Family;

/// <summary>The smoother on random models with singular steps, exact and wide priors, and gaps, against the joint distribution.</summary>
public class RandomSmoothingTests
{
    private const int Models = 12;
    private const int Steps = 12;
    private const int Lag = 4;

    [Theory]
    [InlineData("Joseph")]
    [InlineData("Information")]
    public void Every_estimate_keeps_eight_digits(string form)
    {
        var random = new Random(form.Length);
        var systems = Enumerable.Range(0, Models).Select(i => Draw(random, n: 2 + i % 3)).ToList();
        var build = new Build([.. systems.Select((system, i) => Code(system, $"M{i}", form))]);
        foreach (var (i, system) in systems.Index())
        {
            double widest = form == "Information" ? double.PositiveInfinity : 1e16;
            double[] variances = [0, 1, 1, 1e7, widest];
            var prior = Vec.Build.Dense(system.F.RowCount, _ => variances[random.Next(variances.Length)]);
            Check(build.Model($"M{i}"), system, prior, random, $"M{i}");
        }
    }

    // Eighths are exact in binary, so a matrix that is singular on paper is singular in numbers.
    private static LinearSystem Draw(Random random, int n)
    {
        Mat Eighths(int rows, int columns, double fill) => random.Sparse(rows, columns, fill).Map(entry => Math.Round(8 * entry) / 8);

        var f = Diag([.. Enumerable.Range(0, n).Select(_ => random.Next(3) / 2.0)]) + Eighths(n, n, 0.5) / 2;
        var drive = Eighths(n, random.Next(1, n + 1), 0.6);
        return new(f, drive.TransposeAndMultiply(drive), Eighths(2, n, 0.8));
    }

    private static string Code(LinearSystem system, string name, string form) =>
        Source.Model(
            $"""[Discrete(F = "{Text(system.F)}")] [ProcessNoise(Covariance = "{Text(system.Q)}")]""",
            system.F.RowCount,
            Source.Sensor($"""C = "{Text(system.H)}", Covariance = "1, 0.5; 0.5, 1" """, 2),
            name,
            options: $"Form = CovarianceForm.{form}"
        );

    private static void Check(AnyModel model, LinearSystem system, Vec prior, Random random, string name)
    {
        int[] lags = [int.MaxValue, Lag];
        var filters = Array.ConvertAll(lags, _ => model.Filter(Vec.Build.Dense(prior.Count), Diag([.. prior])));
        object[] smoothers = [.. lags.Select((lag, i) => Generic.New(typeof(Smoother<>), model, filters[i].Instance, lag))];
        var joint = new JointGaussian();
        List<int[]> states = [joint.Draw(Diag([.. prior.PointwiseMinimum(1e60)]))];
        for (int k = 0; k < Steps; k++)
        {
            var z = Vec.Build.Dense(2, _ => random.Next(3) == 0 ? double.NaN : random.Gaussian());
            joint.Read(states[^1], system.H, M([1, 0.5], [0.5, 1]), z);
            states.Add(joint.Step(states[^1], system.F, system.Q));
            Array.ForEach(filters, filter => filter.Update(z));
            Array.ForEach(smoothers, smoother => smoother.Call("Predict", 1.0));
            filters[0].Instance.Call("Forecast", 1.0, 2);
        }

        var whole = Generic.Smoothed(smoothers[0]);
        foreach (var (k, state) in states.Index())
            AssertSame(joint.Marginal(state), whole[k], $"{name} at {k}");
        Assert.Equal(whole[^(Lag + 1)..].Select(estimate => estimate.P), Generic.Smoothed(smoothers[1]).Select(estimate => estimate.P));
    }

    // The mean of a state that stays unknown says nothing. A state that is exact may be off by the rounding of the others.
    private static void AssertSame(Moments expected, Moments actual, string what)
    {
        const double Rounding = 1e-13;
        for (int i = 0; i < expected.Mean.Count; i++)
        {
            double deviation = Math.Sqrt(Math.Abs(expected.P[i, i]));
            if (deviation > 1e20)
            {
                Assert.True(double.IsInfinity(actual.P[i, i]), $"{what}: state {i} is unknown.");
                continue;
            }

            Close(expected.Mean[i], actual.Mean[i], 0, 1e-8 * deviation + Rounding, $"{what}, mean[{i}]");
            Close(deviation, Math.Sqrt(actual.P[i, i]), 1e-8, Rounding, $"{what}, deviation[{i}]");
        }
    }

    private sealed record LinearSystem(Mat F, Mat Q, Mat H);
}
