using KalmanGen;

namespace Examples;

/// <summary>
/// A fusion centre that locates a beacon at rest from any number of nodes. Each report carries its own accuracy,
/// and the order in which reports arrive does not matter.
/// </summary>
[KalmanModel]
[Discrete(F = "eye(2)")]
public partial class SensorNetwork
{
    [State(StdDev = "100")]
    public record struct State(double X, double Y);

    /// <summary>A node that measures how far the beacon is along the direction in which the node faces.</summary>
    [Measurement(C = "cos(Facing), sin(Facing)", Offset = "-(NodeX*cos(Facing) + NodeY*sin(Facing))", StdDev = "Accuracy")]
    public record struct Distance(double Along, [Known] double NodeX, [Known] double NodeY, [Known] double Facing, [Known] double Accuracy);

    /// <summary>A node that reports a position of its own, with an error ellipse.</summary>
    [Measurement(C = "eye(2)", Covariance = "VarX, CovXY; CovXY, VarY")]
    public record struct Fix(double X, double Y, [Known] double VarX, [Known] double VarY, [Known] double CovXY);
}
