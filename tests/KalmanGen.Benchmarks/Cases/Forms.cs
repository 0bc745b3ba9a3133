namespace KalmanGen.Benchmarks.Cases;

// Constant velocity 4×2 and dense 12×6 in each of the other covariance forms.

[KalmanModel(Form = CovarianceForm.Standard)]
[Continuous(A = "zeros(2), eye(2); zeros(2, 4)"), ProcessNoise(Density = "diag(0, 0, 1, 1)")]
public partial class Standard4
{
    [State]
    public record struct State(double East, double North, double VEast, double VNorth);

    [Measurement(C = "eye(2), zeros(2)", StdDev = "0.5")]
    public record struct Reading(double East, double North);
}

[KalmanModel(Form = CovarianceForm.Standard)]
[Discrete(F = "eye(12) + [" + Dense12.A + "]*dt"), ProcessNoise(Covariance = "0.1*eye(12)*dt")]
public partial class Standard12
{
    [State]
    public record struct State(Vector3d A, Vector3d B, Vector3d C, Vector3d D);

    [Measurement(C = Dense12.C, StdDev = "0.5")]
    public record struct Reading(Vector3d A, Vector3d B);
}

[KalmanModel(Form = CovarianceForm.SquareRoot)]
[Continuous(A = "zeros(2), eye(2); zeros(2, 4)"), ProcessNoise(Density = "diag(0, 0, 1, 1)")]
public partial class SquareRoot4
{
    [State]
    public record struct State(double East, double North, double VEast, double VNorth);

    [Measurement(C = "eye(2), zeros(2)", StdDev = "0.5")]
    public record struct Reading(double East, double North);
}

[KalmanModel(Form = CovarianceForm.SquareRoot)]
[Discrete(F = "eye(12) + [" + Dense12.A + "]*dt"), ProcessNoise(Covariance = "0.1*eye(12)*dt")]
public partial class SquareRoot12
{
    [State]
    public record struct State(Vector3d A, Vector3d B, Vector3d C, Vector3d D);

    [Measurement(C = Dense12.C, StdDev = "0.5")]
    public record struct Reading(Vector3d A, Vector3d B);
}

[KalmanModel(Form = CovarianceForm.Information)]
[Continuous(A = "zeros(2), eye(2); zeros(2, 4)"), ProcessNoise(Density = "diag(0, 0, 1, 1)")]
public partial class Information4
{
    [State]
    public record struct State(double East, double North, double VEast, double VNorth);

    [Measurement(C = "eye(2), zeros(2)", StdDev = "0.5")]
    public record struct Reading(double East, double North);
}

[KalmanModel(Form = CovarianceForm.Information)]
[Discrete(F = "eye(12) + [" + Dense12.A + "]*dt"), ProcessNoise(Covariance = "0.1*eye(12)*dt")]
public partial class Information12
{
    [State]
    public record struct State(Vector3d A, Vector3d B, Vector3d C, Vector3d D);

    [Measurement(C = Dense12.C, StdDev = "0.5")]
    public record struct Reading(Vector3d A, Vector3d B);
}
