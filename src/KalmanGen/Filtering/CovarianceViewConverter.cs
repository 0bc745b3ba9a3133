#if NET
using System.ComponentModel;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace KalmanGen.Json;

/// <summary>A covariance as an array of rows.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class CovarianceViewConverter : JsonConverter<CovarianceView>
{
    /// <inheritdoc/>
    public override CovarianceView Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        throw new NotSupportedException("A CovarianceView belongs to a filter, and cannot be read. Read the numbers as a double[][].");

    /// <inheritdoc/>
    public override void Write(Utf8JsonWriter writer, CovarianceView value, JsonSerializerOptions options) =>
        writer.WriteMatrix(value.ToMatrix());
}
#endif
