#if NET
using System.Globalization;
using System.Text.Json;
using MathNet.Numerics.LinearAlgebra;

namespace KalmanGen.Json;

/// <summary>Reads and writes the members of this library's JSON objects, without reflection.</summary>
internal static class JsonFields
{
    public static void WriteName(this Utf8JsonWriter writer, string name, JsonSerializerOptions options) =>
        writer.WritePropertyName(options.PropertyNamingPolicy?.ConvertName(name) ?? name);

    public static void WriteField(this Utf8JsonWriter writer, string name, double value, JsonSerializerOptions options)
    {
        writer.WriteName(name, options);
        writer.WriteDouble(value);
    }

    /// <summary>JSON has no infinity or NaN, so those are strings, spelled as System.Text.Json spells them.</summary>
    public static void WriteDouble(this Utf8JsonWriter writer, double value)
    {
        if (double.IsFinite(value))
            writer.WriteNumberValue(value);
        else
            writer.WriteStringValue(value.ToString(CultureInfo.InvariantCulture));
    }

    public static void WriteVector(this Utf8JsonWriter writer, IEnumerable<double> entries)
    {
        writer.WriteStartArray();
        foreach (double entry in entries)
            writer.WriteDouble(entry);
        writer.WriteEndArray();
    }

    public static void WriteMatrix(this Utf8JsonWriter writer, Matrix<double> matrix)
    {
        writer.WriteStartArray();
        for (int row = 0; row < matrix.RowCount; row++)
            writer.WriteVector(Enumerable.Range(0, matrix.ColumnCount).Select(column => matrix[row, column]));
        writer.WriteEndArray();
    }

    /// <summary>A member by its name under the naming policy, or in any case; null if there is none.</summary>
    public static JsonElement? OptionalField(this JsonElement parent, string name, JsonSerializerOptions options)
    {
        if (parent.ValueKind != JsonValueKind.Object)
            throw new JsonException($"Expected an object with the member {name}, but found {parent.ValueKind}.");

        string converted = options.PropertyNamingPolicy?.ConvertName(name) ?? name;
        foreach (var member in parent.EnumerateObject())
        {
            if (member.NameEquals(converted) || member.Name.Equals(name, StringComparison.OrdinalIgnoreCase))
                return member.Value;
        }

        return null;
    }

    public static JsonElement Field(this JsonElement parent, string name, JsonSerializerOptions options) =>
        parent.OptionalField(name, options) ?? throw new JsonException($"The member {name} is missing.");

    public static double ReadDouble(this JsonElement element)
    {
        if (element.ValueKind == JsonValueKind.Number)
            return element.GetDouble();

        string? text = element.ValueKind == JsonValueKind.String ? element.GetString() : null;
        return double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
            ? value
            : throw new JsonException($"Expected a number, but found {element.ValueKind}.");
    }

    public static Vector<double> ReadVector(this JsonElement element) =>
        Vector<double>.Build.DenseOfEnumerable(Items(element).Select(ReadDouble));

    public static Matrix<double> ReadMatrix(this JsonElement element)
    {
        var rows = Items(element).Select(ReadVector).ToList();
        if (rows.Count == 0 || rows.Exists(row => row.Count != rows[0].Count))
            throw new JsonException("A matrix is an array of rows of one length.");
        return Matrix<double>.Build.Dense(rows.Count, rows[0].Count, (i, j) => rows[i][j]);
    }

    private static JsonElement.ArrayEnumerator Items(JsonElement element) =>
        element.ValueKind == JsonValueKind.Array
            ? element.EnumerateArray()
            : throw new JsonException($"Expected an array, but found {element.ValueKind}.");
}
#endif
