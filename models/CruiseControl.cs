using KalmanGen;

namespace Examples;

/// <summary>Adaptive cruise control: from our own speed and the gap alone, estimates what the car ahead is doing.</summary>
[KalmanModel]
[Continuous(
    A = """
         0 1 0 0 0
         0 0 0 0 0
        -1 0 0 1 0
         0 0 0 0 1
         0 0 0 0 0
        """,
    B = "1; 0; 0; 0; 0"
)]
[ProcessNoise(Covariance = "diag(0, Surprise, 0, 0, Surprise)")]
public partial class CruiseControl
{
    /// <summary>The variance by which each acceleration can change in one step.</summary>
    public double Surprise { get; init; } = 1;

    [State(Initial = "25, 0, 40, 25, 0", StdDev = "1, 1, 5, 5, 1")]
    public record struct State(double Speed, double Disturbance, double Gap, double LeadSpeed, double LeadAcceleration);

    [Input]
    public record struct Input(double Throttle);

    [Measurement(C = "1 0 0 0 0; 0 0 1 0 0", StdDev = "0.1")]
    public record struct Sensors(double Speed, double Gap);
}
