#if NET
using System.ComponentModel;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace KalmanGen.Json;

/// <summary>An update result as its four public members.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class UpdateResultConverter : JsonConverter<UpdateResult>
{
    /// <inheritdoc/>
    public override UpdateResult Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        var json = JsonElement.ParseValue(ref reader);
        double Number(string name) => json.Field(name, options).ReadDouble();

        var status = ReadStatus(json.Field(nameof(UpdateResult.Status), options));
        double dimension = Number(nameof(UpdateResult.Dimension));
        if (dimension < 0 || dimension != (int)dimension)
            throw new JsonException("The Dimension of an UpdateResult is a whole number that is not negative.");

        double nis = Number(nameof(UpdateResult.Nis));
        return UpdateResult.WithLikelihood(status, (int)dimension, nis, Number(nameof(UpdateResult.LogLikelihood)));
    }

    /// <inheritdoc/>
    public override void Write(Utf8JsonWriter writer, UpdateResult value, JsonSerializerOptions options)
    {
        writer.WriteStartObject();

        // The options may ask for enumerations by name.
        writer.WriteName(nameof(UpdateResult.Status), options);
        if (options.TryGetTypeInfo(typeof(UpdateStatus), out var statusInfo))
            JsonSerializer.Serialize(writer, value.Status, statusInfo);
        else
            writer.WriteNumberValue((int)value.Status);

        writer.WriteField(nameof(UpdateResult.Dimension), value.Dimension, options);
        writer.WriteField(nameof(UpdateResult.Nis), value.Nis, options);
        writer.WriteField(nameof(UpdateResult.LogLikelihood), value.LogLikelihood, options);
        writer.WriteEndObject();
    }

    // A number, or a name under any naming policy.
    private static UpdateStatus ReadStatus(JsonElement json)
    {
        string text = json.ToString();
        string spelled = json.ValueKind == JsonValueKind.String ? string.Concat(text.Where(letter => letter is not ('_' or '-'))) : text;
        return Enum.TryParse(spelled, ignoreCase: true, out UpdateStatus status) && Enum.IsDefined(status)
            ? status
            : throw new JsonException($"'{text}' is no UpdateStatus.");
    }
}
#endif
