using Examples;

namespace KalmanGen.Tests.Vehicle;

public class TimelineTests
{
    [Fact]
    public void A_late_measurement_is_put_in_its_place()
    {
        var filter = new WanderFilter(new(), new(0), new(1));
        var timeline = new Timeline(filter, time: 0, capacity: 8);
        Array.ForEach([1, 3, 2], t => timeline.Add(t, new Wander.Probe(t)));
        Close(V(17.0 / 7, 13.0 / 21, 3), V(filter.State.X, filter.Covariance[0, 0], timeline.Time));
    }

    [Fact]
    public void Any_order_of_arrival_gives_the_estimate_of_in_order_processing()
    {
        for (int seed = 0; seed < 20; seed++)
        {
            // Each time has an input and, at every third, a sighting too.
            var random = new Random(seed);
            var samples = Enumerable
                .Range(0, 60)
                .SelectMany(i =>
                    new (double Time, object Sample)[]
                    {
                        (i * 0.1, new Robot.Odometry(1, random.Gaussian())),
                        (i * 0.1, new Robot.Sighting(10 + random.Gaussian() * 0.1, double.NaN, 0, 10)),
                    }.Take(i % 3 == 0 ? 2 : 1)
                )
                .ToList();

            var ordered = new RobotFilter(new());
            var shuffled = new RobotFilter(new());
            var held = default(Robot.Odometry);
            var now = 0.0;
            foreach (var (time, sample) in samples)
            {
                ordered.Predict(time - now, held);
                now = time;
                held = sample as Robot.Odometry? ?? held;
                if (sample is Robot.Sighting sighting)
                    ordered.Update(sighting);
            }

            var timeline = new Timeline(shuffled, 0, capacity: 20);
            foreach (var (time, sample) in samples.OrderBy(entry => entry.Time + random.Uniform(0, 1)))
            {
                Assert.NotEqual(
                    UpdateStatus.TooLate,
                    (sample is Robot.Odometry u ? timeline.Add(time, u) : timeline.Add(time, (Robot.Sighting)sample)).Status
                );
            }
            Close(AnyModel.Unpack(ordered.State), AnyModel.Unpack(shuffled.State), 1e-11);
            Close(ordered.Covariance.ToMatrix(), shuffled.Covariance.ToMatrix(), 1e-11);
        }
    }

    [Fact]
    public void A_change_to_the_filter_itself_is_kept_and_closes_the_history()
    {
        Action<ConstantVelocityFilter>[] changes = [filter => filter.Update(new(5, 5)), filter => filter.Model = new() { Agility = 9 }];
        foreach (var change in changes)
        {
            var fed = new ConstantVelocityFilter(new());
            var plain = new ConstantVelocityFilter(new());
            var timeline = new Timeline(fed, time: 0, capacity: 8);
            timeline.Add(2, new ConstantVelocity.Fix(2, 2));
            change(fed);
            Assert.Equal(2, timeline.Horizon);
            Assert.Equal(UpdateStatus.TooLate, timeline.Add(1, new ConstantVelocity.Fix(1, 1)).Status);
            timeline.Add(4, new ConstantVelocity.Fix(4, 4));
            timeline.Add(3, new ConstantVelocity.Fix(3, 3));

            plain.Predict(2);
            plain.Update(new(2, 2));
            change(plain);
            foreach (int time in new[] { 3, 4 })
            {
                plain.Predict(1);
                plain.Update(new(time, time));
            }

            Close(AnyModel.Unpack(plain.State), AnyModel.Unpack(fed.State));
            Close(plain.Covariance.ToMatrix(), fed.Covariance.ToMatrix());
        }
    }

