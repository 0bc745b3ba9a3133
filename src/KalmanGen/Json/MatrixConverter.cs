#if NET
using System.ComponentModel;
using System.Text.Json;
using System.Text.Json.Serialization;
using MathNet.Numerics.LinearAlgebra;

namespace KalmanGen.Json;

/// <summary>A matrix as an array of rows. The converters are public so that a source-generated context can create them.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class MatrixConverter : JsonConverter<Matrix<double>>
{
    /// <inheritdoc/>
    public override Matrix<double> Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        JsonElement.ParseValue(ref reader).ReadMatrix();

    /// <inheritdoc/>
    public override void Write(Utf8JsonWriter writer, Matrix<double> value, JsonSerializerOptions options) => writer.WriteMatrix(value);
}
#endif
