using MathNet.Numerics.LinearAlgebra;

namespace KalmanGen;

/// <summary>One step of a model in numbers: x' = F x + G u + Offset + w, where w has covariance Q.</summary>
public sealed class DiscreteModel
{
    internal DiscreteModel(Matrix<double> f, Matrix<double> g, Matrix<double> q, Vector<double> offset)
    {
        F = f;
        G = g;
        Q = q;
        Offset = offset;
    }

    /// <summary>∂x'/∂x, states × states.</summary>
#if NET
    [System.Text.Json.Serialization.JsonConverter(typeof(Json.MatrixConverter))]
#endif
    public Matrix<double> F { get; }

    /// <summary>∂x'/∂u, states × inputs. It has no columns when the model has no inputs.</summary>
#if NET
    [System.Text.Json.Serialization.JsonConverter(typeof(Json.MatrixConverter))]
#endif
    public Matrix<double> G { get; }

    /// <summary>The covariance that the step adds, from process noise and from noisy inputs.</summary>
#if NET
    [System.Text.Json.Serialization.JsonConverter(typeof(Json.MatrixConverter))]
#endif
    public Matrix<double> Q { get; }

    /// <summary>The part of x' that F x + G u leaves over.</summary>
#if NET
    [System.Text.Json.Serialization.JsonConverter(typeof(Json.VectorConverter))]
#endif
    public Vector<double> Offset { get; }
}
