#if NET
using System.ComponentModel;
using System.Text.Json;
using System.Text.Json.Serialization;
using MathNet.Numerics.LinearAlgebra;

namespace KalmanGen.Json;

/// <summary>A vector as an array, in which an entry may be NaN.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class VectorConverter : JsonConverter<Vector<double>>
{
    /// <inheritdoc/>
    public override Vector<double> Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        JsonElement.ParseValue(ref reader).ReadVector();

    /// <inheritdoc/>
    public override void Write(Utf8JsonWriter writer, Vector<double> value, JsonSerializerOptions options) => writer.WriteVector(value);
}
#endif
