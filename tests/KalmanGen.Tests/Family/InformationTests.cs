using static KalmanGen.Tests.Family.FormTests;

namespace KalmanGen.Tests.Family;

/// <summary>The information form where there is no information, or so much that the inverse of P could not be written down.</summary>
public class InformationTests
{
    private const double None = double.PositiveInfinity;

    [Fact]
    public void Exact_knowledge_of_one_direction_leaves_the_others_alone()
    {
        // Two bodies level their temperatures, so their difference becomes exact.
        var model = Model("Information", """[Continuous(A = "-1, 1; 1, -1")]""", 2, Source.Sensor("""C = "1, 0", StdDev = "0.1" """, 1));
        var filter = model.Filter(V(0, 0), Eye(2));
        var plain = new PlainFilter(V(0, 0), Eye(2));
        var f = PlainFilter.Exp(M([-1, 1], [1, -1]) / 4);
        for (int i = 1; i <= 2000; i++)
        {
            filter.Predict(0.25);
            plain.Predict(f * plain.X, f, 0 * f);
            Close(plain.Update(V(i % 3 - plain.X[0]), M([1, 0]), Diag(0.01)).Nis, filter.Update(V(i % 3)).Nis, 1e-9, 1e-9);
        }

        Close(plain.X, filter.State, 1e-9);
        Close(plain.P, filter.Covariance, 1e-9);
    }

    [Theory]
    [InlineData(1e15)]
    [InlineData(1e18)]
    [InlineData(None)]
    public void A_wide_prior_is_as_good_as_none(double prior)
    {
        // Generalised least squares on three fixes gives the velocity 57/40.
        var filter = Model(
                "Information",
                """[Continuous(A = "0, 1; 0, 0")] [ProcessNoise(Density = "diag(0, 1)")]""",
                2,
                Source.Sensor("""C = "1, 0", StdDev = "1" """, 1)
            )
            .Filter(V(0, 0), Diag(prior, prior));
        foreach (double z in new[] { 1, 3, 4 })
        {
            filter.Predict(1);
            filter.Update(V(z));
        }

        Close(1.425, filter.State[1], 1e-7);
    }

    [Fact]
    public void Exact_and_unknown_states_mix_under_a_singular_step()
    {
        var filter = Model(
                "Information",
                """[Discrete(F = "0 1 0; 0 0 1; 0 0 0")] [ProcessNoise(Covariance = "diag(0, 0, 4)")]""",
                3,
                Source.Sensor("""C = "1 1 0", StdDev = "0" """, 1)
            )
            .Filter(V(0, 0, 5), Diag(None, None, 0));
        filter.Predict(1);
        Assert.Equal(V(None, 0, 2), filter.StdDev);
        Assert.Equal(UpdateStatus.Applied, filter.Update(V(8)).Status);
        Assert.Equal((V(3, 5, 0), V(0, 0, 2)), (filter.State, filter.StdDev));
    }

    [Fact]
    public void A_direction_that_no_sensor_sees_stays_unknown_through_a_checkpoint()
    {
        var model = Model(
            "Information",
            """[Continuous(A = "-0.3, 0.3, 0; 0.7, -0.7, 0; 0.1, -0.1, -1")] [ProcessNoise(Density = "eye(3)")]""",
            3,
            Source.Sensor("""C = "0.3, -0.3, 1", StdDev = "1" """, 1)
        );
        var filter = model.Filter(V(0, 0, 0), Diag(None, None, None));
        var restored = model.Filter(V(0, 0, 0), Eye(3));
        for (int i = 0; i < 20_000; i++)
        {
            filter.Predict(0.1 + 0.01 * (i % 7));
            filter.Update(V(Math.Sin(i)));
        }

        using var stream = new MemoryStream();
        ((KalmanFilter)filter.Instance).Save(stream);
        stream.Position = 0;
        ((KalmanFilter)restored.Instance).Load(stream);
        Assert.Equal((None, None), (restored.StdDev[0], restored.StdDev[1]));
        Assert.InRange(restored.StdDev[2], 0.1, 1);
        Assert.Equal(filter.Bits, restored.Bits);
    }

    // The reference is generalised least squares over the first state and every process noise.
    [Fact]
    public void Random_models_with_unknown_states_agree_with_least_squares()
    {
        const int Steps = 7;
        var random = new Random(3);
        var cases = Enumerable
            .Range(0, 30)
            .Select(i => 2 + i % 4)
            .Select(n => (F: Eye(n) + random.Sparse(n, n, 0.5) / 4, H: random.Sparse(2, n, 0.8), Q: random.Covariance(n, 0.5)))
            .ToList();
        var build = new Build([
            .. cases.Select(
                (c, i) =>
                    Source.Model(
                        $"""[Discrete(F = "{Text(c.F)}")] [ProcessNoise(Covariance = "{Text(c.Q)}")]""",
                        c.F.RowCount,
                        Source.Sensor($"""C = "{Text(c.H)}", StdDev = "1" """, 2),
                        $"M{i}",
                        options: "Form = CovarianceForm.Information"
                    )
            ),
        ]);
        int compared = 0;
        foreach (var (i, (f, h, q)) in cases.Index())
        {
            int n = f.RowCount;
            var prior = Vec.Build.Dense(n, _ => random.Next(3) == 0 ? 2 : None);
            var filter = build.Model($"M{i}").Filter(Vec.Build.Dense(n), Diag([.. prior]));
            var information = Mat.Build.Dense(n * (Steps + 1), n * (Steps + 1));
            var sum = Vec.Build.Dense(n * (Steps + 1));
            var state = Mat.Build.DenseIdentity(n, sum.Count);
            information.SetSubMatrix(0, 0, Diag([.. 1 / prior]));
            for (int k = 1; k <= Steps; k++)
            {
                var z = V(random.Gaussian(), random.Gaussian());
                filter.Predict(1);
                Assert.Equal(UpdateStatus.Applied, filter.Update(z).Status);
                state = f * state;
                state.SetSubMatrix(0, k * n, Eye(n));
                information.SetSubMatrix(k * n, k * n, information.SubMatrix(k * n, n, k * n, n) + q.Inverse());
                information = information + (h * state).TransposeThisAndMultiply(h * state);
                sum = sum + z * h * state;
            }

            double condition = information.ConditionNumber();
            Assert.True(condition < 1e13 || filter.StdDev.Contains(None), $"M{i} has an unknown direction.");
            if (condition > 1e7)
                continue;

            compared++;
            Close(state * information.Solve(sum), filter.State, 1e-8);
            CloseCovariance(state * information.Solve(state.Transpose()), filter.Covariance, 1e-8);
        }

        Assert.InRange(compared, 20, 30);
    }
}
