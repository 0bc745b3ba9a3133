using Examples;

namespace KalmanGen.Tests.Linear;

/// <summary>Faults that users of other filters have met.</summary>
public class FaultTests
{
    private static AnyFilter Static(string sensor, int components, Mat prior, string type = "double") =>
        new Build(
            Source.Model(
                $"""[Discrete(F = "eye({prior.RowCount})")]""",
                prior.RowCount,
                Source.Sensor(sensor, components, type: type),
                type: type
            )
        )
            .Model()
            .Filter(Vec.Build.Dense(prior.RowCount), prior);

    [Theory]
    [InlineData("Density", 4)]
    [InlineData("Held", 0.04)]
    [InlineData("Covariance", 400)]
    public void Each_kind_of_noise_accumulates_in_its_own_way(string kind, double expected)
    {
        var filter = new Build(Source.Model($"""[Continuous(A = "0")] [ProcessNoise({kind} = "4")]""", 1)).Model().Filter(V(0), Diag(0));
        for (int i = 0; i < 100; i++)
            filter.Predict(0.01);
        Close(expected, filter.Covariance[0, 0]);
    }

    [Fact]
    public void Steps_of_any_length_compose_and_bad_ones_are_refused()
    {
        var filter = new AnyModel(typeof(ConstantVelocity)).Filter(V(1, 2, 3, 4), Diag(0, 0, 0, 0));
        filter.Predict(0.3);
        filter.Predict(0.7);
        Close(M([1.0 / 3, 0.5], [0.5, 1]).KroneckerProduct(Eye(2)), filter.Covariance);

        long[] before = filter.Bits;
        filter.Predict(0);
        foreach (double dt in new[] { -1e-300, double.NaN, double.PositiveInfinity })
        {
            Assert.False(filter.TryPredict(dt));
            Assert.Equal("dt", Assert.Throws<ArgumentOutOfRangeException>(() => filter.Predict(dt)).ParamName);
        }

        Assert.Contains(
            "dt = 1E+200",
            Assert.Throws<InvalidOperationException>(() => filter.Predict(1e200)).Message,
            StringComparison.Ordinal
        );
        Assert.Equal(before, filter.Bits);
    }

    [Fact]
    public void A_partly_missing_reading_uses_the_rest()
    {
        var filter = Static("""C = "eye(2)", StdDev = "1" """, 2, Eye(2));
        var result = filter.Update(V(2, double.NaN));
        Close(V(1, 0), filter.State);
        Close(Diag(0.5, 1), filter.Covariance);
        Assert.Equal((UpdateStatus.Applied, 1), (result.Status, result.Dimension));
        Close(-2.2655121235, result.LogLikelihood, 1e-10);
    }

    [Fact]
    public void Correlated_noise_is_decorrelated()
    {
        var filter = Static("""C = "eye(2)", Covariance = "1, 0.5; 0.5, 1" """, 2, Eye(2));
        var (residual, s) = filter.Innovation(V(1, 0));
        Close(V(1, 0), residual);
        Close(M([2, 0.5], [0.5, 2]), s);
        filter.Update(V(1, 0));
        Close(V(8.0 / 15, -2.0 / 15), filter.State);
    }

    [Fact]
    public void Perfectly_correlated_noise_measures_a_difference_exactly()
    {
        var filter = Static("""C = "eye(2)", Covariance = "ones(2)" """, 2, Eye(2));
        Assert.Equal(UpdateStatus.Applied, filter.Update(V(1, 0)).Status);
        Close(V(2.0 / 3, -1.0 / 3), filter.State);
    }

    [Fact]
    public void Bad_data_cannot_poison_a_filter()
    {
        var filter = Static("""C = "1", StdDev = "1" """, 1, Eye(1));
        long[] before = filter.Bits;
        Assert.Equal(UpdateStatus.Invalid, filter.Update(V(double.PositiveInfinity)).Status);
        Assert.Equal(UpdateStatus.Invalid, filter.Update(V(1e200)).Status);
        Assert.Equal(UpdateStatus.Missing, filter.Update(V(double.NaN)).Status);
        Assert.Equal(before, filter.Bits);
        filter.Update(V(2));
        Assert.Equal((1, 0.5), (filter.State[0], filter.Covariance[0, 0]));
    }

