namespace KalmanGen.Tests.Nonlinear;

/// <summary>The error of an integration, held against the deviation that the filter claims.</summary>
public class IntegrationErrorTests
{
    private const double Radius = 6_878_137;
    private const double Day = 86_400;

    private static readonly double MeanMotion = Math.Sqrt(TwoBody.Mu / (Radius * Radius * Radius));
    private static readonly TwoBody.State Variance = new(1e-4, 1e-4, 1e-10, 1e-10);

    private static TwoBody.State Circle(double time)
    {
        var (sin, cos) = Math.SinCos(MeanMotion * time);
        return new(Radius * cos, Radius * sin, -Radius * MeanMotion * sin, Radius * MeanMotion * cos);
    }

    private static double Miss(TwoBody.State state) => double.Hypot(state.X - Circle(Day).X, state.Y - Circle(Day).Y);

    private static AnyModel Derivative(string rates, int states, string options = "") =>
        new Build(Source.Model("", states, $"[Derivative({options})] public State F(State x) => new({rates});")).Model();

    [Theory]
    [InlineData(1)]
    [InlineData(10)]
    [InlineData(30)]
    [InlineData(120)]
    [InlineData(2700)]
    [InlineData(Day)]
    public void An_orbit_stays_far_inside_its_deviation_however_the_day_is_cut(double dt)
    {
        var filter = new TwoBodyFilter(new(), Circle(0), Variance);
        for (double time = 0; time < Day; time += dt)
            filter.Predict(dt);

        // The error is small in every direction, the best known included.
        var error = AnyModel.Unpack(filter.State) - AnyModel.Unpack(Circle(Day));
        Assert.InRange(Math.Sqrt(error * filter.Covariance.ToMatrix().Solve(error)), 0, 0.01);
        Assert.InRange(double.Hypot(filter.StdDev.X, filter.StdDev.Y), 3.8, 4);
    }

    [Theory]
    [InlineData(120)]
    [InlineData(Day)]
    public void An_orbit_without_a_deviation_is_good_to_a_millimetre(double dt)
    {
        var filter = new TwoBodyFilter(new(), Circle(0), default(TwoBody.State));
        var truth = new Simulation<TwoBody.State>(filter, seed: 1);
        for (double time = 0; time < Day; time += dt)
        {
            filter.Predict(dt);
            truth.Step(dt);
        }

        Assert.InRange(Miss(filter.State), 0, 1e-3);
        Assert.InRange(Miss(truth.State), 0, 1e-3);
    }

    [Fact]
    public void A_linearised_day_ends_where_the_orbit_does()
    {
        var step = new TwoBody().Linearize(Circle(0), Day);
        var end = step.F * AnyModel.Unpack(Circle(0)) + step.Offset;
        Assert.InRange(Miss(new(end[0], end[1], end[2], end[3])), 0, 1e-3);
    }

    [Theory]
    [InlineData(1e-8)]
    [InlineData(1e8)]
    public void The_accuracy_does_not_depend_on_the_units(double scale)
    {
        // A pendulum that swings out to 1 rad has the period 4·K(sin² ½), here from mpmath.
        const double Period = 6.6999756643704527;
        var model = Derivative($"x.X1 / {Text(scale)}, -{Text(scale)} * Math.Sin(x.X0)", 2);
        var filter = model.Filter(V(1, 0), Diag(1e-18, 1e-18 * scale * scale));
        filter.Predict(10 * Period);
        Close(1, filter.State[0], 0, 0.01 * filter.StdDev[0]);
        Close(0, filter.State[1], 0, 0.01 * filter.StdDev[1]);
    }

    [Theory]
    [InlineData("(float)Math.Cos(x.X0)")]
    [InlineData("(Math.Cos(x.X0) + 1e8 * x.X0) - 1e8 * x.X0")]
    public void Rates_with_few_digits_are_integrated_as_well_as_they_allow(string rate)
    {
        var filter = Derivative($"1, {rate}", 2).Filter(V(0, 0), Diag(0, 0));
        filter.Predict(1);
        Close(Math.Sin(1), filter.State[1], 1e-6);
    }

    [Theory]
    [InlineData("x.X1, -Math.Sin(x.X0)", 1, 1e-8, "X1 is off by about")]
    [InlineData("1, Math.Cos(6 * x.X0)", 0, 1e-4, "X1 is off by about")]
    [InlineData("1, Math.Cos(6 * x.X0)", 0, 0, "X1 is off by about")]
    [InlineData("-10 * Math.Sin(x.X0), 0", 0, 1, "the variance of X0 is far off")]
    public void Too_few_fixed_steps_are_refused_and_enough_are_taken(string rates, double start, double variance, string fault)
    {
        var filter = Derivative(rates, 2, "Steps = 1").Filter(V(start, 0), variance * Eye(2));
        long[] before = filter.Bits;
        string message = Assert.Throws<InvalidOperationException>(() => filter.Predict(1)).Message;
        Assert.Matches("with Steps = 1, " + fault.Replace("X1", @"X\d", StringComparison.Ordinal), message);
        Assert.Equal(before, filter.Bits);

        var controlled = Derivative(rates, 2).Filter(V(start, 0), variance * Eye(2));
        var enough = Derivative(rates, 2, "Steps = 100").Filter(V(start, 0), variance * Eye(2));
        controlled.Predict(1);
        enough.Predict(1);
        Close(controlled.State, enough.State, 1e-6);
    }

    [Fact]
    public void Particles_whose_fixed_steps_fail_are_not_dropped_in_silence()
    {
        // One step suits only the particles near 0.
        var filter = Derivative("-x.X0 * x.X0 * x.X0", 1, "Steps = 1").Filter(V(0), Diag(1));
        var type = typeof(ParticleFilter<>).MakeGenericType(filter.Model.StateType);
        object particles = Activator.CreateInstance(type, filter.Instance, 500, 1)!;
        var failure = Assert.Throws<InvalidOperationException>(() => AnyModel.Call(particles, "Predict", 1.0));
        Assert.Contains("with Steps = 1", failure.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void An_eccentric_orbit_closes_within_its_deviation()
    {
        // At 1.38 times the circular speed, the eccentricity is 0.9.
        const double Boost = 1.38;
        double period = 2 * Math.PI / MeanMotion * Math.Pow(2 - Boost * Boost, -1.5);
        var start = Circle(0) with { Vy = Boost * Circle(0).Vy };
        var filter = new TwoBodyFilter(new(), start, Variance);
        for (int i = 0; i < 7; i++)
            filter.Predict(2 * period / 7);
        Assert.InRange(double.Hypot(filter.State.X - start.X, filter.State.Y), 0, 1e-3 * filter.StdDev.Y);
    }
}

[KalmanModel]
public partial class TwoBody
{
    public const double Mu = 3.986004418e14;

    [State]
    public record struct State(double X, double Y, double Vx, double Vy);

    [Derivative]
    public static State Rates(State x)
    {
        double distance = Math.Sqrt(x.X * x.X + x.Y * x.Y);
        double pull = -Mu / (distance * distance * distance);
        return new(x.Vx, x.Vy, pull * x.X, pull * x.Y);
    }
}
