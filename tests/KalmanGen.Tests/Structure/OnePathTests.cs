using System.Reflection;
using Examples;

namespace KalmanGen.Tests.Structure;

/// <summary>The wrappers step a filter through its generated code, so an ordinary step never reaches the library's general path.</summary>
public class OnePathTests
{
    public static TheoryData<string> Wrappers => ["smoother", "timeline", "monitor", "modes", "recording", "forecast"];

    [Theory]
    [MemberData(nameof(Wrappers))]
    public void A_wrapper_takes_the_unrolled_steps(string wrapper)
    {
        var filter = new CartFilter(new());
        Run(wrapper, filter, new Cart.Encoder(0.5));
        Assert.NotEqual(
            new CartFilter(new()).State,
            wrapper == "forecast" ? filter.Forecast(1, new Cart.Input(1), 1)[0].State : filter.State
        );
        Assert.Null(NumbersOfGeneralPath(filter, "LastStep"));
        Assert.Null(NumbersOfGeneralPath(filter, "LastReading"));
    }

    [Fact]
    public void An_unusual_step_takes_the_general_path()
    {
        var filter = new CartFilter(new(), default, new(1e20, 1e30));
        Run("timeline", filter, new Cart.Encoder(0.5));
        Assert.NotNull(NumbersOfGeneralPath(filter, "LastStep"));
        Assert.NotNull(NumbersOfGeneralPath(filter, "LastReading"));
    }

    [Fact]
    public void A_constructor_that_changes_its_values_runs_once()
    {
        var filter = new GaugedFilter(new(), new(0), new(1));
        new HealthMonitor(filter).Update(new Gauged.Centimetres(200));
        Close(1, filter.State.Metres);
    }

    private static void Run(string wrapper, CartFilter filter, Cart.Encoder z)
    {
        var u = new Cart.Input(1);
        switch (wrapper)
        {
            case "smoother":
                new Smoother<Cart.State>(filter).Predict(0.1, u);
                break;
            case "timeline":
                new Timeline(filter, time: 0, capacity: 1).Add(0.1, z);
                break;
            case "monitor":
                new HealthMonitor(filter).Update(z);
                break;
            case "modes":
                var modes = new InteractingModels<Cart.State>(
                    new[,]
                    {
                        { 0.9, 0.1 },
                        { 0.1, 0.9 },
                    },
                    filter,
                    new CartFilter(new())
                );
                modes.Predict(0.1, u);
                modes.Update(z);
                break;
            case "recording":
                var recording = new Recording();
                recording.Add(0, u);
                recording.Add(0.1, z);
                recording.Replay(filter);
                break;
        }
    }

    // Only the general path leaves its matrices with the belief.
    private static object? NumbersOfGeneralPath(KalmanFilter filter, string property)
    {
        const BindingFlags Internal = BindingFlags.Instance | BindingFlags.NonPublic;
        object belief = typeof(KalmanFilter).GetProperty("Belief", Internal)!.GetValue(filter)!;
        return belief.GetType().GetProperty(property, Internal)!.GetValue(belief);
    }
}

[KalmanModel]
[Discrete(F = "1")]
public partial class Gauged
{
    [State]
    public record struct State(double Metres);

    [Measurement(C = "1", StdDev = "1")]
    public readonly struct Centimetres(double metres)
    {
        public double Metres { get; } = metres / 100;
    }
}
