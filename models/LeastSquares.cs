using KalmanGen;

namespace Examples;

/// <summary>Recursive least squares for a straight line: the coefficients never move, and each point brings its own row of H.</summary>
[KalmanModel]
[Discrete(F = "eye(2)")]
public partial class LeastSquares
{
    /// <summary>The standard deviation of a point about the line.</summary>
    public double Scatter { get; init; } = 1;

    [State(StdDev = "1e5")]
    public record struct State(double Intercept, double Slope);

    [Measurement(C = "1, X", StdDev = "Scatter")]
    public record struct Point(double Y, [Known] double X);
}
