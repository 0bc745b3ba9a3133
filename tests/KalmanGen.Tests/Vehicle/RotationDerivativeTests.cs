using KalmanGen.Tests.Snapshots;

namespace KalmanGen.Tests.Vehicle;

/// <summary>The rules by which vectors and rotations are differentiated, and how their results are written.</summary>
public class RotationDerivativeTests
{
    private const double Dt = 0.3;

    // Central differences of fourth order are good to about this, even through a chain of several rotations.
    private const double DifferenceTolerance = 1e-7;

    // Where the rotations start among the entries of a random model's state or reading, and of its input.
    private static readonly int[] InState = [0, 7];
    private static readonly int[] InInput = [0];

    public static TheoryData<int> Seeds => [.. Enumerable.Range(1, 4)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Random_methods_have_the_derivatives_of_their_compiled_code_and_print_them(int seed)
    {
        var random = new Random(seed);
        string[] names = ["M1", "M2", "M3", "M4", "M5", "M6"];
        var build = new Build([.. names.Select(new RandomGeometry(random).Model)]);
        foreach (var model in names.Select(name => build.Model(name)))
        {
            for (int point = 0; point < 3; point++)
                CheckAgainstDifferences(model, Draw(random, 10), Draw(random, 10), Draw(random, 13));
            PrintedFormulaTests.Check(model);
        }
    }

    [Fact]
    public void The_attitude_block_of_F_does_not_mention_the_orientation()
    {
        string derivation = new Build(SnapshotTests.Example("Attitude")).Model("Examples.Attitude").Derivation.ToString();

        Assert.Contains("F = [ Exp(dt*(Rate - GyroBias))ᵀ, -dt*Jr(dt*(Rate - GyroBias)) ;  % Orientation", derivation);
        Assert.All(["Exp(v) = ", "Jr(v) = ", "skew(v) is ", "I is "], definition => Assert.Contains("\n" + definition, derivation));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1e-9)]
    [InlineData(1e-3)]
    [InlineData(2 * Math.PI)]
    public void The_right_Jacobian_keeps_its_digits_at_any_angle(double angle)
    {
        var model = new Build(SnapshotTests.Example("Attitude")).Model("Examples.Attitude");

        var step = model.Linearize(V(1, -2, 0.5, 0, 0, 0), 1, V(0, 0, angle));

        // About one axis, the Jacobian has (1 − cos θ)/θ and sin θ/θ in the plane of the turn.
        double sine = angle == 0 ? 1 : Math.Sin(angle) / angle;
        double versine = angle == 0 ? 0 : 2 * Math.Pow(Math.Sin(angle / 2), 2) / angle;
        Close(M([sine, versine, 0], [-versine, sine, 0], [0, 0, 1]), step.G.SubMatrix(0, 3, 0, 3), 1e-15);
        Close(versine, step.G[0, 1], 1e-14, absolute: 1e-30);
    }

    [Theory]
    [InlineData("body.Length() * body")]
    [InlineData("new Vector3d(body.X * body.Length(), 0, 0)")]
    [InlineData("Math.Sqrt(Math.Max(x.V.X - 1, 0)) * x.A.Rotate(Vector3d.UnitX)")]
    [InlineData("body.Length() > 0 ? body.LengthSquared() * body.Normalized() : Vector3d.Zero")]
    public void A_force_that_vanishes_with_its_slope_at_rest_has_slope_zero_there(string force)
    {
        var model = Mover($"var body = x.A.Inverse().Rotate(x.V); return x with {{ V = x.V - ({force}) }};");

        Close(Eye(6), model.Linearize(V(0.1, 0.2, 0.3, 0, 0, 0), 1).F, 1e-15);
    }

    [Theory]
    [InlineData(1, 0.3, 0)]
    [InlineData(-1, 0, 0.3)]
    public void A_branch_keeps_apart_fixed_rotations_by_the_same_angle(double speed, double aboutX, double aboutY)
    {
        var model = Mover(
            "var turn = x.V.X > 0 ? Rotation.FromRotationVector(new(0.3, 0, 0)) : Rotation.FromRotationVector(new(0, 0.3, 0));"
                + "return x with { A = x.A * turn };"
        );

        var f = model.Linearize(V(0.1, 0.2, 0.3, speed, 0, 0), 1).F;

        Close(RotationMatrices.Exp(V(aboutX, aboutY, 0)).Transpose(), f.SubMatrix(0, 3, 0, 3));
    }

    [Fact]
    public void A_guard_that_throws_on_a_rotated_vector_refuses_the_step()
    {
        var model = Mover("if (x.A.Rotate(x.V).Z > 1) throw new ArgumentException(); return x;");

        Assert.True(model.Filter(V(0.1, 0, 0, 0, 0, 0.5), Eye(6)).TryPredict(1));
        Assert.False(model.Filter(V(0.1, 0, 0, 0, 0, 2), Eye(6)).TryPredict(1));
    }

