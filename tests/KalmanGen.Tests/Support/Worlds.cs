using Examples;
using static System.Math;

namespace KalmanGen.Tests.Support;

/// <summary>The systems that the example models describe, written again from their physics.</summary>
internal static class Worlds
{
    public static World Plane(double agility = 1, double accuracy = 0.5) =>
        new([0, 0, 0, 0], [10, 10, 10, 10], (x, _) => [x[2], x[3], 0, 0])
        {
            Densities = [0, 0, agility, agility],
            Sensors = [(x, random) => random.Around([x[0], x[1]], accuracy, accuracy)],
        };

    public static World Spring(double shaking = 0.05, double force = 1) =>
        new([0, 0], [1, 1], (x, u) => [x[1], u[0] - 4 * x[0] - 0.4 * x[1]])
        {
            Densities = [0, shaking],
            Drives = [force],
            Sensors = [(x, random) => random.Around([x[0]], 0.1)],
        };

    public static World Of(Type model) =>
        model.Name switch
        {
            nameof(ConstantVelocity) => Plane(),
            nameof(MassSpringDamper) => Spring(),
            nameof(ConstantAcceleration) => new(new double[9], [10, 10, 10, 5, 5, 5, 1, 1, 1], (x, _) => [.. x[3..], 0, 0, 0])
            {
                Densities = [0, 0, 0, 0, 0, 0, 0.2, 0.2, 0.2],
                Sensors = [(x, random) => random.Around(x[..3], 0.5, 0.5, 0.5)],
            },
            nameof(Cart) => new([0, 0], [1, 1], (x, u) => [x[1], (u[0] - 0.1 * x[1]) / 2])
            {
                Densities = [0, 0.5],
                Drives = [1],
                Sensors = [(x, random) => random.Around([x[0]], 0.05)],
            },
            nameof(Singer) => new([0, 0, 0], [100, 30, 3], (x, _) => [x[1], x[2], -x[2] / 20])
            {
                Densities = [0, 0, 0.9],
                Sensors = [(x, random) => random.Around([x[0]], 25)],
            },
            nameof(CoordinatedTurn) => new([0, 0, 50, 0], [20, 20, 5, 5], (x, u) => [x[2], x[3], -u[0] * x[3], u[0] * x[2]])
            {
                Densities = [0, 0, 0.1, 0.1],
                Drives = [0.1],
                Sensors = [(x, random) => random.Around([x[0], x[1]], 10, 10)],
            },
            nameof(LidarRadar) => new([100, 50, 0, 0], [1, 1, 3, 3], (x, u) => [x[2], x[3], u[0], u[1]])
            {
                Drives = [0, 0],
                DriveDeviations = [3, 3],
                Sensors =
                [
                    (x, random) => random.Around([x[0], x[1]], 0.15, 0.15),
                    (x, random) => random.Around(Radar(x[0], x[1], x[2], x[3]), 0.3, 0.03, 0.3),
                ],
            },
            nameof(Car) => new([0, 0, PI / 2, 10, 0, 1], [2, 2, 0.2, 3, 0.05, 0.02], (x, _) =>
                [x[3] * Cos(x[2]), x[3] * Sin(x[2]), x[4], 0, 0, 0]
            )
            {
                Densities = [0.01, 0.01, 1e-6, 1, 1e-3, 1e-8],
                Sensors =
                [
                    (x, random) => random.Around([x[0], x[1]], 0.5, 0.5),
                    (x, random) => random.Around([x[4]], 0.005),
                    (x, random) => random.Around([x[5] * x[3]], 0.05),
                ],
            },
            nameof(TurnRate) => new([100, 50, 10, 1, 0], [1, 1, 1, 0.1, 0.03], (x, _) => [x[2] * Cos(x[3]), x[2] * Sin(x[3]), 0, x[4], 0])
            {
                Kicks = [0, 0, 0.5, 0, 1e-3],
                Sensors = [(x, random) => random.Around(Radar(x[0], x[1], x[2] * Cos(x[3]), x[2] * Sin(x[3])), 0.3, 0.01, 0.3)],
            },
            nameof(Robot) => new([0, 0, 0], [0.3, 0.3, 0.05], (x, u) => [u[0] * Cos(x[2]), u[0] * Sin(x[2]), u[1]])
            {
                Densities = [1e-4, 1e-4, 1e-4],
                Drives = [1, 0.2],
                DriveDeviations = [0.1, 0.05],
                Sensors = [Sighting],
            },
            nameof(Pendulum) => new([1, 0], [0.05, 0.1], (x, _) => [x[1], -9.80665 / 1.5 * Sin(x[0]) - 0.02 * x[1] * Abs(x[1])])
            {
                Densities = [0, 0.01],
                Sensors = [(x, random) => random.Around([600 * Sin(x[0])], 10)],
            },
            nameof(Battery) => new([0.7, 0], [0.03, 0.01], (x, u) => [-u[0] / 9000, (u[0] - x[1] / 0.015) / 2000])
            {
                Densities = [1e-10, 1e-8],
                Drives = [2],
                DriveDeviations = [0.02],
                Sensors = [(x, random) => [random.Around([((1.6 * x[0] - 2.4) * x[0] + 1.8) * x[0] + 3.2 - x[1] - 0.03 * 2], 0.01)[0], 2]],
            },
            _ => throw new ArgumentException($"No world is written for {model.Name}.", nameof(model)),
        };

    private static double[] Around(this Random random, double[] values, params double[] deviations) =>
        [.. values.Select((value, i) => value + deviations[i] * random.Gaussian())];

    private static double[] Radar(double x, double y, double vx, double vy) =>
        [double.Hypot(x, y), Atan2(y, x), (x * vx + y * vy) / double.Hypot(x, y)];

    private static double[] Sighting(double[] x, Random random)
    {
        double east = random.Uniform(20, 60);
        double north = random.Uniform(-45, -15);
        double[] exact = [double.Hypot(east - x[0], north - x[1]), Atan2(north - x[1], east - x[0]) - x[2]];
        return [.. random.Around(exact, 0.1, 0.02), east, north];
    }
}
