using System.Runtime.InteropServices;
using KalmanGen.Numerics.Simd;
using KalmanGen.Runtime;
using static KalmanGen.Numerics.Simd.Precision;

namespace KalmanGen.Banks;

/// <summary>One step of a bank, with its arguments pinned so that any thread can read them.</summary>
internal unsafe struct BankJob<TSample>
    where TSample : unmanaged
{
    /// <summary>−1 for a prediction.</summary>
    public int Sensor;
    public TSample* Samples;
    public Spread<TSample>? Spread;
    public double* Steps;

    /// <summary>Whether one dt, or one reading that is only scored, serves all tracks.</summary>
    public bool IsShared;
    public bool* Advanced;
    public UpdateResult* Results;
}

/// <summary>
/// One thread's part of a bank's step: it feeds tracks to a kernel in chunks, and takes those that the kernel leaves one by one.
/// </summary>
internal sealed unsafe class BankWorker<T>
    where T : unmanaged
{
    private const int Chunk = BankKernels.Chunk;

    private readonly TrackBank<T> _bank;
    private readonly BankKernels<T> _kernels;
    private readonly (double[] Memory, int Start) _samples;
    private readonly (double[] Memory, int Start) _masked;
    private readonly (T[] Memory, int Start) _lanes;
    private readonly double[] _stepValues;
    private readonly int _rows;

    public BankWorker(TrackBank<T> bank, Equations equations, BankKernels<T> kernels)
    {
        var layout = equations.Layout;
        int n = layout.State.Size;
        _bank = bank;
        _kernels = kernels;
        Equations = equations;
        Matrix = new double[n * n];
        Belief = new(equations, new double[n], Matrix, "variance", stride: Tiles.RoundUp(n));
        _rows = layout
            .Sensors.Select(sensor => sensor.Reading.Names.Length)
            .Append(layout.Input.Names.Length + 1 + kernels.StepValueCount)
            .Max();
        _samples = Aligned.Allocate<double>(_rows * Chunk);
        _masked = Aligned.Allocate<double>(_rows * Chunk);
        _lanes = Aligned.Allocate<T>((3 + (sizeof(T) == sizeof(float) ? _rows : 0)) * Chunk);
        _stepValues = new double[kernels.StepValueCount];
    }

    public Equations Equations { get; set; }

    /// <summary>Holds the track that is being stepped on its own.</summary>
    public Belief Belief { get; }

    /// <summary>Its covariance on the way in.</summary>
    public double[] Matrix { get; }

    public int FirstFailure { get; set; }

    public Span<double> Samples => _samples.Memory.AsSpan(_samples.Start, _rows * Chunk);

    private Span<T> Outcome => _lanes.Memory.AsSpan(_lanes.Start, 3 * Chunk);

    public void Run<TSample>(in BankJob<TSample> job, int from, int to)
        where TSample : unmanaged
    {
        for (int first = from; first < to; first += Chunk)
        {
            int count = Math.Min(Chunk, to - first);
            if (job.Sensor < 0)
                Predict(job, first, count, isFirst: first == from);
            else
                Update(job, first, count, isFirst: first == from);
        }
    }

    public bool PredictOne(int track, int lane, double dt)
    {
        Gather(lane, Equations.Step.Input);
        bool advanced = _bank.Load(track, this).TryPredict(Equations, dt);
        if (advanced)
            _bank.Store(track, Belief);
        return advanced;
    }

    public UpdateResult UpdateOne(int sensor, int track, int lane, bool apply)
    {
        var matrices = Equations.Sensors[sensor];
        Gather(lane, matrices.Reading);
        if (matrices.IsMissing)
            return UpdateResult.Missing;

        var result = _bank.Load(track, this).Update(Equations, sensor, apply);
        if (apply && result.Status == UpdateStatus.Applied)
            _bank.Store(track, Belief);
        return result;
    }

    private void Predict<TSample>(in BankJob<TSample> job, int first, int count, bool isFirst)
        where TSample : unmanaged
    {
        int inputs = Equations.Step.Input.Length;
        job.Spread?.Invoke(new(job.Samples + first, count), Samples);
        if (_kernels.Predict is not null && (isFirst || !job.IsShared))
        {
            CopyStepsToRows(
                job.IsShared ? new(job.Steps, 1) : new(job.Steps + first, count),
                Samples[(inputs * Chunk)..],
                job.IsShared ? count : 1
            );
        }

        bool all = RunKernel(_kernels.Predict, first, count, inputs + 1 + _stepValues.Length, apply: true);
        for (int i = 0; i < count && (!all || job.Advanced != null); i++)
        {
            int track = first + i;
            bool alive = _bank.Contains(track);
            bool advanced = alive && (Held(i) || PredictOne(track, i, job.Steps[job.IsShared ? 0 : track]));
            if (alive && !advanced)
                FirstFailure = Math.Min(FirstFailure, track);
            if (job.Advanced != null)
                job.Advanced[track] = advanced;
        }
    }

    private void CopyStepsToRows(ReadOnlySpan<double> steps, Span<double> rows, int copies)
    {
        steps.CopyTo(rows);
        for (int i = 0; _kernels.StepValues is not null && i < steps.Length; i++)
        {
            _kernels.StepValues(Equations, steps[i], _stepValues);
            for (int k = 0; k < _stepValues.Length; k++)
                rows[(k + 1) * Chunk + i] = _stepValues[k];
        }

        Repeat(rows, 1 + _stepValues.Length, copies);
    }

    private void Update<TSample>(in BankJob<TSample> job, int first, int count, bool isFirst)
        where TSample : unmanaged
    {
        var sensor = Equations.Sensors[job.Sensor];
        if (isFirst || !job.IsShared)
        {
            job.Spread!(job.IsShared ? new(job.Samples, 1) : new(job.Samples + first, count), Samples);
            Repeat(Samples, sensor.Reading.Length, job.IsShared ? count : 1);
        }

        bool all = RunKernel(_kernels.Update(job.Sensor), first, count, sensor.Reading.Length, apply: !job.IsShared);
        var outcome = Outcome;
        for (int i = 0; i < count && (!all || job.Results != null); i++)
        {
            UpdateResult result;
            if (!_bank.Contains(first + i))
                result = UpdateResult.Invalid(0);
            else if (Held(i))
                result = ResultOfKernel(sensor, nis: Widen(outcome[Chunk + i]), determinant: Widen(outcome[2 * Chunk + i]));
            else
                result = UpdateOne(job.Sensor, first + i, i, apply: !job.IsShared);
            if (job.Results != null)
                job.Results[first + i] = result;
        }
    }

    private static UpdateResult ResultOfKernel(SensorMatrices sensor, double nis, double determinant) =>
        new(nis > sensor.Gate ? UpdateStatus.Rejected : UpdateStatus.Applied, sensor.Layout.Size, nis, determinant, isLogarithm: false);

    private static void Repeat(Span<double> rows, int count, int copies)
    {
        for (int k = 0; copies > 1 && k < count; k++)
            rows.Slice(k * Chunk, copies).Fill(rows[k * Chunk]);
    }

    private bool RunKernel(LaneKernel<T>? kernel, int first, int count, int rows, bool apply)
    {
        if (kernel is null)
        {
            Outcome.Clear();
            return false;
        }

        var doubles = SamplesWithout(_bank.AreFactored(first, count), rows);
        var samples = MemoryMarshal.Cast<double, T>(doubles);
        if (sizeof(T) == sizeof(float) && !_kernels.ReadsDoubles)
        {
            samples = _lanes.Memory.AsSpan(_lanes.Start + 3 * Chunk, _rows * Chunk);
            Aligned.Narrow(doubles[..(rows * Chunk)], MemoryMarshal.Cast<T, float>(samples));
        }

        return kernel(Equations, _bank.Lanes(first, count), samples, Outcome, apply);
    }

    // A kernel leaves a track alone when its dt or its reading is NaN.
    private Span<double> SamplesWithout(ReadOnlySpan<bool> isLeftOut, int rows)
    {
        if (MemoryMarshal.AsBytes(isLeftOut).IndexOf((byte)1) < 0)
            return Samples;

        var masked = _masked.Memory.AsSpan(_masked.Start, _rows * Chunk);
        Samples.CopyTo(masked);
        for (int lane = 0; lane < isLeftOut.Length; lane++)
        {
            for (int row = 0; isLeftOut[lane] && row < rows; row++)
                masked[row * Chunk + lane] = double.NaN;
        }

        return masked;
    }

    private bool Held(int lane) => Widen(_lanes.Memory[_lanes.Start + lane]) != 0;

    private void Gather(int lane, double[] members)
    {
        for (int k = 0; k < members.Length; k++)
            members[k] = _samples.Memory[_samples.Start + k * Chunk + lane];
    }
}
