using KalmanGen;

namespace Released;

[KalmanModel(Bank = true)]
[Continuous(A = "0, 1; 0, -Drag", B = "0; 1")]
[ProcessNoise(Density = "diag(0, 0.5)")]
public partial class JosephCart
{
    public double Drag { get; init; } = 0.1;

    [State(StdDev = "1")]
    public record struct State(double Position, double Velocity);

    [Input]
    public record struct Push(double Acceleration);

    [Measurement(C = "1, 0; 1, 1", Covariance = "0.25, 0.1; 0.1, 1", Gate = 0.9999)]
    public record struct Fix(double Position, double Ahead);
}

[KalmanModel(Form = CovarianceForm.Standard)]
[Continuous(A = "0, 1; 0, -Drag", B = "0; 1")]
[ProcessNoise(Density = "diag(0, 0.5)")]
public partial class StandardCart
{
    public double Drag { get; init; } = 0.1;

    [State(StdDev = "1")]
    public record struct State(double Position, double Velocity);

    [Input]
    public record struct Push(double Acceleration);

    [Measurement(C = "1, 0; 1, 1", Covariance = "0.25, 0.1; 0.1, 1", Gate = 0.9999)]
    public record struct Fix(double Position, double Ahead);
}

[KalmanModel(Form = CovarianceForm.SquareRoot)]
[Continuous(A = "0, 1; 0, -Drag", B = "0; 1")]
[ProcessNoise(Density = "diag(0, 0.5)")]
public partial class SquareRootCart
{
    public double Drag { get; init; } = 0.1;

    [State(StdDev = "1")]
    public record struct State(double Position, double Velocity);

    [Input]
    public record struct Push(double Acceleration);

    [Measurement(C = "1, 0; 1, 1", Covariance = "0.25, 0.1; 0.1, 1", Gate = 0.9999)]
    public record struct Fix(double Position, double Ahead);
}

[KalmanModel(Form = CovarianceForm.Information)]
[Continuous(A = "0, 1; 0, -Drag", B = "0; 1")]
[ProcessNoise(Density = "diag(0, 0.5)")]
public partial class InformationCart
{
    public double Drag { get; init; } = 0.1;

    [State(StdDev = "1")]
    public record struct State(double Position, double Velocity);

    [Input]
    public record struct Push(double Acceleration);

    [Measurement(C = "1, 0; 1, 1", Covariance = "0.25, 0.1; 0.1, 1", Gate = 0.9999)]
    public record struct Fix(double Position, double Ahead);
}

[KalmanModel(Bank = true)]
[Continuous(A = "0, 1; 0, -Drag", B = "0; 1")]
[ProcessNoise(Density = "diag(0, 0.5)")]
public partial class FloatCart
{
    public double Drag { get; init; } = 0.1;

    [State(StdDev = "1")]
    public record struct State(float Position, float Velocity);

    [Input]
    public record struct Push(float Acceleration);

    [Measurement(C = "1, 0; 1, 1", Covariance = "0.25, 0.1; 0.1, 1", Gate = 0.9999)]
    public record struct Fix(float Position, float Ahead);
}