    [Fact]
    public void An_update_beside_a_timeline_that_carries_noise_is_refused()
    {
        var filter = new OdometerFilter(new(), new(0), new(1));
        var timeline = new Timeline(filter, time: 0, capacity: 8);
        timeline.Add(0.5, new Odometer.Marker(0));
        filter.Update(new(1));
        var refusal = Assert.Throws<InvalidOperationException>(() => timeline.Add(1, new Odometer.Marker(0)));
        Assert.Contains("Give every reading to the timeline", refusal.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_sample_with_a_wild_time_can_be_taken_back()
    {
        var filter = new WanderFilter(new(), new(0), new(1));
        var timeline = new Timeline(filter, time: 0, capacity: 3);
        Array.ForEach([1, 1.7e9, 3], t => timeline.Add(t, new Wander.Probe(t)));
        Assert.Equal(1, timeline.RemoveAfter(100));
        timeline.Add(2, new Wander.Probe(2));
        Close(V(17.0 / 7, 13.0 / 21, 3), V(filter.State.X, filter.Covariance[0, 0], timeline.Time));
        Assert.Throws<ArgumentOutOfRangeException>(() => timeline.RemoveAfter(-1));
    }

    [Fact]
    public void A_monitor_counts_each_reading_once_and_in_order()
    {
        var random = new Random(3);
        var readings = Enumerable
            .Range(1, 100)
            .Select(time => (Time: time, Fix: new ConstantVelocity.Fix(random.Gaussian(), time % 7)))
            .ToList();
        var plain = new ConstantVelocityFilter(new());
        var timeline = new Timeline(new ConstantVelocityFilter(new()), time: 0, capacity: 10);
        var expected = new HealthMonitor(plain);
        var actual = new HealthMonitor(timeline);
        foreach (var (_, fix) in readings)
        {
            plain.Predict(1);
            expected.Update(fix);
        }

        foreach (var (time, fix) in readings.OrderBy(reading => reading.Time + random.Uniform(0, 4)))
            timeline.Add(time, fix);

        Assert.Equal(100, actual.Sensors[0].Count(UpdateStatus.Applied));
        Close(expected.Sensors[0].Nis.Mean, actual.Sensors[0].Nis.Mean);
        Close(V([.. expected.Sensors[0].Components[1].Autocorrelation]), V([.. actual.Sensors[0].Components[1].Autocorrelation]));
        Assert.Equal(expected.Verdict, actual.Verdict);
        Assert.Throws<InvalidOperationException>(() => actual.Update(readings[0].Fix));
    }

    [Fact]
    public void Old_data_is_reported_and_a_failure_loses_nothing()
    {
        var filter = new AnyModel(typeof(ConstantVelocity)).Filter();
        var timeline = new Timeline((KalmanFilter)filter.Instance, 0, capacity: 3);
        var now = 0;
        Assert.Equal(
            0,
            Allocated(() =>
            {
                for (int i = 0; i < 5; i++, now += 2)
                {
                    timeline.Add(now + 2, new ConstantVelocity.Fix(1, 1));
                    timeline.Add(now + 1, new ConstantVelocity.Fix(0, 0));
                }
            })
        );

        long[] before = filter.Bits;
        Assert.Equal((20, 17), (timeline.Time, timeline.Horizon));
        Assert.Equal(UpdateStatus.TooLate, timeline.Add(16.9, new ConstantVelocity.Fix(9, 9)).Status);
        Assert.Throws<InvalidOperationException>(() => timeline.Add(1e200, new ConstantVelocity.Fix(9, 9)));
        Assert.Throws<ArgumentOutOfRangeException>(() => timeline.Add(double.NaN, new ConstantVelocity.Fix(9, 9)));
        Assert.Equal(before, filter.Bits);
        Assert.Equal(UpdateStatus.Applied, timeline.Add(17.5, new ConstantVelocity.Fix(1, 1)).Status);

        filter.Predict(1);
        Assert.Throws<InvalidOperationException>(() => timeline.Add(30, new ConstantVelocity.Fix(1, 1)));
    }
}

[KalmanModel]
[Continuous(A = "0")]
[ProcessNoise(Density = "1")]
public partial class Wander
{
    [State]
    public record struct State(double X);

    [Measurement(C = "1", StdDev = "1")]
    public record struct Probe(double Z);
}
