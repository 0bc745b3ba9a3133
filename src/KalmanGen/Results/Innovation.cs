using MathNet.Numerics.LinearAlgebra;

namespace KalmanGen;

/// <summary>The difference between a measurement and its prediction, over the sensor's measured members in order.</summary>
public sealed class Innovation
{
    internal Innovation(Vector<double> residual, Matrix<double> covariance)
    {
        Residual = residual;
        Covariance = covariance;
    }

    /// <summary>z − h(x), with angles wrapped. A missing component is NaN.</summary>
#if NET
    [System.Text.Json.Serialization.JsonConverter(typeof(Json.VectorConverter))]
#endif
    public Vector<double> Residual { get; }

    /// <summary>S = H P Hᵀ + R.</summary>
#if NET
    [System.Text.Json.Serialization.JsonConverter(typeof(Json.MatrixConverter))]
#endif
    public Matrix<double> Covariance { get; }

    /// <summary>Gives <see cref="Residual"/> and <see cref="Covariance"/>.</summary>
    public void Deconstruct(out Vector<double> residual, out Matrix<double> covariance)
    {
        residual = Residual;
        covariance = Covariance;
    }
}
