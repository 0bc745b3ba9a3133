#if NET
using System.ComponentModel;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace KalmanGen.Json;

/// <summary>A rotation as the W, X, Y and Z of its quaternion.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class RotationConverter : JsonConverter<Rotation>
{
    /// <inheritdoc/>
    public override Rotation Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        var json = JsonElement.ParseValue(ref reader);
        double Part(string name) => json.Field(name, options).ReadDouble();

        double w = Part(nameof(Rotation.W));
        var axis = new Vector3d(Part(nameof(Rotation.X)), Part(nameof(Rotation.Y)), Part(nameof(Rotation.Z)));
        return Rotation.Restore(w, axis);
    }

    /// <inheritdoc/>
    public override void Write(Utf8JsonWriter writer, Rotation value, JsonSerializerOptions options)
    {
        writer.WriteStartObject();
        writer.WriteField(nameof(Rotation.W), value.W, options);
        writer.WriteField(nameof(Rotation.X), value.X, options);
        writer.WriteField(nameof(Rotation.Y), value.Y, options);
        writer.WriteField(nameof(Rotation.Z), value.Z, options);
        writer.WriteEndObject();
    }
}
#endif
