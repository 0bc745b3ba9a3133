using KalmanGen.Checkpoints;
using static KalmanGen.Numerics.Simd.Precision;

namespace KalmanGen.Runtime;

// A bank's checkpoint has whole triangles, track after track, so it depends neither on the vector width nor on the blocks found.
public sealed partial class TrackBank<T>
{
    // The first number of a record, where it is not 0 for a free handle. Version 1 has no factors.
    private const double KeepsP = 1;
    private const double KeepsFactors = 2;

    private int RecordLength => 1 + _layout.State.Size * (_layout.State.Size + 3) / 2;

    /// <summary>Writes a checkpoint of all tracks and their handles.</summary>
    public void Save(Stream stream)
    {
        var numbers = new double[checked(Length * RecordLength)];
        int[] places = Places();
        int version = 1;
        for (int track = 0; track < Length; track++)
        {
            if (!_alive[track])
                continue;

            var record = numbers.AsSpan(track * RecordLength, RecordLength);
            record[0] = _isFactored[track] ? KeepsFactors : KeepsP;
            for (int slot = 0; slot < Slots; slot++)
                record[places[slot]] = Widen(At(track, slot));
            if (_isFactored[track])
                version = 2;
        }

        Envelope.Write(stream, version, Envelope.Describe("bank", _layout), numbers);
    }

    /// <summary>Replaces all tracks by those of a checkpoint, or throws and changes nothing.</summary>
    public void Load(Stream stream)
    {
        var (version, numbers) = Envelope.Read(stream, Envelope.Describe("bank", _layout));
        int[] places = Places();
        int length = RequireFit(numbers, places);

        _alive.AsSpan().Clear();
        for (int track = 0; track < length; track++)
        {
            var record = numbers.AsSpan(track * RecordLength, RecordLength);
            _alive[track] = record[0] != 0;
            _isFactored[track] = version > 1 && record[0] == KeepsFactors;
            for (int slot = 0; slot < Slots; slot++)
                At(track, slot) = Narrow<T>(record[places[slot]]);
        }

        Length = length;
        Count = _alive.Count(alive => alive);
        _firstFree = 0;
    }

    // Gives the number of handles in a checkpoint, once it is clear that this bank can hold them.
    private int RequireFit(double[] numbers, int[] places)
    {
        int length = numbers.Length / RecordLength;
        if (numbers.Length % RecordLength != 0)
            throw Envelope.Damaged();
        if (length > Capacity)
            throw new InvalidDataException($"The checkpoint needs a capacity of {length}, but this bank has {Capacity}.");

        bool IsUsed(int place) => Enumerable.Range(0, length).Any(track => numbers[track * RecordLength + place] != 0);
        if (Enumerable.Range(1, RecordLength - 1).Except(places).Any(IsUsed))
            throw new InvalidDataException($"The checkpoint correlates states that a bank of {_layout.Name} keeps independent.");
        return length;
    }

    // Where each slot stands in a track's record.
    private int[] Places()
    {
        int n = _layout.State.Size;
        return [.. Enumerable.Range(1, n), .. _triangle.Select(at => 1 + n + at.Row * (2 * n - at.Row - 1) / 2 + at.Column)];
    }
}
