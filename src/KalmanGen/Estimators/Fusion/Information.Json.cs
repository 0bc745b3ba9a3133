#if NET
using System.Text.Json.Serialization;
using KalmanGen.Json;
using MathNet.Numerics.LinearAlgebra;

namespace KalmanGen;

[JsonConverter(typeof(InformationConverter))]
public sealed partial class Information
{
    /// <summary>Rebuilds a contribution that knows which states are angles and rotations.</summary>
    internal Information(string? kinds, Matrix<double> matrix, Vector<double> vector, Vector<double> at)
        : this(matrix, vector, at)
    {
        _manifold = kinds is null ? null : new(new string[kinds.Length], kinds, []);
    }

    /// <summary>A letter for each state, as a manifold has them, or null if they are not known.</summary>
    internal string? Kinds => _manifold?.Kinds;
}
#endif
