using System.Numerics;
using Examples;
using MathNet.Numerics.Distributions;

namespace KalmanGen.Tests.Vehicle;

public class RotationTests
{
    private const double Degree = Math.PI / 180;

    private static Vector3d Draw(Random random, double size = 1) =>
        size * new Vector3d(random.Gaussian(), random.Gaussian(), random.Gaussian());

    private static Vec Entries(params Vector3d[] vectors) => V([.. vectors.SelectMany(v => new[] { v.X, v.Y, v.Z })]);

    private static Vector3d Part(Vec v, int at) => new(v[at], v[at + 1], v[at + 2]);

    private static Vector3d Error(Rotation from, Rotation to) => (from.Inverse() * to).ToRotationVector();

    private static Vec Error(Navigator.State from, Navigator.State to) =>
        Entries(
            to.Position - from.Position,
            to.Velocity - from.Velocity,
            Error(from.Attitude, to.Attitude),
            to.AccelerometerBias - from.AccelerometerBias,
            to.GyroBias - from.GyroBias
        );

    [Fact]
    public void Rotations_agree_with_System_Numerics_and_round_trip()
    {
        var random = new Random(1);
        Assert.Equal(Rotation.FromQuaternion(1, 0, 0, 0), default);
        for (int i = 0; i < 200; i++)
        {
            var turn = Draw(random).Normalized() * (i == 0 ? Math.PI : random.Uniform(0, 3.1) * Math.Pow(1e-3, i % 3));
            var other = Rotation.FromRotationVector(Draw(random));
            var v = Draw(random);
            var rotation = Rotation.FromRotationVector(turn);
            var peer = Quaternion.CreateFromAxisAngle((Vector3)turn.Normalized(), (float)turn.Length());
            Close(Entries(Vector3.Transform((Vector3)v, peer * (Quaternion)other)), Entries((rotation * other).Rotate(v)), 1e-5);
            Close(Entries(turn), Entries(rotation.ToRotationVector()), 1e-14);
            Assert.Equal((Rotation)peer, (Rotation)(-peer));

            var (roll, pitch, yaw) = (i % 4 == 0 ? Rotation.FromEuler(v.X, Math.PI / 2, v.Z) : other).ToEuler();
            Assert.InRange(
                Error(i % 4 == 0 ? Rotation.FromEuler(v.X, Math.PI / 2, v.Z) : other, Rotation.FromEuler(roll, pitch, yaw)).Length(),
                0,
                1e-14
            );
        }

        Close(Entries(Vector3d.UnitY), Entries(Rotation.FromEuler(1, 0, Math.PI / 2).Rotate(Vector3d.UnitX)));
        Close(Entries(Vector3d.UnitZ), Entries(Vector3d.Cross(Vector3d.UnitX, Vector3d.UnitY)));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1e-9)]
    [InlineData(1.5)]
    public void Jacobians_are_taken_in_the_body_frame_at_any_rotation(double size)
    {
        var random = new Random(2);
        var model = new Navigator();
        var x = new Navigator.State(Draw(random), Draw(random), Rotation.FromRotationVector(Draw(random, size)), Draw(random), default);
        var u = new Navigator.Imu(Draw(random), Draw(random, size));
        Navigator.State Nudged(Vec d) =>
            new(
                x.Position + Part(d, 0),
                x.Velocity + Part(d, 3),
                x.Attitude * Rotation.FromRotationVector(Part(d, 6)),
                x.AccelerometerBias + Part(d, 9),
                Part(d, 12)
            );

        var next = model.Move(x, u, 0.7);
        var step = model.Linearize(x, u, 0.7);
        Close(Calculus.Jacobian(d => Error(next, model.Move(Nudged(d), u, 0.7)), Vec.Build.Dense(15)), step.F, 1e-9);
        Close(
            Calculus.Jacobian(d => Error(next, model.Move(x, new(u.Force + Part(d, 0), u.Rate + Part(d, 3)), 0.7)), Vec.Build.Dense(6)),
            step.G,
            1e-9
        );
        Close(Calculus.Jacobian(d => Entries(model.Locate(Nudged(d)).Position), Vec.Build.Dense(15)), model.Jacobian(x, default), 1e-9);

        var filter = NavigatorFilter.FromCovariance(model, x, Eye(15).ToRowMajorArray());
        filter.Predict(0.7, u);
        Assert.InRange(Error(next, filter.State).InfinityNorm(), 0, 1e-14);
    }

    [Fact]
    public void Every_member_of_the_geometry_types_means_the_same_in_a_model()
    {
        var random = new Random(3);
        var model = new Gimbal();
        for (int i = 0; i < 30; i++)
        {
            var x = new Gimbal.State(Rotation.FromRotationVector(Draw(random)), Draw(random));
            var u = new Gimbal.Motion(Rotation.FromRotationVector(Draw(random)), Rotation.FromRotationVector(Draw(random)));
            var next = model.Move(x, u);
            Vec Change(Gimbal.State to) => Entries(Error(next.Pose, to.Pose), to.Spin - next.Spin);

            var filter = GimbalFilter.FromCovariance(model, x, Eye(6).ToRowMajorArray());
            filter.Predict(u);
            Assert.InRange(Change(filter.State).InfinityNorm(), 0, 1e-13);
            Close(
                Calculus.Jacobian(
                    d => Change(model.Move(new(x.Pose * Rotation.FromRotationVector(Part(d, 0)), x.Spin + Part(d, 3)), u)),
                    Vec.Build.Dense(6),
                    1e-5
                ),
                model.Linearize(x, u).F,
                1e-7
            );
            Close(
                Calculus.Jacobian(
                    d => Change(model.Move(x, u with { Turn = u.Turn * Rotation.FromRotationVector(Part(d, 0)) })),
                    V(0, 0, 0),
                    1e-5
                ),
                model.Linearize(x, u).G,
                1e-7
            );
        }
    }

    [Theory]
    [InlineData(1)]
    [InlineData(-1)]
    public void A_measured_rotation_gives_its_error_in_the_body_frame_whatever_its_sign(int sign)
    {
        var estimate = Rotation.FromEuler(0, 0, 120 * Degree);
        var c = Math.Cos(60 * Degree);
        var s = Math.Sin(60 * Degree);
        var cr = Math.Cos(0.5 * Degree);
        var sr = Math.Sin(0.5 * Degree);
        var z = new Gimbal.Sighting(Rotation.FromQuaternion(sign * c * cr, sign * c * sr, sign * s * sr, sign * s * cr));
        var filter = GimbalFilter.FromCovariance(new(), new(estimate, default), Eye(6).ToRowMajorArray());
        Close(V(Degree, 0, 0), filter.Innovation(z).Residual);
        filter.Update(z);
        Close(V(Degree / 2, 0, 0), Entries(Error(estimate, filter.State.Pose)));
        Assert.Equal(UpdateStatus.Missing, filter.Update(new Gimbal.Sighting(Rotation.FromQuaternion(double.NaN, 0, 0, 0))).Status);
    }

    [Fact]
    public void After_a_correction_the_covariance_is_about_the_new_attitude()
    {
        var filter = GimbalFilter.FromCovariance(new(), default, Diag(1, 2, 3, 1, 1, 1).ToRowMajorArray());
        filter.Update(new Gimbal.Sighting(Rotation.FromRotationVector(new(1, 1.5, 0))));

        // An error about an axis of the world stays about that axis.
        var reset = PlainFilter.Exp(M([0, 0, 1], [0, 0, -0.5], [-1, 0.5, 0])).Transpose();
        Close(reset * Diag(0.5, 2.0 / 3, 0.75) * reset.Transpose(), filter.Covariance.ToMatrix().SubMatrix(0, 3, 0, 3), 1e-9);
    }

    [SharedFact]
    public void Tilt_on_a_real_IMU_is_within_half_a_degree_and_smoothing_helps()
    {
        var rows = Csv("imu/02_slow_rotation_B_excerpt.csv");
        var filter = new AttitudeFilter(new());
        Assert.Equal(Rotation.Identity, filter.State.Orientation);
        var smoother = new Smoother<Attitude.State>(filter);
        var filtered = new List<Rotation>();
        foreach (var (i, row) in rows.Index())
        {
            if (i > 0)
                smoother.Predict(row["t_s"] - rows[i - 1]["t_s"], new Attitude.Gyro(new(row["gyr_x"], row["gyr_y"], row["gyr_z"])));
            filter.Update(new(new(row["acc_x"], row["acc_y"], row["acc_z"])));
            filtered.Add(filter.State.Orientation);
        }

        double Tilt(IEnumerable<Rotation> estimates) =>
            Math.Sqrt(
                estimates
                    .Zip(rows)
                    .Where(pair => pair.Second["movement"] == 1 && !double.IsNaN(pair.Second["qw"]))
                    .Average(pair =>
                    {
                        var truth = Rotation.FromQuaternion(pair.Second["qw"], pair.Second["qx"], pair.Second["qy"], pair.Second["qz"]);
                        return Math.Pow(
                            Math.Asin(
                                Vector3d.Cross(truth.Inverse().Rotate(Vector3d.UnitZ), pair.First.Inverse().Rotate(Vector3d.UnitZ)).Length()
                            ) / Degree,
                            2
                        );
                    })
            );
        Assert.InRange(Tilt(filtered), 0, 0.5);
        Assert.InRange(Tilt(smoother.Smooth().Select(estimate => estimate.State.Orientation)), 0, Tilt(filtered));
    }

    [Fact]
    public void The_navigator_is_consistent_through_loops_and_allocates_nothing()
    {
        const int Runs = 100;
        var model = new Navigator();
        var random = new Random(4);
        var total = 0.0;
        for (int run = 0; run < Runs; run++)
        {
            // The truth is moved by the model's own C#, with noise drawn here. It pitches through a full loop.
            var filter = new NavigatorFilter(model);
            var truth = new Navigator.State(
                Draw(random, 2),
                Draw(random, 0.5),
                Rotation.FromRotationVector(Draw(random, 0.02)),
                Draw(random, 0.05),
                Draw(random, 0.002)
            );
            for (int i = 0; i < 700; i++)
            {
                var u = new Navigator.Imu(
                    truth.Attitude.Inverse().Rotate(new(2 * Math.Sin(i / 50.0), 1, 9.81)) + truth.AccelerometerBias,
                    new Vector3d(0, 0.5, 0) + truth.GyroBias
                );
                truth = model.Move(truth, u, 0.02);
                truth = truth with
                {
                    AccelerometerBias = truth.AccelerometerBias + Draw(random, 1e-3 * Math.Sqrt(0.02)),
                    GyroBias = truth.GyroBias + Draw(random, 1e-5 * Math.Sqrt(0.02)),
                };
                filter.Predict(0.02, new(u.Force + Draw(random, 0.05), u.Rate + Draw(random, 0.003)));
                if (i % 10 == 0)
                {
                    filter.Update(
                        new(model.Locate(truth).Position + new Vector3d(random.Gaussian(), random.Gaussian(), 2 * random.Gaussian()))
                    );
                }
            }

            total += Error(filter.State, truth) * filter.Covariance.ToMatrix().Solve(Error(filter.State, truth));
        }

        Assert.InRange(total, ChiSquared.InvCDF(15 * Runs, 0.0005), ChiSquared.InvCDF(15 * Runs, 0.9995));
        var steady = new NavigatorFilter(model);
        Assert.Equal(
            0,
            Allocated(() =>
            {
                steady.Predict(0.01, new(new(0, 0, 9.81), new(0.1, 0, 0)));
                steady.Update(new(steady.State.Position));
            })
        );
    }

    [Theory]
    [InlineData("", "[Derivative] public S F(S x) => x;", "R", "[Transition] method")]
    [InlineData("""[Discrete(F = "eye(3)")]""", "", "R", "[Transition] method")]
    [InlineData(
        "",
        """[Transition] public S F(S x) => x; [Measurement(C = "1 0 0", StdDev = "1")] public record struct Z(double A);""",
        "\"1 0 0\"",
        "cannot read a Rotation"
    )]
    public void What_cannot_work_with_a_rotation_is_refused(string attributes, string members, string underlined, string message) =>
        Generator.DiagnosticTests.Reports(
            $"[KalmanModel] {attributes} public partial class M {{ [State] public record struct S(Rotation R); {members} }}",
            "KG1004",
            underlined,
            message
        );
}

