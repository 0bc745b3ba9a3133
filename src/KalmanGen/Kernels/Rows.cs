using System.Runtime.CompilerServices;
using KalmanGen.Runtime;
using static KalmanGen.Kernels.Precision;

namespace KalmanGen.Kernels;

/// <summary>The inner loops of the kernels, over matrices whose rows are padded with zeros to whole panels and whole tiles.</summary>
/// <remarks>The long loops are kept out of their callers. Inlined there, they use up the JIT's budget, and their panels end up in memory.</remarks>
internal static unsafe class Rows<T, TVector, TLanes, TCount>
    where T : unmanaged
    where TVector : struct
    where TLanes : struct, ILanes<T, TVector>
    where TCount : struct, ICount
{
    private static int Width => Panel<T, TVector, TLanes, TCount>.Width;

    /// <summary>target = f·source, for an n × n f that is not padded.</summary>
    public static void Multiply(double* f, Sparsity pattern, T* source, T* target, int n, nint stride)
    {
        fixed (int* starts = pattern.RowStart, columns = pattern.Columns)
        {
            for (nint at = 0; at < stride; at += Width)
            {
                int done = pattern.IsMostlyFull ? MultiplyDense(f, source + at, target + at, n, stride) : 0;
                if (done < n)
                    MultiplySparse(f + done * n, starts + done, columns, source + at, target + at + done * stride, n - done, n, stride);
            }
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void MultiplySparse(double* weights, int* starts, int* columns, T* source, T* target, int rows, nint n, nint stride)
    {
        for (int* last = starts + rows; starts < last; starts++, weights += n, target += stride)
            Combine(weights, columns + starts[0], columns + starts[1], source, target, stride);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Combine(double* weights, int* first, int* end, T* source, T* target, nint stride)
    {
        Panel<T, TVector, TLanes, TCount> sum = default, row = default;
        for (; first < end; first++)
        {
            nint k = *first;
            row.Load(source + k * stride);
            sum.Add(Narrow<T>(weights[k]), row);
        }

        sum.Store(target);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Dot(T* a, T* b, nint stride)
    {
        Panel<T, TVector, TLanes, TCount> x = default, y = default;
        double sum = 0;
        for (nint at = 0; at < stride; at += Width)
        {
            x.Load(a + at);
            y.Load(b + at);
            sum = at == 0 ? x.Dot(y) : sum + x.Dot(y);
        }

        return sum;
    }

    /// <summary>target = source − scale·x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Subtract(T* source, double scale, T* x, T* target, nint stride)
    {
        Panel<T, TVector, TLanes, TCount> row = default, other = default;
        for (nint at = 0; at < stride; at += Width)
        {
            row.Load(source + at);
            other.Load(x + at);
            row.Subtract(Narrow<T>(scale), other);
            row.Store(target + at);
        }
    }

    /// <summary>k = u/s, and correction += k·y. A true division makes k exactly 1 where a huge prior meets its sensor.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Gain(T* u, double s, double y, T* k, T* correction, nint stride)
    {
        Panel<T, TVector, TLanes, TCount> gain = default, sum = default;
        for (nint at = 0; at < stride; at += Width)
        {
            gain.Load(u + at);
            gain.Divide(Narrow<T>(s));
            gain.Store(k + at);
            sum.Load(correction + at);
            sum.Add(Narrow<T>(y), gain);
            sum.Store(correction + at);
        }
    }

    /// <summary>target = source − a bᵀ.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static void SubtractOuter(T* source, T* a, T* b, T* target, int n, nint stride)
    {
        Panel<T, TVector, TLanes, TCount> row = default, right = default;
        for (nint at = 0; at < stride; at += Width)
        {
            right.Load(b + at);
            for (nint i = 0, offset = at; i < n; i++, offset += stride)
            {
                row.Load(source + offset);
                row.Subtract(a[i], right);
                row.Store(target + offset);
            }
        }
    }

    /// <summary>The whole Joseph update for a scalar measurement with few entries, whose error h M − r kᵀ needs only those rows.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static void Joseph(T* source, T* target, double* h, int* first, int* end, double r, T* u, T* k, int n, nint stride)
    {
        for (nint at = 0; at < stride; at += Width)
        {
            Panel<T, TVector, TLanes, TCount> row = default, gain = default, error = default;
            gain.Load(k + at);
            for (int* j = first; j < end; j++)
            {
                row.Load(source + *j * stride + at);
                row.Subtract(u[*j], gain);
                error.Add(Narrow<T>(h[*j]), row);
            }

            error.Subtract(Narrow<T>(r), gain);
            for (nint i = 0, offset = at; i < n; i++, offset += stride)
            {
                row.Load(source + offset);
                row.Subtract(u[i], gain);
                row.Subtract(k[i], error);
                row.Store(target + offset);
            }
        }
    }

    /// <summary>u = h·p for a sparse h.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Project(double* h, int* first, int* end, T* p, T* u, nint stride)
    {
        for (nint at = 0; at < stride; at += Width)
            Combine(h, first, end, p + at, u + at, stride);
    }

    /// <summary>target = 0. A call to clear so little would cost more than the stores.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Clear(T* target, nint length)
    {
        for (nint at = 0; at < length; at += Width)
            default(Panel<T, TVector, TLanes, TCount>).Store(target + at);
    }

    /// <summary>u = h·p for a dense h.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static void Project(T* h, T* p, T* u, int n, nint stride)
    {
        for (nint at = 0; at < stride; at += Width)
        {
            Panel<T, TVector, TLanes, TCount> row = default, sum = default;
            for (nint i = 0, offset = at; i < n; i++, offset += stride)
            {
                row.Load(p + offset);
                sum.Add(h[i], row);
            }

            sum.Store(u + at);
        }
    }

    /// <summary>target = source − u kᵀ and projected = h·source, in one pass.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static void Sweep(T* source, T* target, T* u, T* k, T* h, T* projected, int n, nint stride)
    {
        for (nint at = 0; at < stride; at += Width)
        {
            Panel<T, TVector, TLanes, TCount> row = default, gain = default, sum = default;
            gain.Load(k + at);
            for (nint i = 0, offset = at; i < n; i++, offset += stride)
            {
                row.Load(source + offset);
                sum.Add(h[i], row);
                row.Subtract(u[i], gain);
                row.Store(target + offset);
            }

            sum.Store(projected + at);
        }
    }

    // Four rows at a time share each load of the source. Gives the number of rows done.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static int MultiplyDense(double* f, T* source, T* target, nint n, nint stride)
    {
        int done = 0;
        for (; done + 4 <= n; done += 4, f += 4 * n, target += 4 * stride)
        {
            Panel<T, TVector, TLanes, TCount> a = default, b = default, c = default, d = default, row = default;
            T* from = source;
            for (double* upper = f, lower = f + 2 * n, end = f + n; upper < end; upper++, lower++, from += stride)
            {
                row.Load(from);
                a.Add(Narrow<T>(upper[0]), row);
                b.Add(Narrow<T>(upper[n]), row);
                c.Add(Narrow<T>(lower[0]), row);
                d.Add(Narrow<T>(lower[n]), row);
            }

            a.Store(target);
            b.Store(target + stride);
            c.Store(target + 2 * stride);
            d.Store(target + 3 * stride);
        }

        return done;
    }
}
