using MathNet.Numerics.LinearAlgebra;

namespace KalmanGen.Steady;

/// <summary>
/// The factor on the gates of a filter that carries no covariance. Its errors are larger than its gains were planned for after a
/// wide prior and after each reading that it did not get, and a gate that ignored this could shut it out for good.
/// </summary>
internal sealed class GateWidth(double initial)
{
    // Wide enough for any reading, and still finite, so that it can shrink again.
    private const double Widest = 1e100;

    public double Factor { get; private set; } = Math.Min(initial, Widest);

    /// <summary>The largest ratio of a variance to the planned one, and at least 1. States planned to be exact do not count.</summary>
    public static double LargestRatio(Matrix<double> actual, Matrix<double> planned) =>
        actual
            .Diagonal()
            .Zip(planned.Diagonal(), (variance, plannedVariance) => plannedVariance > 0 ? variance / plannedVariance : 1)
            .Append(1)
            .Max();

    public void EndStep(GainSchedule schedule, bool hadAllReadings)
    {
        double next = hadAllReadings ? 1 + (Factor - 1) * schedule.DecayWithReadings : Factor * schedule.GrowthWithoutReadings;
        Factor = Math.Min(next, Widest);
    }
}
