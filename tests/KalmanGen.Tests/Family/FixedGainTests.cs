namespace KalmanGen.Tests.Family;

public class FixedGainTests
{
    private static SteadyHeadingFilter Settled(double heading)
    {
        var steady = SteadyState.Solve(new SteadyHeadingFilter(new()), 1);
        return SteadyHeadingFilter.FromCovariance(new(), new(heading, 0), steady.PredictedCovariance.ToRowMajorArray());
    }

    private static void Agree(SteadyHeadingFilter full, FixedGainFilter<SteadyHeading.State> light) =>
        Close(AnyModel.Unpack(full.State), AnyModel.Unpack(light.State), 1e-11);

    [Theory]
    [InlineData(-179, 178, false)]
    [InlineData(-179, 178, true)]
    [InlineData(double.NaN, -178, false)]
    [InlineData(-179, double.NaN, true)]
    [InlineData(double.NaN, double.NaN, false)]
    [InlineData(90, 179, false)]
    [InlineData(double.PositiveInfinity, 179, true)]
    public void A_step_is_that_of_the_settled_filter_whatever_arrives_and_in_any_order(double first, double second, bool gyroFirst)
    {
        var full = Settled(179.5);
        var light = new FixedGainFilter<SteadyHeading.State>(full, 1);
        var gyro = new SteadyHeading.Gyro(0.3);
        var compasses = new SteadyHeading.Compasses(first, second);
        if (gyroFirst)
            Assert.Equal(full.Update(gyro).Status, light.Update(gyro));

        Assert.Equal(full.Update(compasses).Status, light.Update(compasses));
        Agree(full, light);
        if (!gyroFirst)
            Assert.Equal(full.Update(gyro).Status, light.Update(gyro));

        Agree(full, light);
    }

    [Fact]
    public void The_gate_lets_a_wide_prior_settle_then_rejects_outliers_and_cannot_shut_the_filter_out()
    {
        var light = new FixedGainFilter<SteadyHeading.State>(new SteadyHeadingFilter(new()), 1);
        UpdateStatus Step(double heading)
        {
            light.Predict();
            light.Update(new SteadyHeading.Gyro(0));
            return light.Update(new SteadyHeading.Compasses(heading, heading));
        }

        for (int i = 0; i < 100; i++)
            Assert.Equal(UpdateStatus.Applied, Step(100));
        for (int i = 0; i < 3; i++)
            Assert.Equal(UpdateStatus.Rejected, Step(20));
        Close(100, light.State.Heading, 1e-6);

        for (int i = 0; i < 100; i++)
            Step(20);
        Close(20, light.State.Heading, 1e-4);
        Assert.Equal(0, Allocated(() => Step(20)));
    }

    [Fact]
    public void The_gain_is_that_of_the_noise_learned_so_far()
    {
        var filter = new AdaptiveFilter(new(), new(0), new(1));
        for (int i = 0; i < 500; i++)
            filter.Update(new(i % 2 == 0 ? 2 : -2));

        const double Q = 1e-4;
        double r = filter.NoiseScale<Adaptive.Probe>();
        double predicted = Q / 2 + Math.Sqrt(Q * Q / 4 + Q * r);
        Assert.InRange(r, 2, 5);
        Close(predicted / (predicted + r), new FixedGainFilter<Adaptive.State>(filter, 1).Gains[0][0, 0]);
    }
}

[KalmanModel]
[Continuous(A = "0, 1; 0, 0")]
[ProcessNoise(Density = "diag(0.1, 0.1)")]
public partial class SteadyHeading
{
    [State(StdDev = "100, 1")]
    public record struct State([Angle, Unit("deg")] double Heading, double Rate);

    [Measurement(C = "1, 0; 1, 0", Covariance = "1, 1.5; 1.5, 4", Gate = 0.999)]
    public record struct Compasses([Angle, Unit("deg")] double First, [Angle, Unit("deg")] double Second);

    [Measurement(C = "0, 1", StdDev = "0.5")]
    public record struct Gyro(double Rate);
}