[KalmanModel]
public partial class Gimbal
{
    public Rotation Mount { get; } = Rotation.FromEuler(0.1, 0.2, 0.3);

    [State]
    public record struct State(Rotation Pose, Vector3d Spin);

    [Input]
    public record struct Motion(Rotation Turn, [Known] Rotation Frame);

    [Measurement(StdDev = "1")]
    public record struct Sighting(Rotation Pose);

    [Transition]
    public State Move(State x, Motion u)
    {
        var (roll, pitch, _) = x.Pose.ToEuler();
        var (a, b, c) = Vector3d.Cross(x.Spin, -Vector3d.UnitY) / 2 + x.Pose.ToRotationVector() - Vector3d.Zero;
        var pose =
            Mount
            * x.Pose.Inverse()
            * u.Turn
            * u.Frame
            * Rotation.FromEuler(a, b, Math.Sin(roll))
            * Rotation.FromQuaternion(2, c, pitch, x.Pose.X * x.Pose.W)
            * default(Rotation);
        return new(
            pose,
            (x.Spin.Normalized() * x.Spin.LengthSquared() + Rotation.Identity.Rotate(x.Spin)) with
            {
                Y = Vector3d.Dot(x.Spin, Vector3d.UnitX) * x.Spin.Length() + x.Spin.Z,
            }
        );
    }

    [Observation]
    public static Sighting See(State x) => new(x.Pose);
}
