using System.Runtime.CompilerServices;
using KalmanGen.Runtime;
using static KalmanGen.Kernels.Precision;

namespace KalmanGen.Kernels;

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
    private const int WorkRows = 5;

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

    /// <summary>When the memory <paramref name="isShared"/>, unrolled steps read and write the upper triangle at its start.</summary>
    public MatrixKernel(ModelLayout layout, int stride, bool isShared)
    {
        int n = layout.State.Size;
        (_n, _stride, _isShared, _isJoseph) = (n, stride, isShared, layout.Form == CovarianceForm.Joseph);
        int matrix = Tiles.RoundUp(n) * stride, length = 3 * matrix + WorkRows * stride;
        (_memory, _current) = isShared ? (new T[length], 0) : Aligned.Allocate<T>(length);
        (_next, _work, _rows) = (_current + matrix, _current + 2 * matrix, _current + 3 * matrix);
    }

    public override Array Storage => _memory;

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

    public override bool Load(ReadOnlySpan<double> covariance)
    {
        for (int i = 0; i < _n; i++)
        {
            for (int j = 0; j < _n; j++)
                _memory[_current + i * _stride + j] = Narrow<T>(Entry(covariance, _n, i, j));
        }

        return true;
    }

    public override double Upper(int row, int column) => Widen(_memory[_current + row * _stride + column]);

    [MethodImpl(MethodImplOptions.NoInlining)]
    public override bool Predict(StepMatrices step)
    {
        nint n = _n, stride = _stride;
        fixed (T* memory = _memory)
        fixed (double* f = step.F, q = step.Q)
        {
            T* next = memory + _next, work = memory + _work;
            Rows<T, TVector, TLanes, TCount>.Multiply(f, step.Transition, Current(memory), next, _n, stride);
            Tiles.Transpose(next, work, _n, stride);
            Rows<T, TVector, TLanes, TCount>.Multiply(f, step.Transition, work, next, _n, stride);
            foreach (var (i, j) in step.NoisePattern.Entries)
                next[i * stride + j] = next[j * stride + i] = Narrow<T>(Widen(next[i * stride + j]) + q[i * n + j]);

            // A product is as symmetric as rounding allows. Only an update can amplify the difference between the triangles.
            _needsMirror = false;
            return IsFinite(next, clamps: false);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    public override bool Update(ScalarMeasurements z, double[] correction)
    {
        fixed (T* memory = _memory)
        fixed (double* weights = z.H)
        fixed (int* starts = z.Pattern.RowStart, columns = z.Pattern.Columns)
        {
            T* prior = Current(memory), next = memory + _next, change = memory + _rows;
            Rows<T, TVector, TLanes, TCount>.Clear(change, _stride);
            if (z.Pattern.IsMostlyFull)
                UpdateDense(z, weights, starts, columns, prior, next, change);
            else
                UpdateSparse(z, weights, starts, columns, prior, next, change);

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

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void UpdateSparse(ScalarMeasurements z, double* weights, int* starts, int* columns, T* prior, T* next, T* change)
    {
        T* p = prior, u = change + _stride, gain = u + _stride;
        for (int i = 0; i < z.Count; i++, p = next)
        {
            int* first = columns + starts[z.Rows[i]], end = columns + starts[z.Rows[i] + 1];
            double* h = weights + z.Rows[i] * _n;
            double r = z.Variances[i], s = 0, y = z.Residuals[i];
            Rows<T, TVector, TLanes, TCount>.Project(h, first, end, p, u, _stride);
            for (int* j = first; j < end; j++)
                (s, y) = (s + h[*j] * Widen(u[*j]), y - h[*j] * Widen(change[*j]));
            (z.Innovations[i], z.InnovationVariances[i]) = (y, s += r);
            Rows<T, TVector, TLanes, TCount>.Gain(u, s, y, gain, change, _stride);
            if (NeedsJoseph(r, s))
                Rows<T, TVector, TLanes, TCount>.Joseph(p, next, h, first, end, r, u, gain, _n, _stride);
            else
                Rows<T, TVector, TLanes, TCount>.SubtractOuter(p, u, gain, next, _n, _stride);
        }
    }

    // The next u is h P − (h u) kᵀ, with P from before this measurement, so it need not wait for the pass over P.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void UpdateDense(ScalarMeasurements z, double* weights, int* starts, int* columns, T* prior, T* next, T* change)
    {
        int n = _n, stride = _stride;
        T* p = prior, gain = change + stride, u = gain + stride, nextU = u + stride, h = nextU + stride;
        Pad(weights + z.Rows[0] * n, h);
        Rows<T, TVector, TLanes, TCount>.Project(h, p, u, n, stride);
        for (int i = 0; i < z.Count; i++, p = next)
        {
            double r = z.Variances[i], s = Dot(h, u) + r, y = z.Residuals[i] - Dot(h, change);
            (z.Innovations[i], z.InnovationVariances[i]) = (y, s);
            Rows<T, TVector, TLanes, TCount>.Gain(u, s, y, gain, change, stride);
            Pad(weights + z.Rows[Math.Min(i + 1, z.Count - 1)] * n, h);
            if (NeedsJoseph(r, s))
            {
                Rows<T, TVector, TLanes, TCount>.Joseph(p, next, weights + z.Rows[i] * n, columns + starts[z.Rows[i]], columns + starts[z.Rows[i] + 1], r, u, gain, n, stride);
                Rows<T, TVector, TLanes, TCount>.Project(h, next, u, n, stride);
                continue;
            }

            Rows<T, TVector, TLanes, TCount>.Sweep(p, next, u, gain, h, nextU, n, stride);
            Rows<T, TVector, TLanes, TCount>.Subtract(nextU, Dot(h, u), gain, u, stride);
        }
    }

    // M has lost about log₁₀(s/r) digits. A double can spare four.
    private bool NeedsJoseph(double r, double s) => _isJoseph && !(r > (sizeof(T) == sizeof(float) ? 0.25 : 1e-4) * s);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Dot(T* a, T* b) => Rows<T, TVector, TLanes, TCount>.Dot(a, b, _stride);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Pad(double* row, T* padded)
    {
        for (nint j = 0, n = _n; j < n; j++)
            padded[j] = Narrow<T>(row[j]);
    }

    // P in full. Unrolled steps keep only its upper triangle.
    private T* Current(T* memory)
    {
        if (_isShared)
            Tiles.Mirror(memory, _n, _stride);
        return memory + _current;
    }

    // The diagonal bounds the other entries, so they need a look only when it is within reach of overflow.
    private bool IsFinite(T* p, bool clamps)
    {
        bool modest = true;
        for (T* variance = p, end = p + _n * _stride; variance < end; variance += _stride + 1)
        {
            double value = Widen(*variance);
            if (value >= 0 && value < (sizeof(T) == sizeof(float) ? 1e30 : 1e280))
                continue;

            modest = false;
            if (clamps && value is < 0 and >= double.MinValue)
                *variance = default;
        }

        for (int i = 0; !modest && i < _n * _stride; i++)
        {
            if (i % _stride < _n && !double.IsFinite(Widen(p[i])))
                return false;
        }

        return true;
    }
}
