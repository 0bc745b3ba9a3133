using KalmanGen.Runtime;
using static KalmanGen.Kernels.Precision;

namespace KalmanGen.Kernels;

/// <summary>Keeps P itself, and updates it in the Joseph form, one scalar measurement at a time.</summary>
internal sealed unsafe class JosephKernel<T, TVector, TLanes> : CovarianceKernel
    where T : unmanaged
    where TVector : struct
    where TLanes : struct, ILanes<T, TVector>
{
    private readonly int _n;
    private readonly int _stride;
    private readonly bool _isShared;
    private readonly T[] _memory;

    // Offsets into the memory: P, the prepared P, a work matrix and three work rows.
    private readonly int _work;
    private readonly int _rows;
    private int _current;
    private int _next;

    /// <summary>With a <paramref name="sharedStride"/>, unrolled steps read and write the upper triangle at the start of the memory.</summary>
    public JosephKernel(int n, int sharedStride)
    {
        _n = n;
        _isShared = sharedStride > 0;
        _stride = _isShared ? sharedStride : RoundUp(n, Math.Max(Tiles.Size, default(TLanes).Count));
        int matrix = RoundUp(n, Tiles.Size) * _stride;
        (_memory, _current) = _isShared ? (new T[3 * matrix + 3 * _stride], 0) : Aligned.Allocate<T>(3 * matrix + 3 * _stride);
        (_next, _work, _rows) = (_current + matrix, _current + 2 * matrix, _current + 3 * matrix);
    }

    public override Array Storage => _memory;

    private static double Epsilon => sizeof(T) == sizeof(float) ? 6e-8 : 1.1e-16;

    public override void Load(ReadOnlySpan<double> covariance)
    {
        for (int i = 0; i < _n; i++)
        {
            for (int j = 0; j < _n; j++)
                _memory[_current + i * _stride + j] = Narrow<T>(covariance.Length > _n ? covariance[Math.Min(i, j) * _n + Math.Max(i, j)] : i == j ? covariance[i] : 0);
        }
    }

    public override double Upper(int row, int column) => Widen(_memory[_current + row * _stride + column]);

    public override bool Predict(StepMatrices step, ModelLayout layout)
    {
        int n = _n, stride = _stride;
        fixed (T* memory = _memory)
        fixed (double* f = step.F)
        {
            T* next = memory + _next, work = memory + _work;
            Rows<T, TVector, TLanes>.Multiply(f, layout.Transition, Current(memory), next, n, stride);
            Tiles.Transpose(next, work, n, stride);
            Rows<T, TVector, TLanes>.Multiply(f, layout.Transition, work, next, n, stride);

            int[] starts = layout.Noise.RowStart, columns = layout.Noise.Columns;
            double[] q = step.Q;
            for (int i = 0; i < n; i++)
            {
                for (int at = starts[i]; at < starts[i + 1]; at++)
                    next[i * stride + columns[at]] = Narrow<T>(Widen(next[i * stride + columns[at]]) + q[i * n + columns[at]]);
            }

            return IsFinite(next);
        }
    }

    public override bool Update(ScalarMeasurements z, double[] correction, out double nis, out Determinant determinant)
    {
        int n = _n, stride = _stride;
        (nis, determinant) = (0, Determinant.One);
        fixed (T* memory = _memory)
        fixed (double* rows = z.H)
        fixed (int* starts = z.Pattern.RowStart, columns = z.Pattern.Columns)
        {
            T* prior = Current(memory), p = prior, next = memory + _next;
            T* u = memory + _rows, k = u + stride, change = k + stride;
            new Span<T>(change, stride).Clear();
            for (int i = 0; i < z.Count; i++, p = next)
            {
                int row = z.Rows[i];
                int* first = columns + starts[row], end = columns + starts[row + 1];
                double* h = rows + row * n;
                double r = z.Variances[i], s = 0, y = z.Residuals[i];
                Rows<T, TVector, TLanes>.Combine(h, first, end, p, u, stride);
                for (int* j = first; j < end; j++)
                {
                    s += h[*j] * Widen(u[*j]);
                    y -= h[*j] * Widen(change[*j]);
                }

                s += r;
                if (!(s > (r > 0 ? 0 : RoundingLevel(h, prior))) || double.IsInfinity(s))
                    return false;

                nis += y / s * y;
                determinant = determinant.Times(s);
                Rows<T, TVector, TLanes>.Gain(u, s, y, k, change, stride);
                Rows<T, TVector, TLanes>.Joseph(h, first, end, r, u, k, p, next, n, stride);
            }

            for (int i = 0; i < n; i++)
            {
                correction[i] = Widen(change[i]);
                if (Widen(next[i * stride + i]) < 0)
                    next[i * stride + i] = default;
            }

            return IsFinite(next);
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
        fixed (T* memory = _memory)
            Tiles.Mirror(memory + _current, _n, _stride);
    }

    private static int RoundUp(int value, int multiple) => (value + multiple - 1) / multiple * multiple;

    // P in full. Unrolled steps keep only its upper triangle.
    private T* Current(T* memory)
    {
        if (_isShared)
            Tiles.Mirror(memory, _n, _stride);
        return memory + _current;
    }

    // Without noise, an innovation variance below this is what rounding left of zero.
    private double RoundingLevel(double* h, T* prior)
    {
        double scale = 0;
        for (int j = 0; j < _n; j++)
            scale += h[j] * h[j] * Widen(prior[j * _stride + j]);
        return 64 * Epsilon * scale;
    }

    // The diagonal bounds the other entries, so they need a look only when it is within reach of overflow.
    private bool IsFinite(T* p)
    {
        double trace = 0;
        for (int i = 0; i < _n; i++)
            trace += Widen(p[i * _stride + i]);
        if (Math.Abs(trace) < (sizeof(T) == sizeof(float) ? 1e30 : 1e280))
            return true;

        for (int i = 0; i < _n * _stride; i++)
        {
            if (i % _stride < _n && !double.IsFinite(Widen(p[i])))
                return false;
        }

        return true;
    }
}
