using KalmanGen.Steady;
using MathNet.Numerics.LinearAlgebra;
using Complex = System.Numerics.Complex;

namespace KalmanGen;

/// <summary>Where the covariance and the gain of a linear, time-invariant filter settle.</summary>
public sealed class SteadyState
{
    private SteadyState(RiccatiSolution solution)
    {
        PredictedCovariance = Rounded(solution.Predicted);
        Covariance = Rounded(solution.Updated);
        Gain = solution.Gain.Rounded();
        Poles = solution.Poles();
    }

    /// <summary>P just before an update, which solves the Riccati equation.</summary>
#if NET
    [System.Text.Json.Serialization.JsonConverter(typeof(Json.MatrixConverter))]
#endif
    public Matrix<double> PredictedCovariance { get; }

    /// <summary>P just after an update. In continuous time the two are the same.</summary>
#if NET
    [System.Text.Json.Serialization.JsonConverter(typeof(Json.MatrixConverter))]
#endif
    public Matrix<double> Covariance { get; }

    /// <summary>K, with a column for each measured member of each sensor, in order.</summary>
#if NET
    [System.Text.Json.Serialization.JsonConverter(typeof(Json.MatrixConverter))]
#endif
    public Matrix<double> Gain { get; }

    /// <summary>The eigenvalues of (I − K H) F, or of A − K H in continuous time, slowest first.</summary>
    public IReadOnlyList<Complex> Poles { get; }

    /// <summary>
    /// The steady state of a filter that takes steps of dt and applies one whole reading of each sensor per step. A sensor that adapts
    /// has the noise that the filter has learned so far.
    /// </summary>
    /// <exception cref="InvalidOperationException">There is none. The message names the states at fault.</exception>
    public static SteadyState Solve(KalmanFilter filter, double dt) => new(FixedSystem.Discrete(filter, dt).Solve());

    /// <summary>
    /// The steady state of the Kalman–Bucy filter, which reads its sensors continuously. Each R is taken as a spectral density.
    /// </summary>
    /// <exception cref="InvalidOperationException">There is none. The message names the states at fault.</exception>
    public static SteadyState SolveContinuous(KalmanFilter filter) => new(FixedSystem.Continuous(filter).Solve());

    // Rounding can leave a variance that is exactly 0 a hair below it.
    private static Matrix<double> Rounded(PreciseMatrix covariance) =>
        covariance.Rounded().MapIndexed((i, j, entry) => i == j ? Math.Max(0, entry) : entry);
}
