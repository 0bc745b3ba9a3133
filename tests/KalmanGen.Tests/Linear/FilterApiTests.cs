using Examples;

namespace KalmanGen.Tests.Linear;

public class FilterApiTests
{
    private static void Refuses<TException>(Action action, params string[] words)
        where TException : Exception
    {
        string message = Assert.Throws<TException>(action).Message;
        Assert.All(words, word => Assert.Contains(word, message, StringComparison.Ordinal));
    }

    private static void RefusesArgument(Func<object> create, params string[] words) => Refuses<ArgumentException>(() => create(), words);

    [Fact]
    public void Bad_parameters_are_named()
    {
        RefusesArgument(() => new CartFilter(new Cart { Mass = 0 }), "-Drag/Mass", "Mass = 0");
        RefusesArgument(() => new CartFilter(new Cart { Drag = double.NaN }), "Drag is NaN");
        RefusesArgument(() => new Cart { Jitter = -1 }.Discretize(1), "Jitter = -1", "negative");
        RefusesArgument(() => new ConstantVelocityFilter(new ConstantVelocity { Accuracy = -2 }), "Fix.StdDev", "Accuracy = -2");
        Assert.Throws<ArgumentNullException>(() => new CartFilter(null!));
    }

    [Theory]
    [InlineData("""[Discrete(F = "1, dt/a; 0, 1")]""", 0, "divides by it")]
    [InlineData("""[Discrete(F = "eye(2)")] [ProcessNoise(Covariance = "a*[dt^3/3, dt^2/2; dt^2/2, dt]")]""", -1, "cannot be negative")]
    [InlineData("""[Discrete(F = "eye(2)")] [ProcessNoise(Covariance = "1, a; a, 1")]""", 1.5, "not positive semidefinite")]
    [InlineData("""[Discrete(F = "eye(2)")] [ProcessNoise(Covariance = "1, a; a/2, 1")]""", 0.5, "symmetric")]
    [InlineData("""[Discrete(F = "1, sqrt(a)*dt; 0, 1")]""", -4, "sqrt(a) in F(1, 2) is NaN")]
    public void Parameters_are_checked_before_any_step(string attributes, double a, string cause) =>
        RefusesArgument(
            () =>
                new Build(Source.Model(attributes, 2, Source.Parameters("a")))
                    .Model("M", KeyValuePair.Create("a", a))
                    .Filter(V(0, 0), Eye(2)),
            cause,
            $"a = {Text(a)}"
        );

    [Theory]
    [InlineData("diag(1, 1, 1 - dt)")]
    [InlineData("1, dt, 0; dt, 1, 0; 0, 0, 1")]
    [InlineData("eye(3) - dt*ones(3)/2")]
    public void Noise_that_depends_on_the_step_is_checked_in_the_step(string covariance)
    {
        var filter = new Build(Source.Model($"""[Discrete(F = "eye(3)")] [ProcessNoise(Covariance = "{covariance}")]""", 3))
            .Model()
            .Filter(V(0, 0, 0), Eye(3));
        filter.Predict(0.5);
        long[] before = filter.Bits;
        Refuses<InvalidOperationException>(() => filter.Predict(1.5), "process noise", "dt = 1.5");
        Assert.False(filter.TryPredict(1.5));
        Assert.Equal(before, filter.Bits);
        Assert.True(filter.TryPredict(0.5));
    }

    [Fact]
    public void Bad_priors_are_named()
    {
        RefusesArgument(() => new CartFilter(new(), new(0, double.NaN), new(1, 1)), "Velocity is NaN");
        RefusesArgument(() => new CartFilter(new(), default, new(-1, 1)), "variance of Position is -1");
        RefusesArgument(() => new CartFilter(new(), default, new(1, double.PositiveInfinity)), "variance of Velocity", "finite");
        RefusesArgument(() => CartFilter.FromCovariance(new(), default, [1, 0, 0]), "4 entries");
        RefusesArgument(() => CartFilter.FromCovariance(new(), default, [1, 0.5, 0, 1]), "symmetric");
        RefusesArgument(() => CartFilter.FromCovariance(new(), default, [1e-20, 2, 2, 1e20]), "Position and Velocity", "semidefinite");
    }

