using Examples;

namespace KalmanGen.Tests.Nonlinear;

public class ExtendedFilterTests
{
    private static AnyModel Transition(string result, int states = 1, string rest = "", string attributes = "") =>
        new Build(Source.Model(attributes, states, $"[Transition] public State F(State x, double dt) => new({result}); {rest}")).Model();

    private static string Observation(string result) =>
        Source.Sensor("""StdDev = "1" """, 1) + $"[Observation] public Sensor H(State x) => new({result});";

    [Fact]
    public void The_transition_is_linearised_before_the_step()
    {
        var filter = Transition("x.X0 * x.X0").Filter(V(3), Diag(1));
        filter.Predict(1);
        Assert.Equal((9, 36), (filter.State[0], filter.Covariance[0, 0]));
    }

    [Fact]
    public void The_sensor_is_linearised_after_the_step()
    {
        var filter = Transition("x.X0 + 1", rest: Observation("x.X0 * x.X0")).Filter(V(1), Diag(1));
        filter.Predict(1);
        filter.Update(V(5));
        Close(38.0 / 17, filter.State[0]);
        Close(1.0 / 17, filter.Covariance[0, 0]);
    }

    [Theory]
    [InlineData("", 1)]
    [InlineData(""", Unit("deg")""", 180 / Math.PI)]
    public void An_angle_is_wrapped_before_the_gate_and_after_each_step(string unit, double scale)
    {
        var model = new Build(
            $$"""
            [KalmanModel, Discrete(F = "eye(2)", Offset = "Turn*dt, 0")]
            public partial class M
            {
                public double Turn = {{Text(scale)}};
                [State] public record struct State([Angle{{unit}}] double Heading, double Other);
                [Measurement(C = "eye(2)", StdDev = "{{Text(
                0.1 * scale
            )}}", Gate = 0.99)] public record struct Compass([Angle{{unit}}] double Heading, double Other);
            }
            """
        ).Model();
        foreach (double other in new[] { 0, double.NaN })
        {
            var filter = model.Filter(V(3.13 * scale, 0), Diag(0.01 * scale * scale, 1));
            Close((2 * Math.PI - 6.26) * scale, filter.Innovation(V(-3.13 * scale, other)).Residual[0], 1e-11);
            Close(0.0268779, filter.Score(V(-3.13 * scale, other)).Nis, 1e-5);
            Assert.Equal(UpdateStatus.Applied, filter.Update(V(-3.11 * scale, other)).Status);
            Close((0.01 - Math.PI) * scale, filter.State[0]);
            filter.Predict(100);
            Close(Calculus.Wrap(100.01 - Math.PI) * scale, filter.State[0]);
        }

        Assert.Equal(Math.PI * scale, model.Filter(V(-Math.PI * scale, 0), Eye(2)).State[0]);
    }