    [Fact]
    public void Locals_may_have_the_names_of_generated_members()
    {
        var model = Mover(
            "var Step = x.A.Rotate(x.V); var mean = Step + x.V; var @in = x.A * x.A; var _system = mean.Length(); var f = -mean / _system;"
                + "return new(@in, f + Step);"
        );

        PrintedFormulaTests.Check(model);
    }

    [Fact]
    public void A_long_chain_of_rotations_is_differentiated_whole()
    {
        var model = Mover(
            "var a = x.A; for (int i = 0; i < 300; i++) a *= Rotation.FromRotationVector(x.V / 300); return x with { A = a };"
        );
        var rate = V(0.4, -0.5, 0.6);

        var f = model.Linearize(V([0.1, 0.2, 0.3, .. rate]), 1).F;

        Close(RotationMatrices.Exp(rate).Transpose().Append(RotationMatrices.RightJacobian(rate)), f.SubMatrix(0, 3, 0, 6), 1e-11);
    }

    [Theory]
    [InlineData("Bank = true", "double")]
    [InlineData("Bank = true", "float")]
    [InlineData("Form = CovarianceForm.SquareRoot", "double")]
    public void A_rotation_in_the_input_alone_passes_its_noise_to_a_plain_state(string options, string type)
    {
        var model = new Build(
            $$"""
            [KalmanModel({{options}})]
            public partial class M
            {
                public readonly Rotation[] Mounts = [Rotation.Identity, Rotation.FromRotationVector(new(0, 0, Math.PI / 2))];
                [State] public record struct State({{type}} East, {{type}} North);
                [Input(StdDev = "0.1")] public record struct Input(Rotation Heading);
                [Transition] public State Move(State x, Input u)
                {
                    var ahead = (u.Heading * (x.East > 0 ? Mounts[1] : Mounts[0])).Rotate(Vector3d.UnitX);
                    return new(({{type}})(x.East + ahead.X), ({{type}})(x.North + ahead.Y));
                }
            }
            """
        ).Model();
        var filter = model.Filter(V(1, 2), Eye(2));

        filter.Predict(1, V(0, 0, 0.5));

        // The step is one unit along the heading plus a quarter turn, and the noise of the heading moves it sideways.
        var sideways = V(-Math.Cos(0.5), -Math.Sin(0.5));
        Close(V(1 - Math.Sin(0.5), 2 + Math.Cos(0.5)), filter.State, 1e-6);
        Close(Eye(2) + 0.01 * sideways.OuterProduct(sideways), filter.Covariance, 1e-6);
    }

    private static AnyModel Mover(string body) =>
        new Build(
            $$"""
            [KalmanModel]
            public partial class M
            {
                [State] public record struct State(Rotation A, Vector3d V);
                [Transition] public State Move(State x, double dt) { {{body}} }
            }
            """
        ).Model();

    private static Vec Draw(Random random, int size) => Vec.Build.Dense(size, _ => random.Uniform(-1.5, 1.5));

    private static void CheckAgainstDifferences(AnyModel model, Vec x, Vec u, Vec z)
    {
        object State(Vec entries) => AnyModel.Pack(model.StateType, entries);
        Vec Move(Vec state, Vec input) => AnyModel.Unpack(AnyModel.Call(model.Instance, "Move", State(state), model.Input(input)[0], Dt)!);
        Vec See(Vec state) =>
            AnyModel.Unpack(AnyModel.Call(model.Instance, "See", State(state), AnyModel.Pack(model.SensorTypes[0], z))!).SubVector(0, 10);

        var step = model.Linearize(x, Dt, u);
        var filter = model.Filter(x, Eye(10));
        filter.Predict(Dt, u);
        var inputNoise = Diag(0.1, 0.2, 0.3, 0.4, 0.5, 0.5, 0.5).Power(2);
        Close(Move(x, u), filter.State, 1e-11, "x'");
        Close(Differences(state => Move(state, u), x, InState, 10), step.F, DifferenceTolerance, "F");
        Close(Differences(input => Move(x, input), u, InInput, 7), step.G, DifferenceTolerance, "G");
        Close(step.G * inputNoise * step.G.Transpose(), step.Q, 1e-12, "Q");
        Close(step.F * step.F.Transpose() + step.Q, filter.Covariance, 1e-11, "P");
        Close(Differences(See, x, InState, 10), model.Jacobian(x, z), DifferenceTolerance, "H");
    }

    // The Jacobian by the first entries of an argument, where rotations are turned and compared in their own frames.
    private static Mat Differences(Func<Vec, Vec> function, Vec at, int[] rotations, int count)
    {
        var value = function(at);
        Vec Change(Vec step) => Compose(-value, function(Compose(at, V([.. step, .. new double[at.Count - count]]), rotations)), InState);

        return Calculus.Jacobian(Change, Vec.Build.Dense(count));
    }

    private static Vec Compose(Vec a, Vec b, int[] rotations)
    {
        var sum = a + b;
        foreach (int first in rotations)
        {
            var product = RotationMatrices.Exp(a.SubVector(first, 3)) * RotationMatrices.Exp(b.SubVector(first, 3));
            sum.SetSubVector(first, 3, RotationMatrices.Log(product));
        }

        return sum;
    }
}
