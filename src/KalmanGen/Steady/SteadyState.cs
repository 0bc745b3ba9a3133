using KalmanGen.Steady;
using MathNet.Numerics.LinearAlgebra;
using Complex = System.Numerics.Complex;

namespace KalmanGen;

/// <summary>Where the covariance and the gain of a linear, time-invariant filter settle.</summary>
public sealed class SteadyState
{
    private SteadyState(Matrix<double> predicted, Matrix<double> covariance, Matrix<double> gain, IEnumerable<Complex> poles) =>
        (PredictedCovariance, Covariance, Gain, Poles) = (predicted, covariance, gain, [.. poles]);

    /// <summary>P just before an update, which solves the Riccati equation.</summary>
    public Matrix<double> PredictedCovariance { get; }

    /// <summary>P just after an update. In continuous time the two are the same.</summary>
    public Matrix<double> Covariance { get; }

    /// <summary>K, with a column for each measured member of each sensor, in order.</summary>
    public Matrix<double> Gain { get; }

    /// <summary>The eigenvalues of (I − K H) F, or of A − K H in continuous time, slowest first.</summary>
    public IReadOnlyList<Complex> Poles { get; }

    /// <summary>The steady state of a filter that takes steps of dt and reads each sensor once per step.</summary>
    /// <exception cref="InvalidOperationException">There is none. The message names the states at fault.</exception>
    public static SteadyState Solve(KalmanFilter filter, double dt)
    {
        var system = FixedSystem.Discrete(filter, dt);
        system.RequireSteadyState(continuous: false);
        var predicted = Riccati.Discrete(system.F, system.Weighted * system.H, system.Q);
        var (gain, covariance) = system.Update(predicted);
        return new(predicted, covariance, gain, (system.F - gain * system.H * system.F).Evd().EigenValues.OrderByDescending(pole => pole.Magnitude));
    }

    /// <summary>The steady state of the Kalman–Bucy filter, which reads its sensors continuously. Each R is taken as a spectral density.</summary>
    /// <exception cref="InvalidOperationException">There is none. The message names the states at fault.</exception>
    public static SteadyState SolveContinuous(KalmanFilter filter)
    {
        var system = FixedSystem.Continuous(filter);
        system.RequireSteadyState(continuous: true);
        var p = Riccati.Continuous(system.F, system.Weighted * system.H, system.Q);
        var gain = p * system.Weighted;
        return new(p, p, gain, (system.F - gain * system.H).Evd().EigenValues.OrderByDescending(pole => pole.Real));
    }
}
