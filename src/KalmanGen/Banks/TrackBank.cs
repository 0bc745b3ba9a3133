using System.ComponentModel;
using KalmanGen.Banks;
using KalmanGen.Numerics.Simd;
using static KalmanGen.Numerics.Simd.Precision;

namespace KalmanGen.Runtime;

/// <summary>
/// The tracks of a bank. They are stored in groups of one track per vector lane: a vector for each state, then one for each
/// entry of the upper triangle of P that can be nonzero.
/// </summary>
/// <typeparam name="T">float or double.</typeparam>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed partial class TrackBank<T>
    where T : unmanaged
{
    private readonly BankKernels<T> _kernels;
    private readonly ModelLayout _layout;
    private readonly (int Row, int Column)[] _triangle;
    private readonly T[] _memory;
    private readonly int _start;
    private readonly bool[] _alive;

    // Whether a track holds the U-D factors of P, on which the lane kernels cannot work.
    private readonly bool[] _isFactored;
    private readonly BankWorker<T>[] _workers;
    private int _firstFree;

    /// <summary>Makes an empty bank.</summary>
    /// <param name="equations">Makes the model's equations, once for each thread.</param>
    /// <param name="kernels">The generated steps.</param>
    /// <param name="capacity">The most tracks that it can hold.</param>
    /// <param name="threads">The most threads that a step may use.</param>
    public TrackBank(Func<Equations> equations, BankKernels<T> kernels, int capacity, int threads)
    {
        if (threads is < 1 or > 1024)
            throw new ArgumentOutOfRangeException(nameof(threads), threads, "A bank uses from 1 to 1024 threads.");

        _kernels = kernels;
        _workers = [.. Enumerable.Range(0, threads).Select(_ => new BankWorker<T>(this, equations(), kernels))];
        _layout = _workers[0].Equations.Layout;
        int n = _layout.State.Size;
        _triangle =
        [
            .. from i in Enumerable.Range(0, n)
            from j in Enumerable.Range(i, n - i)
            where _layout.Blocks[i] == _layout.Blocks[j]
            select (i, j),
        ];
        Slots = n + _triangle.Length;

        int most = 2_000_000_000 / Slots;
        if (capacity < 0 || capacity > most)
            throw new ArgumentOutOfRangeException(nameof(capacity), capacity, $"A bank of {_layout.Name} holds from 0 to {most} tracks.");
        (_memory, _start) = Aligned.Allocate<T>(Groups(capacity) * kernels.Width * Slots);
        _alive = new bool[capacity];
        _isFactored = new bool[capacity];
    }

    /// <summary>The number of tracks.</summary>
    public int Count { get; private set; }

    /// <summary>The most tracks that it can hold.</summary>
    public int Capacity => _alive.Length;

    /// <summary>One more than the largest handle given out so far.</summary>
    public int Length { get; private set; }

    /// <summary>The numbers kept per track.</summary>
    internal int Slots { get; }

    /// <summary>Replaces the model. When the new one is refused, the old one stays.</summary>
    public void Retune(Func<Equations> equations)
    {
        var fresh = Array.ConvertAll(_workers, _ => equations());
        for (int i = 0; i < fresh.Length; i++)
            _workers[i].Equations = fresh[i];
    }

    /// <summary>Adds a track under the lowest free handle.</summary>
    public int Add(ReadOnlySpan<double> state, ReadOnlySpan<double> variance)
    {
        if (Count == Capacity)
            throw new InvalidOperationException($"The bank is full: its capacity is {Capacity}.");

        var belief = _workers[0].Belief;
        belief.Restart(state, variance);
        while (_alive[_firstFree])
            _firstFree++;
        Store(_firstFree, belief);
        _alive[_firstFree] = true;
        Count++;
        Length = Math.Max(Length, _firstFree + 1);
        return _firstFree;
    }

    /// <summary>Removes a track.</summary>
    public void Remove(int track)
    {
        _alive[Checked(track)] = false;
        _isFactored[track] = false;
        Count--;
        _firstFree = Math.Min(_firstFree, track);
    }

    /// <summary>Whether a handle belongs to a track.</summary>
    public bool Contains(int track) => (uint)track < (uint)_alive.Length && _alive[track];

    /// <summary>One entry of a track's mean.</summary>
    public double Mean(int track, int state) => Widen(At(Checked(track), state));

    /// <summary>A track's belief, in a scratch object that the next call overwrites.</summary>
    public Belief Peek(int track) => Load(Checked(track), _workers[0]);

    internal int Groups(int tracks) => (tracks + _kernels.Width - 1) / _kernels.Width;

    /// <summary>The whole groups that hold <paramref name="count"/> tracks from the start of a group.</summary>
    internal Span<T> Lanes(int first, int count) => _memory.AsSpan(_start + first * Slots, Groups(count) * _kernels.Width * Slots);

    internal ReadOnlySpan<bool> AreFactored(int first, int count) => _isFactored.AsSpan(first, count);

    internal Belief Load(int track, BankWorker<T> worker)
    {
        var belief = worker.Belief;
        var p = worker.Matrix;
        var n = _layout.State.Size;
        for (int i = 0; i < n; i++)
            belief.Mean[i] = Widen(At(track, i));
        for (int k = 0; k < _triangle.Length; k++)
        {
            var (row, column) = _triangle[k];
            p[row * n + column] = Widen(At(track, n + k));
            p[column * n + row] = p[row * n + column];
        }

        belief.Store.Import(p, areFactors: _isFactored[track]);
        return belief;
    }

    internal void Store(int track, Belief belief)
    {
        int n = belief.Size;
        for (int i = 0; i < n; i++)
            At(track, i) = Narrow<T>(belief.Mean[i]);

        var factors = belief.Store.Factors;
        for (int k = 0; k < _triangle.Length; k++)
        {
            var (row, column) = _triangle[k];
            At(track, n + k) = Narrow<T>(factors?.Kept[row * n + column] ?? belief.CovarianceAt(row, column));
        }

        _isFactored[track] = factors is not null;
    }

    // The width is a power of two.
    private ref T At(int track, int slot) =>
        ref _memory[_start + (track & -_kernels.Width) * Slots + slot * _kernels.Width + (track & (_kernels.Width - 1))];

    private int Checked(int track) =>
        Contains(track) ? track : throw new ArgumentOutOfRangeException(nameof(track), track, "No track has this handle.");
}
