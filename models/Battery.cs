using KalmanGen;

namespace Examples;

/// <summary>
/// The state of charge of a cell, from its current and its terminal voltage, with one RC pair for polarisation.
/// The dynamics are linear, so they are solved exactly although they are written as a method.
/// </summary>
[KalmanModel]
[ProcessNoise(Density = "diag(1e-10, 1e-8)")]
public partial class Battery
{
    /// <summary>The open-circuit voltage as a polynomial in the charge, highest power first. The shape is illustrative.</summary>
    [Unit("V")]
    private static readonly double[] Curve = [1.6, -2.4, 1.8, 3.2];

    [Unit("A*s")]
    public double Capacity { get; init; } = 2.5 * 3600;

    [Unit("ohm")]
    public double SeriesResistance { get; init; } = 0.03;

    [Unit("ohm")]
    public double PolarisationResistance { get; init; } = 0.015;

    [Unit("F")]
    public double Capacitance { get; init; } = 2000;

    [State(Initial = "0.7, 0", StdDev = "0.03, 0.01")]
    public record struct State([Unit("1")] double Charge, [Unit("V")] double Polarisation);

    /// <summary>The current is positive while the cell discharges.</summary>
    [Input(StdDev = "0.02")]
    public record struct Load([Unit("A")] double Current);

    [Measurement(StdDev = "0.01")]
    public record struct Terminal([Unit("V")] double Voltage, [Known, Unit("A")] double Current);

    [Derivative]
    public State Rates(State x, Load u) => new(-u.Current / Capacity, (u.Current - x.Polarisation / PolarisationResistance) / Capacitance);

    [Observation]
    public Terminal Measure(State x, Terminal z) =>
        z with
        {
            Voltage = OpenCircuit(x.Charge) - x.Polarisation - SeriesResistance * z.Current,
        };

    private static double OpenCircuit(double charge)
    {
        double voltage = 0;
        foreach (double coefficient in Curve)
            voltage = voltage * charge + coefficient;
        return voltage;
    }
}