    [Theory]
    [InlineData("1; 1", 1)]
    [InlineData("0.1, 0.7; 0.3, 2.1", 2)]
    public void A_singular_innovation_covariance_is_invalid(string c, int states)
    {
        var filter = Static($"""C = "{c}", Covariance = "zeros(2)" """, 2, 6371 * Eye(states));
        long[] before = filter.Bits;
        Assert.Equal(UpdateStatus.Invalid, filter.Update(V(1, 1)).Status);
        Assert.Equal(before, filter.Bits);
        Assert.Equal(UpdateStatus.Applied, filter.Update(V(1, double.NaN)).Status);
    }

    [Theory]
    [InlineData(1e16, "double")]
    [InlineData(3e250, "double")]
    [InlineData(1e8, "float")]
    public void A_huge_prior_leaves_the_variance_of_the_sensor(double prior, string type)
    {
        foreach (var z in new[] { V(5, 5), V(5, double.NaN) })
        {
            var filter = Static("""C = "eye(2)", StdDev = "1" """, 2, prior * Eye(2), type);
            filter.Update(z);
            Close(1, filter.Covariance[0, 0], 1e-6);
            Close(5, filter.State[0], 1e-6);
        }
    }

    [Fact]
    public void The_likelihood_does_not_underflow()
    {
        Close(-800.9189385332, Static("""C = "1", StdDev = "1" """, 1, Diag(0)).Update(V(40)).LogLikelihood);
        foreach (double deviation in new[] { 1e-100, 1e100 })
        {
            var result = Static($"""C = "eye(4)", StdDev = "{Text(deviation)}" """, 4, Diag(0, 0, 0, 0)).Update(V(0, 0, 0, 0));
            Close(-4 * Math.Log(deviation) - 2 * Math.Log(2 * Math.PI), result.LogLikelihood);
        }
    }

    [Fact]
    public void The_gate_counts_only_the_components_present()
    {
        // The 99% quantiles of chi-square are 6.6348966 for one degree of freedom and 9.2103404 for two.
        var filter = Static("""C = "eye(2)", StdDev = "1", Gate = 0.99""", 2, Diag(0, 0));
        Assert.Equal(UpdateStatus.Applied, filter.Score(V(Math.Sqrt(9.210340), 0)).Status);
        Assert.Equal(UpdateStatus.Rejected, filter.Score(V(Math.Sqrt(9.210341), 0)).Status);
        Assert.Equal(UpdateStatus.Applied, filter.Score(V(Math.Sqrt(6.634896), double.NaN)).Status);
        Assert.Equal(UpdateStatus.Rejected, filter.Score(V(Math.Sqrt(6.634897), double.NaN)).Status);

        var singer = new AnyModel(typeof(Singer)).Filter();
        long[] before = singer.Bits;
        var result = singer.Update(V(5000));
        Assert.Equal(UpdateStatus.Rejected, result.Status);
        Close(5000.0 * 5000 / 10625, result.Nis);
        Assert.Equal(before, singer.Bits);
    }

    [Fact]
    public void Noise_that_comes_with_a_reading_is_checked()
    {
        var centre = new SensorNetworkFilter(new SensorNetwork());
        Assert.Equal(UpdateStatus.Invalid, centre.Update(new SensorNetwork.Distance(1, 0, 0, 0, Accuracy: -1)).Status);
        Assert.Equal(UpdateStatus.Invalid, centre.Update(new SensorNetwork.Distance(1, 0, 0, Facing: double.NaN, 1)).Status);
        Assert.Equal(UpdateStatus.Invalid, centre.Update(new SensorNetwork.Fix(1, 1, VarX: 1, VarY: 1, CovXY: 2)).Status);
        Assert.Equal(
            UpdateStatus.Missing,
            centre.Update(new SensorNetwork.Fix(double.NaN, double.NaN, double.NaN, double.NaN, double.NaN)).Status
        );
        Assert.Equal((default, 100), (centre.State, centre.StdDev.X));
        Assert.Equal(UpdateStatus.Applied, centre.Update(new SensorNetwork.Fix(1, double.NaN, VarX: 1e4, double.NaN, double.NaN)).Status);
        Close(0.5, centre.State.X);
    }
}
