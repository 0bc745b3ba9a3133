using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;
using KalmanGen.Numerics;
using KalmanGen.Runtime;

namespace KalmanGen.Checkpoints;

/// <summary>
/// The file around a checkpoint's numbers: a mark, a version, a description of the layout and a checksum. See docs/checkpoints.md.
/// </summary>
internal static class Envelope
{
    private const int NewestVersion = 2;
    private const int HeaderLength = 20;
    private const int MaxLayoutLength = 1 << 20;
    private const int ChecksumLength = 32;
    private const int Batch = 4096;

    private static ReadOnlySpan<byte> Mark => "KGCP"u8;

    /// <summary>
    /// Describes all that gives the numbers their meaning. The names of the model and its parameters are left out, so those may change.
    /// </summary>
    public static string Describe(string kind, ModelLayout layout)
    {
        string form = layout.Form switch
        {
            CovarianceForm.SquareRoot => "ud",
            CovarianceForm.Information => "information",
            _ => "covariance",
        };
        string precision = layout.IsSinglePrecision ? "float" : "double";
        var states = Enumerable.Range(0, layout.State.Size).Select(state => DescribeState(layout, state));
        List<string> parts = [kind, precision, form, string.Join(", ", states)];
        parts.AddRange(layout.Sensors.Where(sensor => sensor.AdaptationWindow > 0).Select(sensor => $"adapts {sensor.Name}"));
        if (layout.HasCrossCovariance)
            parts.Add("cross");
        return string.Join("; ", parts);
    }

    public static void Write(Stream stream, int version, string layout, ReadOnlySpan<double> numbers)
    {
        Guard.NotNull(stream, nameof(stream));
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        void Put(ReadOnlySpan<byte> bytes)
        {
            hash.AppendData(bytes);
            stream.Write(bytes);
        }

        byte[] text = Encoding.UTF8.GetBytes(layout);
        byte[] buffer = new byte[8 * Batch];
        Mark.CopyTo(buffer);
        BinaryPrimitives.WriteInt32LittleEndian(buffer.AsSpan(4), version);
        BinaryPrimitives.WriteInt32LittleEndian(buffer.AsSpan(8), text.Length);
        BinaryPrimitives.WriteInt64LittleEndian(buffer.AsSpan(12), numbers.Length);
        Put(buffer.AsSpan(0, HeaderLength));
        Put(text);
        for (int at = 0; at < numbers.Length; at += Batch)
        {
            int count = Math.Min(Batch, numbers.Length - at);
            for (int i = 0; i < count; i++)
                BinaryPrimitives.WriteInt64LittleEndian(buffer.AsSpan(8 * i), BitConverter.DoubleToInt64Bits(numbers[at + i]));
            Put(buffer.AsSpan(0, 8 * count));
        }

        stream.Write(hash.GetHashAndReset());
    }

    /// <summary>Reads exactly one checkpoint, and gives its numbers once all of it has proved sound and of this layout.</summary>
    public static (int Version, double[] Numbers) Read(Stream stream, string layout)
    {
        Guard.NotNull(stream, nameof(stream));
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        byte[] Take(int length)
        {
            var bytes = new byte[length];
            for (int at = 0; at < length; )
            {
                int read = stream.Read(bytes, at, length - at);
                if (read == 0)
                    throw new InvalidDataException("The checkpoint is cut short.");
                at += read;
            }

            hash.AppendData(bytes);
            return bytes;
        }

        byte[] header = Take(HeaderLength);
        var version = BinaryPrimitives.ReadInt32LittleEndian(header.AsSpan(4));
        var textLength = BinaryPrimitives.ReadInt32LittleEndian(header.AsSpan(8));
        long count = BinaryPrimitives.ReadInt64LittleEndian(header.AsSpan(12));
        if (!header.AsSpan().StartsWith(Mark))
            throw new InvalidDataException("This is not a KalmanGen checkpoint.");
        if (version is < 1 or > NewestVersion)
        {
            throw new InvalidDataException(
                $"The checkpoint has format version {version}, but this release reads up to version {NewestVersion}. "
                    + "It is damaged, or needs a newer KalmanGen."
            );
        }
        if (textLength is < 0 or > MaxLayoutLength || count is < 0 or > int.MaxValue)
            throw Damaged();

        // The list grows with what is really there, so a damaged count cannot claim much memory.
        var found = Encoding.UTF8.GetString(Take(textLength));
        var numbers = new List<double>();
        while (numbers.Count < count)
        {
            byte[] bytes = Take(8 * (int)Math.Min(Batch, count - numbers.Count));
            for (int at = 0; at < bytes.Length; at += 8)
                numbers.Add(BitConverter.Int64BitsToDouble(BinaryPrimitives.ReadInt64LittleEndian(bytes.AsSpan(at))));
        }

        if (!hash.GetHashAndReset().AsSpan().SequenceEqual(Take(ChecksumLength)) || !numbers.TrueForAll(double.IsFinite))
            throw Damaged();
        return found == layout
            ? (version, [.. numbers])
            : throw new InvalidDataException($"The checkpoint holds \"{found}\", but \"{layout}\" was expected.");
    }

    public static InvalidDataException Damaged() => new("The checkpoint is damaged.");

    private static string DescribeState(ModelLayout layout, int state)
    {
        string kind = layout.State.Kinds[state] switch
        {
            'r' => ":rad",
            'd' => ":deg",
            'q' => ":rotation",
            _ => "",
        };
        string unit = layout.Units[state].Length > 0 ? $"[{layout.Units[state]}]" : "";
        return layout.State.Names[state] + kind + unit;
    }
}