    [Fact]
    public void A_true_singularity_is_invalid_and_a_false_one_is_not()
    {
        var model = Transition("x.X0, x.X1", 2, Observation("Math.Atan2(x.X1, x.X0)"));
        Close(M([-0.5, 0]), model.Jacobian(V(0, 2), V(0)));
        Assert.Equal(UpdateStatus.Applied, model.Filter(V(0, 2), Eye(2)).Update(V(1)).Status);

        var filter = model.Filter(V(0, 0), Eye(2));
        long[] before = filter.Bits;
        Assert.Equal(UpdateStatus.Invalid, filter.Update(V(1)).Status);
        Assert.Equal(before, filter.Bits);
        Assert.Contains(
            "no finite derivative",
            Assert.Throws<InvalidOperationException>(() => model.Jacobian(V(0, 0), V(0))).Message,
            StringComparison.Ordinal
        );
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1e-9)]
    public void A_turn_rate_near_zero_is_no_special_case(double w) =>
        Close(5, Transition("x.X0 + 10 * dt * KalmanMath.Cosc(x.X1 * dt), x.X1", 2).Linearize(V(0, w), 1).F[0, 1]);

    [Fact]
    public void The_safe_functions_match_their_series()
    {
        // Decimal arithmetic has 28 digits, so the plain series are exact for a double.
        var model = Transition("KalmanMath.Sinc(x.X0), KalmanMath.Cosc(x.X1), KalmanMath.Exprel(x.X2)", 3);
        foreach (decimal x in new[] { 0m, 1e-9m, -1e-4m, 0.03124m, -0.03126m, 0.1m, 0.7853m, -0.7855m, 0.9m, -2m })
        {
            decimal[] values = new decimal[3];
            decimal[] slopes = new decimal[3];
            decimal term = 1;
            decimal slope = 0;
            for (int k = 0; k < 40; k++, slope = term * k / (k + 1), term *= x / (k + 1))
            {
                foreach (var (i, sign) in new[] { (k % 2, k / 2 % 2 == 0 ? 1 : -1), (2, 1) })
                {
                    values[i] = values[i] + sign * term;
                    slopes[i] = slopes[i] + sign * slope;
                }
            }

            double[] actual = [KalmanMath.Sinc((double)x), KalmanMath.Cosc((double)x), KalmanMath.Exprel((double)x)];
            var f = model.Linearize(V((double)x, (double)x, (double)x), 1).F;
            for (int i = 0; i < 3; i++)
            {
                Close((double)values[i], actual[i], 2e-15, what: $"function {i} at {x}");
                Close((double)slopes[i], f[i, i], 1e-14, what: $"slope {i} at {x}");
            }
        }
    }

    [Theory]
    [InlineData("x.X0 * Math.Abs(x.X0)", 0)]
    [InlineData("-0.3 * Math.Sqrt(x.X0 * x.X0 + x.X1 * x.X1) * x.X0", 0)]
    [InlineData("double.Hypot(x.X0, x.X1) * x.X0 + Math.Pow(x.X0, 2)", 0)]
    [InlineData("Math.Clamp(x.X0, 0, 1)", 1)]
    [InlineData("Math.Max(0, x.X0)", 1)]
    public void Derivatives_exist_at_rest(string f, double expected) =>
        Close(V(expected, 0), Transition(f + ", x.X1", 2).Linearize(V(0, 0), 1).F.Row(0));

    [Theory]
    [InlineData("1 / (1 + Math.Exp(-100 * x.X0))")]
    [InlineData("1 / (1 + Math.Pow(10, -50 * x.X0))")]
    [InlineData("Math.Exp(-Math.Exp(-100 * x.X0))")]
    [InlineData("Math.Atan(Math.Sinh(100 * x.X0)) + 1 / Math.Cosh(100 * x.X0)")]
    public void A_sigmoid_is_flat_where_its_exponential_overflows(string sigmoid)
    {
        var model = Transition("x.X0 + " + sigmoid);
        Assert.All(new[] { -8, -7.09, -7.06, -6.15, -4, 4, 8 }, x => Close(1, model.Linearize(V(x), 1).F[0, 0]));
    }

    [Fact]
    public void A_step_into_a_singularity_is_refused()
    {
        var filter = Transition("Math.Log(x.X0)").Filter(V(-1), Eye(1));
        Assert.Contains(
            "NaN in the row of X0",
            Assert.Throws<InvalidOperationException>(() => filter.Predict(1)).Message,
            StringComparison.Ordinal
        );
        Assert.Equal(-1, filter.State[0]);
    }

    [Fact]
    public void A_noisy_input_goes_through_its_Jacobian()
    {
        var model = new Build(
            Source.Model(
                "",
                1,
                Source.Input(2, """StdDev = "0.1, 0.2" """)
                    + "[Transition] public State F(State x, Input u) => new(x.X0 * u.U0 + u.U1 * u.U1);"
            )
        ).Model();
        var step = model.Linearize(V(3), 1, V(2, 5));
        Close(M([3, 10]), step.G);
        Close(0.09 + 4, step.Q[0, 0]);
        Close(31 - 6 - 56, step.Offset[0]);
    }

    [Fact]
    public void Nonlinear_steps_allocate_nothing()
    {
        var car = new CarFilter(new());
        var turn = new TurnRateFilter(new());
        var robot = new RobotFilter(new());
        var battery = new BatteryFilter(new());
        Assert.Equal(
            0,
            Allocated(() =>
            {
                for (double dt = 0.01; dt < 5; dt *= 2)
                {
                    car.Predict(dt);
                    car.Update(new Car.Wheels(10));
                    turn.Predict(dt);
                    turn.Update(new(110, 0.5, dt < 1 ? 3 : double.NaN));
                    robot.Predict(dt, new(1, 0.1));
                    robot.Update(new(3, 1, 2, 2));
                    battery.Predict(dt, new(1));
                    battery.Update(new(3.8, 1));
                }
            })
        );
    }

    [SharedFact]
    public void Lidar_and_radar_match_NumPy()
    {
        LidarRadarFilter? filter = null;
        var squares = V(0, 0, 0, 0);
        var previous = 0.0;
        var rows = 0;
        foreach (string[] words in Words("lidar-radar/obj_pose-laser-radar-synthetic-input.txt"))
        {
            double[] row = [.. words.Skip(1).Select(Number)];
            int time = words[0] == "L" ? 2 : 3;
            filter?.Predict((row[time] - previous) / 1e6);
            _ =
                time == 2
                    ? filter?.Update(new LidarRadar.Lidar(row[0], row[1]))
                    : filter?.Update(new LidarRadar.Radar(row[0], row[1], row[2]));
            filter ??= new(new LidarRadar(), new(row[0], row[1], 0, 0), new(1, 1, 1000, 1000));
            squares = squares + (AnyModel.Unpack(filter.State) - V(row[(time + 1)..(time + 5)])).PointwisePower(2);
            previous = row[time];
            rows = rows + 1;
        }

        Assert.InRange(((squares / rows).PointwiseSqrt() - V(0.09722562, 0.08537612, 0.45085468, 0.43958819)).InfinityNorm(), 0, 1e-6);
    }

    [SharedFact]
    public void A_car_rides_out_twenty_seconds_without_GNSS()
    {
        var filter = new CarFilter(new Car());
        var readings = Csv("drive/gnss.csv")
            .Where(row => row["t"] < 30)
            .Select(row => (Time: row["t"], Apply: (Func<UpdateResult>)(() => filter.Update(new Car.Gnss(row["east"], row["north"])))))
            .Concat(
                Csv("drive/gyro.csv").Select(row => (row["t"], (Func<UpdateResult>)(() => filter.Update(new Car.Gyro(row["yaw_rate"])))))
            )
            .Concat(
                Csv("drive/wheels.csv").Select(row => (row["t"], (Func<UpdateResult>)(() => filter.Update(new Car.Wheels(row["speed"])))))
            )
            .OrderBy(reading => reading.Item1)
            .ToList();
        var truth = Csv("drive/reference.csv").Last(row => row["t"] <= 50);
        double now = readings[0].Item1;
        foreach (var (time, apply) in readings.TakeWhile(reading => reading.Item1 <= truth["t"]))
        {
            filter.Predict(time - now);
            Assert.Equal(UpdateStatus.Applied, apply().Status);
            now = time;
        }

        filter.Predict(truth["t"] - now);
        Assert.InRange(double.Hypot(filter.State.East - truth["east"], filter.State.North - truth["north"]), 0, 6);
    }
}