    [Fact]
    public void A_bad_input_is_named_and_changes_nothing()
    {
        var filter = new CartFilter(new Cart(), new(1, 2), new(1, 1));
        Refuses<ArgumentException>(() => filter.Predict(0.1, new(double.NaN)), "Force is NaN");
        Assert.False(filter.TryPredict(0, new(double.PositiveInfinity)));
        Assert.Equal(new(1, 2), filter.State);
    }

    [Fact]
    public void Setting_the_model_retunes_a_running_filter()
    {
        var light = new Cart { Mass = 1, Drag = 0 };
        var filter = new CartFilter(light);
        filter.Predict(1, new(Force: 1));
        Assert.Throws<ArgumentException>(() => filter.Model = new Cart { Mass = 0 });
        Assert.Same(light, filter.Model);
        filter.Model = new Cart { Mass = 4, Drag = 0 };
        filter.Predict(1, new(Force: 1));
        Close(1.25, filter.State.Velocity);
    }

    [Fact]
    public void Known_members_of_an_input_make_the_step_vary()
    {
        var filter = new CoordinatedTurnFilter(new CoordinatedTurn(), new(0, 0, 1, 0), default);
        filter.Predict(1, new(TurnRate: 0));
        filter.Predict(1, new(TurnRate: Math.PI));
        Close(V(1, 2 / Math.PI, -1, 0), AnyModel.Unpack(filter.State));
        Close(Math.Sin(0.6) / 0.3, new CoordinatedTurn().Discretize(2, new(0.3)).F[0, 2]);
    }

    [Fact]
    public void The_covariance_can_be_read_in_three_ways()
    {
        var filter = CartFilter.FromCovariance(new Cart(), default, [4, 1, 1, 9]);
        var copy = new double[4];
        filter.Covariance.CopyTo(copy);
        Assert.Equal([4, 1, 1, 9], copy);
        Assert.Equal((1, new Cart.State(2, 3)), (filter.Covariance[1, 0], filter.StdDev));
        Assert.Equal(M([4, 1], [1, 9]), filter.Covariance.ToMatrix());
        Assert.Throws<ArgumentOutOfRangeException>(() => filter.Covariance[0, 2]);
    }

    [Fact]
    public void Steps_allocate_nothing()
    {
        var velocity = new ConstantVelocityFilter(new());
        var spring = new MassSpringDamperFilter(new());
        var turn = new CoordinatedTurnFilter(new());
        var network = new SensorNetworkFilter(new());
        var ring = new RingFilter(new());
        Assert.Equal(
            0,
            Allocated(() =>
            {
                for (double dt = 0.01; dt < 20; dt *= 2)
                {
                    velocity.Predict(dt);
                    velocity.TryPredict(-1);
                    velocity.Update(new(dt, dt < 1 ? double.NaN : 1));
                    spring.Predict(dt, new(1));
                    spring.Score(new(double.PositiveInfinity));
                    turn.Predict(dt, new(0.3));
                    network.Update(new SensorNetwork.Fix(1, dt < 1 ? double.NaN : 1, 1, 1, 0.5));
                    ring.Predict(dt);
                    ring.Update(new(1));
                }
            })
        );
    }
}

[KalmanModel]
[Continuous(A = "-1, 1, 0; 0, -1, 1; 1, 0, -1")]
[ProcessNoise(Density = "eye(3)")]
public partial class Ring
{
    [State(StdDev = "1")]
    public record struct State(double A, double B, double C);

    [Measurement(C = "1, 0, 0", StdDev = "1", Gate = 0.99)]
    public record struct Probe(double A);
}
