#if NET
using System.ComponentModel;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace KalmanGen.Json;

/// <summary>Information as its three parts, and a letter for each state that tells angles and rotations from plain numbers.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class InformationConverter : JsonConverter<Information>
{
    private const string Kinds = "Kinds";

    /// <inheritdoc/>
    public override Information Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        var json = JsonElement.ParseValue(ref reader);
        var matrix = json.Field(nameof(Information.Matrix), options).ReadMatrix();
        var vector = json.Field(nameof(Information.Vector), options).ReadVector();
        var at = json.Field(nameof(Information.At), options).ReadVector();
        string? kinds = json.OptionalField(Kinds, options)?.ToString();
        if (kinds is not null && (kinds.Length != at.Count || !AreKinds(kinds)))
            throw new JsonException("Kinds has a letter for each state: a dot, r or d for an angle, or qqq for a rotation.");

        try
        {
            return new(kinds, matrix, vector, at);
        }
        catch (ArgumentException exception)
        {
            throw new JsonException(exception.Message, exception);
        }
    }

    /// <inheritdoc/>
    public override void Write(Utf8JsonWriter writer, Information value, JsonSerializerOptions options)
    {
        writer.WriteStartObject();
        writer.WriteName(nameof(Information.Matrix), options);
        writer.WriteMatrix(value.Matrix);
        writer.WriteName(nameof(Information.Vector), options);
        writer.WriteVector(value.Vector);
        writer.WriteName(nameof(Information.At), options);
        writer.WriteVector(value.At);
        if (value.Kinds is { } kinds)
        {
            writer.WriteName(Kinds, options);
            writer.WriteStringValue(kinds);
        }

        writer.WriteEndObject();
    }

    private static bool AreKinds(string kinds) => kinds.Replace("qqq", "", StringComparison.Ordinal).All(kind => kind is '.' or 'r' or 'd');
}
#endif
