using System.Runtime.CompilerServices;
using KalmanGen.Modelling;
using KalmanGen.Numerics.Simd;
using KalmanGen.Runtime;
using static KalmanGen.Numerics.Simd.Precision;

namespace KalmanGen.Covariances;

/// <summary>
/// Keeps P itself, and updates it one scalar measurement at a time. With u = P hᵀ, k = u/s and M = P − u kᵀ, the Joseph form is
/// M − k (h M − r kᵀ), in O(n²). The bracket is zero in exact arithmetic; here it takes out the rounding error of M.
/// The standard form stops at M, and so does the Joseph form where the sensor is too noisy for M to have cancelled.
/// </summary>
internal sealed unsafe class MatrixKernel<T, TVector, TLanes, TCount> : CovarianceKernel
    where T : unmanaged
    where TVector : struct
    where TLanes : struct, ILanes<T, TVector>
    where TCount : struct, ICount
{
    // The most terms u kᵀ that are taken from P in one pass. Each needs three work rows: u, k and a padded h.
    private const int Terms = 3;
    private const int WorkRows = 1 + 3 * Terms;

    // Without the Joseph correction, an update loses about log₁₀(s/r) digits. Skipping it while r/s is above these shares loses at most
    // four of a double's sixteen digits, and less than one of a float's seven.
    private const double NoisyShareInDouble = 1e-4;
    private const double NoisyShareInSingle = 0.25;

    // Sums of products of entries below these cannot overflow.
    private const double ModestInDouble = 1e280;
    private const double ModestInSingle = 1e30;

    private readonly int _n;
    private readonly int _stride;
    private readonly bool _isShared;
    private readonly bool _isJoseph;
    private readonly T[] _memory;

    // Offsets into the memory: P, the prepared P, a work matrix and the work rows.
    private readonly int _work;
    private readonly int _rows;
    private int _current;
    private int _next;
    private bool _needsMirror;
    private bool _mayHaveGrown;

    /// <summary>When the memory <paramref name="isShared"/>, unrolled steps read and write the upper triangle at its start.</summary>
    public MatrixKernel(ModelLayout layout, int stride, bool isShared)
    {
        int n = layout.State.Size;
        _n = n;
        _stride = stride;
        _isShared = isShared;
        _isJoseph = layout.Form == CovarianceForm.Joseph;
        int matrix = Tiles.RoundUp(n) * stride;
        int length = 3 * matrix + WorkRows * stride;
        (_memory, _current) = isShared ? (new T[length], 0) : Aligned.Allocate<T>(length);
        _next = _current + matrix;
        _work = _current + 2 * matrix;
        _rows = _current + 3 * matrix;
    }

    public override Array Storage => _memory;

    private nint Stride
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Rows<T, TVector, TLanes, TCount>.Known(_stride);
    }

    // After a prediction the triangles may differ by rounding, and both bear on what follows.
    public override void Export(Span<double> target)
    {
        for (int i = 0; i < _n; i++)
        {
            for (int j = 0; j < _n; j++)
                target[i * _n + j] = _isShared && j < i ? Upper(j, i) : Upper(i, j);
        }
    }

    public override void Import(ReadOnlySpan<double> source)
    {
        for (int i = 0; i < _n; i++)
        {
            for (int j = 0; j < _n; j++)
                _memory[_current + i * _stride + j] = Narrow<T>(source[i * _n + j]);
        }
    }

    public override void Load(ReadOnlySpan<double> covariance)
    {
        for (int i = 0; i < _n; i++)
        {
            for (int j = 0; j < _n; j++)
                _memory[_current + i * _stride + j] = Narrow<T>(Entry(covariance, _n, i, j));
        }
    }

    public override double Upper(int row, int column) => Widen(_memory[_current + row * _stride + column]);

    [MethodImpl(MethodImplOptions.NoInlining)]
    public override bool Predict(StepMatrices step)
    {
        nint n = _n;
        nint stride = Stride;
        fixed (T* memory = _memory)
        fixed (
            double* f = step.F,
                q = step.Q
        )
        {
            T* next = memory + _next;
            T* work = memory + _work;
            Rows<T, TVector, TLanes, TCount>.Multiply(f, step.Transition, Current(memory), next, _n, stride);
            Tiles.Transpose(next, work, _n, stride);
            Rows<T, TVector, TLanes, TCount>.Multiply(f, step.Transition, work, next, _n, stride);
            foreach (var (i, j) in step.NoisePattern.EntriesOffDiagonal)
                next[i * stride + j] = next[j * stride + i] = Narrow<T>(Widen(next[i * stride + j]) + q[i * n + j]);

            // A product is as symmetric as rounding allows. Only an update can amplify the difference between the triangles.
            _needsMirror = false;
            _mayHaveGrown = !AddNoiseVariances(memory + _current, next, q);
            return !_mayHaveGrown || IsFinite(next, clamps: false);
        }
    }

    public override bool PredictionGrowsBy(double ratio, StepMatrices step)
    {
        if (!_mayHaveGrown)
            return false;

        fixed (T* memory = _memory)
        fixed (double* q = step.Q)
        {
            foreach (int i in step.Transition.CoupledRows)
            {
                nint diagonal = i * (Stride + 1);
                double narrow = Widen(memory[_current + diagonal]) + q[i * (_n + 1)];
                if (Widen(memory[_next + diagonal]) > ratio * narrow && narrow > 0)
                    return true;
            }
        }

        return false;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    public override bool Update(ScalarMeasurements z, double[] correction)
    {
        fixed (T* memory = _memory)
        fixed (double* weights = z.H)
        fixed (
            int* starts = z.Pattern.RowStart,
                columns = z.Pattern.Columns
        )
        {
            T* prior = Current(memory);
            T* next = memory + _next;
            T* change = memory + _rows;
            Rows<T, TVector, TLanes, TCount>.Clear(change, Stride);
            Assimilate(z, weights, starts, columns, prior, next, change);
            for (int i = 0; i < correction.Length; i++)
                correction[i] = Widen(change[i]);
            _needsMirror = true;
            return IsFinite(next, clamps: true);
        }
    }

    public override void Commit()
    {
        if (_isShared)
        {
            _memory.AsSpan(_next, _n * _stride).CopyTo(_memory);
            return;
        }

        (_current, _next) = (_next, _current);
        if (_needsMirror)
        {
            fixed (T* memory = _memory)
                Tiles.Mirror(memory + _current, _n, _stride);
        }
    }

    // Up to three terms u kᵀ wait to be taken from P in one pass. Meanwhile the next u is h P − Σ (h u) k.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Assimilate(ScalarMeasurements z, double* weights, int* starts, int* columns, T* p, T* next, T* change)
    {
        int n = _n;
        int waiting = 0;
        nint stride = Stride;
        T* us = change + stride;
        T* gains = us + Terms * stride;
        T* fullRows = z.Pattern.IsMostlyFull ? gains + Terms * stride : null;
        for (int i = 0; i < z.Count; i++)
        {
            int row = z.Rows[i];
            int* first = columns + starts[row];
            int* end = columns + starts[row + 1];
            double* h = weights + row * n;
            T* u = us + waiting * stride;
            T* gain = gains + waiting * stride;
            T* padded = fullRows == null ? null : fullRows + waiting * stride;
            if (padded == null)
                Rows<T, TVector, TLanes, TCount>.Project(h, first, end, p, u, stride);
            else if (waiting == 0)
                ProjectAhead(z, i, weights, p, fullRows, us);
            for (nint j = 0; j < waiting; j++)
                Rows<T, TVector, TLanes, TCount>.Subtract(u, Dot(h, first, end, padded, us + j * stride), gains + j * stride, stride);

            double r = z.Variances[i];
            double s = Dot(h, first, end, padded, u) + r;
            double y = z.Residuals[i] - Dot(h, first, end, padded, change);
            bool corrects = NeedsJoseph(r, s);
            if (corrects && waiting > 0)
            {
                // The correction works on P itself, so this measurement starts again once P is up to date.
                Rows<T, TVector, TLanes, TCount>.SubtractOuter(p, us, gains, waiting, next, n, stride);
                i--;
                waiting = 0;
                p = next;
                continue;
            }

            z.Innovations[i] = y;
            z.InnovationVariances[i] = s;
            Rows<T, TVector, TLanes, TCount>.Gain(u, s, y, gain, change, stride);
            if (corrects)
                Rows<T, TVector, TLanes, TCount>.Joseph(p, next, h, first, end, r, u, gain, n, stride);
            else if (++waiting < Terms && i + 1 < z.Count)
                continue;
            else
                Rows<T, TVector, TLanes, TCount>.SubtractOuter(p, us, gains, waiting, next, n, stride);
            waiting = 0;
            p = next;
        }
    }

    // Pads the next three rows of a full H, or as many as are left, and multiplies them by P in one pass.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void ProjectAhead(ScalarMeasurements z, int from, double* weights, T* p, T* padded, T* us)
    {
        nint n = _n;
        nint stride = Stride;
        double* Row(int ahead) => weights + z.Rows[Math.Min(from + ahead, z.Count - 1)] * n;
        double* a = Row(0);
        double* b = Row(1);
        double* c = Row(2);
        for (nint j = 0; j < n; j++)
        {
            padded[j] = Narrow<T>(a[j]);
            padded[j + stride] = Narrow<T>(b[j]);
            padded[j + 2 * stride] = Narrow<T>(c[j]);
        }

        Rows<T, TVector, TLanes, TCount>.ProjectThree(a, b, c, p, us, n, stride);
    }

    private bool NeedsJoseph(double r, double s) =>
        _isJoseph && !(r > (sizeof(T) == sizeof(float) ? NoisyShareInSingle : NoisyShareInDouble) * s);

    // h·x, by vectors where h is full enough to have been padded.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Dot(double* h, int* first, int* end, T* padded, T* x)
    {
        if (padded != null)
            return Rows<T, TVector, TLanes, TCount>.Dot(padded, x, Stride);

        double sum = 0;
        for (; first < end; first++)
            sum += h[*first] * Widen(x[*first]);
        return sum;
    }

    // P in full. Unrolled steps keep only its upper triangle.
    private T* Current(T* memory)
    {
        if (_isShared)
            Tiles.Mirror(memory, _n, _stride);
        return memory + _current;
    }

    // Adds the diagonal of Q. Gives true in the usual case: each variance is modest, and has grown by less than any ratio that matters.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool AddNoiseVariances(T* prior, T* next, double* q)
    {
        const double Ratio = VarianceRatio.LargestInSingle;
        double modest = sizeof(T) == sizeof(float) ? ModestInSingle : ModestInDouble;
        bool areOrdinary = true;
        for (nint at = 0, n = _n, stride = Stride; at < n * stride; at += stride + 1, q += n + 1)
        {
            double variance = Widen(next[at]) + *q;
            next[at] = Narrow<T>(variance);
            if (!(variance <= Ratio * Widen(prior[at]) && Math.Abs(variance) < modest))
                areOrdinary = false;
        }

        return areOrdinary;
    }

    // The diagonal bounds the other entries, so they need a look only when it is within reach of overflow.
    private bool IsFinite(T* p, bool clamps)
    {
        // As unsigned integers, negative numbers and NaN are above all modest ones.
        ulong modest = (ulong)BitConverter.DoubleToInt64Bits(sizeof(T) == sizeof(float) ? ModestInSingle : ModestInDouble);
        for (T* variance = p, end = p + _n * Stride; variance < end; variance += Stride + 1)
        {
            if ((ulong)BitConverter.DoubleToInt64Bits(Widen(*variance)) >= modest)
                return IsWhollyFinite(p, clamps);
        }

        return true;
    }

    private bool IsWhollyFinite(T* p, bool clamps)
    {
        for (int i = 0; i < _n; i++, p += _stride)
        {
            for (int j = 0; j < _n; j++)
            {
                if (!double.IsFinite(Widen(p[j])))
                    return false;
            }

            if (clamps && Widen(p[i]) < 0)
                p[i] = default;
        }

        return true;
    }
}
