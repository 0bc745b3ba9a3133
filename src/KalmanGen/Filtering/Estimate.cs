using KalmanGen.Modelling;
using KalmanGen.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace KalmanGen;

/// <summary>A state with its uncertainty, at one moment. Unlike a filter, it does not change.</summary>
public sealed class Estimate<TState>
    where TState : struct
{
    private readonly Gaussian _numbers;

    internal Estimate(TState state, TState stdDev, Gaussian numbers)
    {
        State = state;
        StdDev = stdDev;
        _numbers = numbers;
    }

    /// <summary>The mean.</summary>
    public TState State { get; }

    /// <summary>The standard deviation of each member.</summary>
    public TState StdDev { get; }

    /// <summary>A copy of the covariance, in the order of the members.</summary>
#if NET
    [System.Text.Json.Serialization.JsonConverter(typeof(Json.MatrixConverter))]
#endif
    public Matrix<double> Covariance => Matrices.Symmetric(_numbers.Mean.Length, _numbers.Covariance);
}
