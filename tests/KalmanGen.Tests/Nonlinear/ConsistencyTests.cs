using Examples;
using MathNet.Numerics.Distributions;

namespace KalmanGen.Tests.Nonlinear;

/// <summary>
/// Monte Carlo runs of the example models in worlds that are written by hand: the errors are as large as the filter says.
/// </summary>
public class ConsistencyTests
{
    private const int FilteredRuns = 200;
    private const int FilteredSteps = 12;
    private const int CoastingRuns = 1000;
    private const int CoastingSteps = 3;

    // The variance of the process noise is wrong by this factor, which is 14% in its standard deviation.
    private const double WrongFactor = 1.3;

    public static TheoryData<Type, double> Models =>
        new()
        {
            { typeof(ConstantVelocity), 0.3 },
            { typeof(ConstantAcceleration), 0.3 },
            { typeof(Cart), 0.3 },
            { typeof(Singer), 2 },
            { typeof(CoordinatedTurn), 1 },
            { typeof(MassSpringDamper), 0.3 },
            { typeof(LidarRadar), 0.1 },
            { typeof(Car), 0.1 },
            { typeof(TurnRate), 0.1 },
            { typeof(Robot), 0.1 },
            { typeof(Pendulum), 0.05 },
            { typeof(Battery), 10 },
        };

    [Theory]
    [MemberData(nameof(Models))]
    public void The_mean_NEES_is_within_its_bounds(Type type, double dt)
    {
        var model = new AnyModel(type);
        var world = Worlds.Of(type);
        var random = new Random(3);
        double total = 0;
        for (int run = 0; run < FilteredRuns; run++)
        {
            var filter = model.Filter();
            double[] truth = world.Start(random);
            for (int step = 0; step < FilteredSteps; step++)
            {
                world.Step(truth, dt, random);
                filter.Predict(dt, V(world.Drives));
                foreach (var (index, sensor) in world.Sensors.Index())
                    filter.Update(V(sensor(truth, random)), index);
            }

            total += Nees(filter.State - V(truth), filter.Covariance.Inverse());
        }

        Assert.InRange(Probability(total, FilteredRuns * world.Mean.Length), 0.0005, 0.9995);
    }

    // From a known start and without readings, all of the error is process noise, so nothing hides a wrong Q.
    [Theory]
    [MemberData(nameof(Models))]
    public void The_process_noise_is_that_of_the_world_and_a_modest_error_in_it_would_show(Type type, double dt)
    {
        var world = Worlds.Of(type);
        int n = world.Mean.Length;
        var filter = new AnyModel(type).Filter(V(world.Mean), 0 * Eye(n));
        for (int step = 0; step < CoastingSteps; step++)
            filter.Predict(dt, V(world.Drives));

        Assert.InRange(Coast(world, filter, dt), 0.0005, 0.9995);
        Assert.InRange(Coast(world.WithNoise(WrongFactor), filter, dt), 0.9995, 1);
        Assert.InRange(Coast(world.WithNoise(1 / WrongFactor), filter, dt), 0, 0.0005);
    }

    // The chi-squared probability of the errors. Directions that the noise reaches only to second order are left out.
    private static double Coast(World world, AnyFilter filter, double dt)
    {
        const double LeastEigenvalue = 1e-3;
        var scale = Diag([.. filter.StdDev.Select(deviation => 1 / deviation)]);
        var evd = (scale * filter.Covariance * scale).Evd(MathNet.Numerics.LinearAlgebra.Symmetricity.Symmetric);
        double[] inverses = [.. evd.EigenValues.Select(value => value.Real > LeastEigenvalue ? 1 / value.Real : 0)];
        var information = scale * evd.EigenVectors * Diag(inverses) * evd.EigenVectors.Transpose() * scale;

        var predicted = filter.State;
        var random = new Random(3);
        double total = 0;
        for (int run = 0; run < CoastingRuns; run++)
        {
            double[] truth = [.. world.Mean];
            for (int step = 0; step < CoastingSteps; step++)
                world.Step(truth, dt, random);
            total += Nees(predicted - V(truth), information);
        }

        return Probability(total, CoastingRuns * inverses.Count(inverse => inverse > 0));
    }

    private static double Nees(Vec error, Mat information) => error * (information * error);

    private static double Probability(double total, int freedom) => ChiSquared.CDF(freedom, total);
}
