using Examples;
using KalmanGen.Benchmarks.Cases;
using static KalmanGen.Benchmarks.Problem;

namespace KalmanGen.Benchmarks;

/// <summary>One prepared run: the steps to time, and then the state that they left.</summary>
internal sealed record Pass(Action Steps, Func<double[]> State);

/// <summary>
/// The generated filters and banks on each problem, through their public members. Each loop is written out, so that no delegate is timed.
/// </summary>
internal static class Contenders
{
    public static Pass VelocityFilter()
    {
        var filter = new ConstantVelocityFilter(new(), Start<ConstantVelocity.State>(Velocity), Ones<ConstantVelocity.State>());
        var z = As<ConstantVelocity.Fix>(Velocity.Readings);
        var dt = Velocity.Dt;
        return new(
            () =>
            {
                for (int k = 0; k < z.Length; k++)
                {
                    filter.Predict(dt[k]);
                    filter.Update(z[k]);
                }
            },
            () => Values(filter.State)
        );
    }

    public static Pass SingleFilter()
    {
        var filter = new SingleVelocityFilter(new(), new(1, 1, 1, 1), new(1, 1, 1, 1));
        var z = SingleReadings();
        var dt = Velocity.Dt;
        return new(
            () =>
            {
                for (int k = 0; k < z.Length; k++)
                {
                    filter.Predict(dt[k]);
                    filter.Update(z[k]);
                }
            },
            () => Widen(filter.State)
        );
    }

    public static Pass AccelerationFilter()
    {
        var z = As<ConstantAcceleration.Fix>(Acceleration.Readings);
        var dt = Acceleration.Dt;
        var filter = new ConstantAccelerationFilter(
            new(),
            Start<ConstantAcceleration.State>(Acceleration),
            Ones<ConstantAcceleration.State>()
        );
        return new(
            () =>
            {
                for (int k = 0; k < z.Length; k++)
                {
                    filter.Predict(dt[k]);
                    filter.Update(z[k]);
                }
            },
            () => Values(filter.State)
        );
    }

    public static Pass TurnFilter()
    {
        var filter = new TurnRateFilter(new(), Start<TurnRate.State>(Turn), Ones<TurnRate.State>());
        var z = As<TurnRate.Radar>(Turn.Readings);
        var dt = Turn.Dt;
        return new(
            () =>
            {
                for (int k = 0; k < z.Length; k++)
                {
                    filter.Predict(dt[k]);
                    filter.Update(z[k]);
                }
            },
            () => Values(filter.State)
        );
    }

    public static Pass InertialFilter()
    {
        var filter = new InertialFilter(new(), Start<Inertial.State>(Sparse15), Ones<Inertial.State>());
        var z = As<Inertial.Reading>(Sparse15.Readings);
        var dt = Sparse15.Dt;
        return new(
            () =>
            {
                for (int k = 0; k < z.Length; k++)
                {
                    filter.Predict(dt[k]);
                    filter.Update(z[k]);
                }
            },
            () => Values(filter.State)
        );
    }

    public static Pass Dense12Filter()
    {
        var filter = new Dense12Filter(new(), Start<Dense12.State>(Full12), Ones<Dense12.State>());
        var z = As<Dense12.Reading>(Full12.Readings);
        var dt = Full12.Dt;
        return new(
            () =>
            {
                for (int k = 0; k < z.Length; k++)
                {
                    filter.Predict(dt[k]);
                    filter.Update(z[k]);
                }
            },
            () => Values(filter.State)
        );
    }

    public static Pass Dense24Filter()
    {
        var filter = new Dense24Filter(new(), Start<Dense24.State>(Full24), Ones<Dense24.State>());
        var z = As<Dense24.Reading>(Full24.Readings);
        var dt = Full24.Dt;
        return new(
            () =>
            {
                for (int k = 0; k < z.Length; k++)
                {
                    filter.Predict(dt[k]);
                    filter.Update(z[k]);
                }
            },
            () => Values(filter.State)
        );
    }

    public static Pass VelocityBank(int tracks, int steps, int threads = 1)
    {
        var bank = new ConstantVelocityBank(new(), tracks, threads);
        var z = ForEachTrack(As<ConstantVelocity.Fix>(Velocity.Readings), tracks, steps, () => bank.Add(new(1, 1, 1, 1), new(1, 1, 1, 1)));
        return new(
            () =>
            {
                for (int k = 0; k < steps; k++)
                {
                    bank.Predict(Velocity.Dt[k]);
                    bank.Update(z[k]);
                }
            },
            () => Values(bank.GetState(tracks - 1))
        );
    }

    public static Pass SingleBank(int tracks, int steps)
    {
        var bank = new SingleVelocityBank(new(), tracks);
        var z = ForEachTrack(SingleReadings(), tracks, steps, () => bank.Add(new(1, 1, 1, 1), new(1, 1, 1, 1)));
        return new(
            () =>
            {
                for (int k = 0; k < steps; k++)
                {
                    bank.Predict(Velocity.Dt[k]);
                    bank.Update(z[k]);
                }
            },
            () => Widen(bank.GetState(tracks - 1))
        );
    }

    public static Pass AccelerationBank(int tracks, int steps)
    {
        var bank = new ConstantAccelerationBank(new(), tracks);
        var ones = Ones<ConstantAcceleration.State>();
        var z = ForEachTrack(As<ConstantAcceleration.Fix>(Acceleration.Readings), tracks, steps, () => bank.Add(ones, ones));
        return new(
            () =>
            {
                for (int k = 0; k < steps; k++)
                {
                    bank.Predict(Acceleration.Dt[k]);
                    bank.Update(z[k]);
                }
            },
            () => Values(bank.GetState(tracks - 1))
        );
    }

    public static Pass TurnBank(int tracks, int steps)
    {
        var bank = new TurnRateBank(new(), tracks);
        var start = Start<TurnRate.State>(Turn);
        var ones = Ones<TurnRate.State>();
        var z = ForEachTrack(As<TurnRate.Radar>(Turn.Readings), tracks, steps, () => bank.Add(start, ones));
        return new(
            () =>
            {
                for (int k = 0; k < steps; k++)
                {
                    bank.Predict(Turn.Dt[k]);
                    bank.Update(z[k]);
                }
            },
            () => Values(bank.GetState(tracks - 1))
        );
    }

    public static TState Start<TState>(Problem problem)
        where TState : struct => As<TState>(problem.Start)[0];

    public static TState Ones<TState>()
        where TState : struct => As<TState>([.. Enumerable.Repeat(1.0, 32)])[0];

    private static SingleVelocity.Fix[] SingleReadings() =>
        [.. Velocity.Readings.Chunk(2).Select(z => new SingleVelocity.Fix((float)z[0], (float)z[1]))];

    private static double[] Widen(SingleVelocity.State x) => [x.East, x.North, x.VEast, x.VNorth];

    // Adds the tracks, and gives each its own copy of each step's reading.
    private static TReading[][] ForEachTrack<TReading>(TReading[] readings, int tracks, int steps, Action add)
    {
        for (int i = 0; i < tracks; i++)
            add();
        return [.. readings.Take(steps).Select(reading => Enumerable.Repeat(reading, tracks).ToArray())];
    }
}
