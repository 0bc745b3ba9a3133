using KalmanGen.Banks;
using static System.FormattableString;

namespace KalmanGen.Runtime;

// Steps of a whole bank: their arguments are checked here, and their tracks shared among the workers.
public sealed unsafe partial class TrackBank<T>
{
    // Waking a thread pays only when it has about this many numbers to step. Without a kernel, each costs a hundred times as much.
    private const int NumbersPerThread = 200_000;
    private const int NumbersPerThreadWithoutKernel = 2_000;

    /// <summary>Predicts all tracks, and gives the first that could not be, or −1.</summary>
    /// <param name="dt">One step for all, or one per handle.</param>
    /// <param name="isShared">Whether dt holds one step for all.</param>
    /// <param name="u">An input per handle.</param>
    /// <param name="spread">Copies inputs into rows; null when the model has none.</param>
    /// <param name="advanced">Empty, or room for a result per handle.</param>
    public int Predict<TInput>(ReadOnlySpan<double> dt, bool isShared, ReadOnlySpan<TInput> u, Spread<TInput>? spread, Span<bool> advanced)
        where TInput : unmanaged
    {
        RequirePerTrack(isShared ? Length : dt.Length, nameof(dt));
        RequirePerTrack(spread is null ? Length : u.Length, nameof(u));
        RequirePerTrack(advanced.IsEmpty ? Length : advanced.Length, nameof(advanced));
        PastLength(advanced).Clear();
        fixed (double* steps = dt)
        fixed (TInput* inputs = u)
        fixed (bool* results = advanced)
        {
            Run(
                new BankJob<TInput>
                {
                    Sensor = -1,
                    Samples = inputs,
                    Spread = spread,
                    Steps = steps,
                    IsShared = isShared,
                    Advanced = results,
                }
            );
        }

        int first = int.MaxValue;
        foreach (var worker in _workers)
            first = Math.Min(first, worker.FirstFailure);
        return first == int.MaxValue ? -1 : first;
    }

    /// <summary>Predicts all tracks, and then throws if any could not be.</summary>
    public void PredictOrThrow<TInput>(ReadOnlySpan<double> dt, bool isShared, ReadOnlySpan<TInput> u, Spread<TInput>? spread)
        where TInput : unmanaged
    {
        var worker = _workers[0];
        if (isShared && dt[0] is not (>= 0 and <= double.MaxValue))
            throw worker.Equations.StepFailure(dt[0]);
        int track = Predict(dt, isShared, u, spread, default);
        if (track < 0)
            return;

        // The failure is repeated on its own, to find out what it was.
        double step = dt[isShared ? 0 : track];
        spread?.Invoke(u.Slice(track, 1), worker.Samples);
        worker.PredictOne(track, 0, step);
        var cause = worker.Equations.StepFailure(step);
        string message = Invariant($"Track {track} is unchanged, as is any other that failed; the rest have moved on. {cause.Message}");
        throw cause is ArgumentException ? new ArgumentException(message, cause) : new InvalidOperationException(message, cause);
    }

    /// <summary>Updates each track with its own reading.</summary>
    public void Update<TReading>(int sensor, ReadOnlySpan<TReading> z, Spread<TReading> spread, Span<UpdateResult> results)
        where TReading : unmanaged
    {
        RequirePerTrack(z.Length, nameof(z));
        RequirePerTrack(results.IsEmpty ? Length : results.Length, nameof(results));
        PastLength(results).Fill(UpdateResult.Invalid(0));
        fixed (TReading* readings = z)
        fixed (UpdateResult* outcomes = results)
        {
            Run(
                new BankJob<TReading>
                {
                    Sensor = sensor,
                    Samples = readings,
                    Spread = spread,
                    Results = outcomes,
                }
            );
        }
    }

    /// <summary>Updates one track.</summary>
    public UpdateResult Update<TReading>(int sensor, int track, TReading z, Spread<TReading> spread)
        where TReading : unmanaged
    {
        spread(new(&z, 1), _workers[0].Samples);
        return _workers[0].UpdateOne(sensor, Checked(track), 0, apply: true);
    }

    /// <summary>Scores one reading against every track.</summary>
    public void Score<TReading>(int sensor, TReading z, Spread<TReading> spread, Span<UpdateResult> results)
        where TReading : unmanaged
    {
        RequirePerTrack(results.Length, nameof(results));
        PastLength(results).Fill(UpdateResult.Invalid(0));
        fixed (UpdateResult* outcomes = results)
        {
            Run(
                new BankJob<TReading>
                {
                    Sensor = sensor,
                    Samples = &z,
                    Spread = spread,
                    IsShared = true,
                    Results = outcomes,
                }
            );
        }
    }

    // The entries for handles that have never been given out.
    private Span<TResult> PastLength<TResult>(Span<TResult> results) => results[Math.Min(Length, results.Length)..];

    private void RequirePerTrack(int length, string name)
    {
        if (length != Length && length != Capacity)
        {
            throw new ArgumentException(
                $"This has {length} entries, but it needs one per handle: the bank's Length, {Length}, or its Capacity, {Capacity}.",
                name
            );
        }
    }

    private void Run<TSample>(in BankJob<TSample> job)
        where TSample : unmanaged
    {
        var kernel = job.Sensor < 0 ? _kernels.Predict : _kernels.Update(job.Sensor);
        int worthwhile = kernel is null ? NumbersPerThreadWithoutKernel : NumbersPerThread;
        int threads = Math.Clamp(Length * Slots / worthwhile, 1, _workers.Length);
        foreach (var worker in _workers)
            worker.FirstFailure = int.MaxValue;
        if (threads == 1)
            _workers[0].Run(job, 0, Length);
        else
            RunInParallel(job, threads);
    }

    private void RunInParallel<TSample>(BankJob<TSample> job, int threads)
        where TSample : unmanaged
    {
        const int Chunk = BankKernels.Chunk;
        int share = (Length + threads * Chunk - 1) / (threads * Chunk) * Chunk;
        Parallel.For(0, threads, i => _workers[i].Run(job, i * share, Math.Min(Length, (i + 1) * share)));
    }
}
