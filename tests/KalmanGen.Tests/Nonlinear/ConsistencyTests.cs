using Examples;
using MathNet.Numerics.Distributions;

namespace KalmanGen.Tests.Nonlinear;

/// <summary>Monte Carlo runs of the example models: the errors are as large as the filter says they are.</summary>
public class ConsistencyTests
{
    private const int Runs = 200;
    private const int Steps = 12;

    // The last members of the first sensor's reading are known, and vary about the given values.
    [Theory]
    [InlineData(typeof(ConstantVelocity), 0.3, new double[0], new double[0])]
    [InlineData(typeof(ConstantAcceleration), 0.3, new double[0], new double[0])]
    [InlineData(typeof(Cart), 0.3, new[] { 1.0 }, new double[0])]
    [InlineData(typeof(Singer), 2, new double[0], new double[0])]
    [InlineData(typeof(CoordinatedTurn), 1, new[] { 0.1 }, new double[0])]
    [InlineData(typeof(MassSpringDamper), 0.3, new[] { 1.0 }, new double[0])]
    [InlineData(typeof(LidarRadar), 0.1, new double[0], new double[0])]
    [InlineData(typeof(Car), 0.1, new double[0], new double[0])]
    [InlineData(typeof(TurnRate), 0.1, new double[0], new double[0])]
    [InlineData(typeof(Robot), 0.1, new[] { 1, 0.2 }, new[] { 20.0, -15 })]
    [InlineData(typeof(Pendulum), 0.05, new double[0], new double[0])]
    [InlineData(typeof(Battery), 10, new[] { 2.0 }, new[] { 2.0 })]
    public void The_mean_NEES_is_within_its_bounds(Type type, double dt, double[] input, double[] known)
    {
        var (model, random, u) = (new AnyModel(type), new Random(3), V(input));
        double total = 0;
        int n = AnyModel.Size(model.StateType);
        Vec Noise(Mat covariance)
        {
            var evd = covariance.Evd(MathNet.Numerics.LinearAlgebra.Symmetricity.Symmetric);
            return evd.EigenVectors * V([.. evd.EigenValues.Select(value => Math.Sqrt(Math.Max(0, value.Real)) * random.Gaussian())]);
        }

        for (int run = 0; run < Runs; run++)
        {
            var filter = model.Filter();
            var truth = filter.State + Noise(filter.Covariance);
            for (int step = 0; step < Steps; step++)
            {
                // A filter without uncertainty gives f, Q, h and R at the true state.
                var exact = model.Filter(truth, 0 * Eye(n));
                exact.Predict(dt, u);
                exact = model.Filter(exact.State + Noise(exact.Covariance), 0 * Eye(n));
                truth = exact.State;
                filter.Predict(dt, u);
                for (int sensor = 0; sensor < model.SensorTypes.Length; sensor++)
                {
                    double[] extra = [.. known.Select(value => value * random.Uniform(-1, 1) + value * 2)];
                    var (residual, r) = exact.Innovation(V([.. new double[AnyModel.Size(model.SensorTypes[sensor]) - extra.Length], .. extra]), sensor);
                    filter.Update(V([.. Noise(r) - residual, .. extra]), sensor);
                }
            }

            var error = filter.State - truth;
            total += error * filter.Covariance.Solve(error);
        }

        Assert.InRange(total, ChiSquared.InvCDF(Runs * n, 0.0005), ChiSquared.InvCDF(Runs * n, 0.9995));
    }
}
