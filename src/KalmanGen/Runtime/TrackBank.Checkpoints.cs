using KalmanGen.Checkpoints;
using static KalmanGen.Kernels.Precision;

namespace KalmanGen.Runtime;

// A bank's checkpoint has whole triangles, track after track, so it depends neither on the vector width nor on the blocks found.
public sealed partial class TrackBank<T>
{
    private int RecordLength => 1 + _layout.State.Size * (_layout.State.Size + 3) / 2;

    /// <summary>Writes a checkpoint of all tracks and their handles.</summary>
    public void Save(Stream stream)
    {
        var (numbers, places) = (new double[checked(Length * RecordLength)], Places());
        for (int track = 0; track < Length; track++)
        {
            for (int slot = 0; _alive[track] && slot < Slots; slot++)
                (numbers[track * RecordLength], numbers[track * RecordLength + places[slot]]) = (1, Widen(At(track, slot)));
        }

        Envelope.Write(stream, Envelope.Describe("bank", _layout), numbers);
    }

    /// <summary>Replaces all tracks by those of a checkpoint, or throws and changes nothing.</summary>
    public void Load(Stream stream)
    {
        var (numbers, places, record) = (Envelope.Read(stream, Envelope.Describe("bank", _layout)), Places(), RecordLength);
        int length = numbers.Length / record;
        if (numbers.Length % record != 0)
            throw Envelope.Damaged();
        if (length > Capacity)
            throw new InvalidDataException($"The checkpoint needs a capacity of {length}, but this bank has {Capacity}.");
        if (Enumerable.Range(1, record - 1).Except(places).Any(place => Enumerable.Range(0, length).Any(track => numbers[track * record + place] != 0)))
            throw new InvalidDataException($"The checkpoint correlates states that a bank of {_layout.Name} keeps independent.");

        _alive.AsSpan().Clear();
        for (int track = 0; track < length; track++)
        {
            _alive[track] = numbers[track * record] != 0;
            for (int slot = 0; slot < Slots; slot++)
                At(track, slot) = Narrow<T>(numbers[track * record + places[slot]]);
        }

        (Length, Count, _firstFree) = (length, _alive.Count(alive => alive), 0);
    }

    // Where each slot stands in a track's record.
    private int[] Places()
    {
        int n = _layout.State.Size;
        return [.. Enumerable.Range(1, n), .. _triangle.Select(at => 1 + n + at.Row * (2 * n - at.Row - 1) / 2 + at.Column)];
    }
}
