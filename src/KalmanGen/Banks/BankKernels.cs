using System.ComponentModel;

namespace KalmanGen.Runtime;

/// <summary>Copies each member of some samples into its own row of <see cref="BankKernels.Chunk"/> entries.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public delegate void Spread<TSample>(ReadOnlySpan<TSample> samples, Span<double> rows);

/// <summary>Writes the costly values that depend on dt alone.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public delegate void StepValues(Equations equations, double dt, Span<double> values);

/// <summary>
/// One step across vector lanes. It changes only the lanes in which the common case holds, and returns whether it held in all.
/// </summary>
/// <param name="equations">The model.</param>
/// <param name="tracks">Whole groups of tracks.</param>
/// <param name="samples">A row per member of the sample. A prediction then has a row of dt, and one per step value.</param>
/// <param name="outcome">A row that is nonzero where the common case held. An update adds a row of NIS and one of det S.</param>
/// <param name="apply">Whether to change the tracks.</param>
[EditorBrowsable(EditorBrowsableState.Never)]
public delegate bool LaneKernel<T>(Equations equations, Span<T> tracks, ReadOnlySpan<T> samples, Span<T> outcome, bool apply);

/// <summary>What generated banks and the library agree on.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class BankKernels
{
    /// <summary>The number of tracks that a kernel is given at once, at most.</summary>
    public const int Chunk = 256;
}

/// <summary>The generated steps of a bank. Where one is null, tracks take that step one by one.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class BankKernels<T>(
    int width,
    int stepValueCount,
    StepValues? stepValues,
    LaneKernel<T>? predict,
    params LaneKernel<T>?[] updates
)
{
    internal int Width { get; } = width;

    internal int StepValueCount { get; } = stepValueCount;

    internal StepValues? StepValues { get; } = stepValues;

    internal LaneKernel<T>? Predict { get; } = predict;

    internal bool ReadsDoubles { get; private set; }

    /// <summary>The same steps, marked as reading the memory of their samples as doubles, even when the tracks are floats.</summary>
    public BankKernels<T> ReadingDoubles() => new(Width, StepValueCount, StepValues, Predict, updates) { ReadsDoubles = true };

    internal LaneKernel<T>? Update(int sensor) => sensor < updates.Length ? updates[sensor] : null;
}
