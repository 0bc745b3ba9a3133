using System.Runtime.CompilerServices;
using KalmanGen.Modelling;
using KalmanGen.Numerics.Simd;
using static KalmanGen.Numerics.Simd.Precision;

namespace KalmanGen.Covariances;

/// <summary>The inner loops of the kernels, over matrices whose rows are padded with zeros to whole panels and whole tiles.</summary>
/// <remarks>
/// The long loops are kept out of their callers. Inlined there, they use up the JIT's budget, and their panels end up in memory.
/// </remarks>
internal static unsafe class Rows<T, TVector, TLanes, TCount>
    where T : unmanaged
    where TVector : struct
    where TLanes : struct, ILanes<T, TVector>
    where TCount : struct, ICount
{
    private static int Width
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => default(TLanes).Count * default(TCount).Value;
    }

    /// <summary>The stride, as a constant where a row is one panel. The JIT then drops the loops along a row.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static nint Known(nint stride) => default(TCount).IsWholeRow ? Width : stride;

    /// <summary>target = f·source, for an n × n f that is not padded.</summary>
    public static void Multiply(double* f, Sparsity pattern, T* source, T* target, int n, nint stride)
    {
        fixed (int* columns = pattern.OffDiagonal)
        {
            for (nint at = 0; at < Known(stride); at += Width)
            {
                if (pattern.IsMostlyFull && n >= 4)
                    MultiplyDense(f, source + at, target + at, n, stride);
                else
                    MultiplySparse(f, columns, source + at, target + at, n, stride);
            }
        }
    }

    // Each row starts from its entry on the diagonal, which a transition nearly always has.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void MultiplySparse(double* f, int* columns, T* source, T* target, nint n, nint stride)
    {
        Panel<T, TVector, TLanes, TCount> sum = default;
        Panel<T, TVector, TLanes, TCount> row = default;
        for (nint i = 0; i < n; i++, f += n)
        {
            sum.Load(source + i * Known(stride));
            sum.Multiply(Narrow<T>(f[i]));
            for (nint k; (k = *columns++) >= 0; )
            {
                row.Load(source + k * Known(stride));
                sum.Add(Narrow<T>(f[k]), row);
            }

            sum.Store(target + i * Known(stride));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Dot(T* a, T* b, nint stride)
    {
        Panel<T, TVector, TLanes, TCount> x = default;
        Panel<T, TVector, TLanes, TCount> y = default;
        double sum = 0;
        for (nint at = 0; at < Known(stride); at += Width)
        {
            x.Load(a + at);
            y.Load(b + at);
            sum = at == 0 ? x.Dot(y) : sum + x.Dot(y);
        }

        return sum;
    }

    /// <summary>target −= scale·x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Subtract(T* target, double scale, T* x, nint stride)
    {
        Panel<T, TVector, TLanes, TCount> row = default;
        Panel<T, TVector, TLanes, TCount> other = default;
        for (nint at = 0; at < Known(stride); at += Width)
        {
            row.Load(target + at);
            other.Load(x + at);
            row.Subtract(Narrow<T>(scale), other);
            row.Store(target + at);
        }
    }

    /// <summary>k = u/s, and correction += k·y. A true division makes k exactly 1 where a huge prior meets its sensor.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Gain(T* u, double s, double y, T* k, T* correction, nint stride)
    {
        Panel<T, TVector, TLanes, TCount> gain = default;
        Panel<T, TVector, TLanes, TCount> sum = default;
        for (nint at = 0; at < Known(stride); at += Width)
        {
            gain.Load(u + at);
            gain.Divide(Narrow<T>(s));
            gain.Store(k + at);
            sum.Load(correction + at);
            sum.Add(Narrow<T>(y), gain);
            sum.Store(correction + at);
        }
    }

    /// <summary>target = source − Σ a bᵀ, over the first one to three rows of a and b.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static void SubtractOuter(T* source, T* a, T* b, int terms, T* target, int n, nint stride)
    {
        Panel<T, TVector, TLanes, TCount> row = default;
        Panel<T, TVector, TLanes, TCount> first = default;
        Panel<T, TVector, TLanes, TCount> second = default;
        Panel<T, TVector, TLanes, TCount> third = default;
        for (nint at = 0; at < Known(stride); at += Width)
        {
            first.Load(b + at);
            second.Load(b + at + stride);
            third.Load(b + at + 2 * stride);
            for (nint i = 0, offset = at; i < n; i++, offset += Known(stride))
            {
                row.Load(source + offset);
                row.Subtract(a[i], first);
                if (terms > 1)
                    row.Subtract(a[i + Known(stride)], second);
                if (terms > 2)
                    row.Subtract(a[i + 2 * Known(stride)], third);
                row.Store(target + offset);
            }
        }
    }

    /// <summary>The whole Joseph update for a scalar measurement with few entries, whose error h M − r kᵀ needs only those rows.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static void Joseph(T* source, T* target, double* h, int* first, int* end, double r, T* u, T* k, int n, nint stride)
    {
        for (nint at = 0; at < Known(stride); at += Width)
        {
            Panel<T, TVector, TLanes, TCount> row = default;
            Panel<T, TVector, TLanes, TCount> gain = default;
            Panel<T, TVector, TLanes, TCount> error = default;
            gain.Load(k + at);
            for (int* j = first; j < end; j++)
            {
                row.Load(source + *j * stride + at);
                row.Subtract(u[*j], gain);
                error.Add(Narrow<T>(h[*j]), row);
            }

            error.Subtract(Narrow<T>(r), gain);
            for (nint i = 0, offset = at; i < n; i++, offset += Known(stride))
            {
                row.Load(source + offset);
                row.Subtract(u[i], gain);
                row.Subtract(k[i], error);
                row.Store(target + offset);
            }
        }
    }

    /// <summary>u = h·p.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Project(double* h, int* first, int* end, T* p, T* u, nint stride)
    {
        for (nint at = 0; at < Known(stride); at += Width)
        {
            Panel<T, TVector, TLanes, TCount> sum = default;
            Panel<T, TVector, TLanes, TCount> row = default;
            for (int* j = first; j < end; j++)
            {
                row.Load(p + *j * Known(stride) + at);
                sum.Add(Narrow<T>(h[*j]), row);
            }

            sum.Store(u + at);
        }
    }

    /// <summary>Three rows of u = h·p, for full rows of h.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static void ProjectThree(double* a, double* b, double* c, T* p, T* u, nint n, nint stride)
    {
        for (nint at = 0; at < Known(stride); at += Width)
        {
            Panel<T, TVector, TLanes, TCount> row = default;
            Panel<T, TVector, TLanes, TCount> first = default;
            Panel<T, TVector, TLanes, TCount> second = default;
            Panel<T, TVector, TLanes, TCount> third = default;
            for (nint i = 0, offset = at; i < n; i++, offset += Known(stride))
            {
                row.Load(p + offset);
                first.Add(Narrow<T>(a[i]), row);
                second.Add(Narrow<T>(b[i]), row);
                third.Add(Narrow<T>(c[i]), row);
            }

            first.Store(u + at);
            second.Store(u + at + stride);
            third.Store(u + at + 2 * stride);
        }
    }

    /// <summary>target = 0. A call to clear so little would cost more than the stores.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Clear(T* target, nint length)
    {
        for (nint at = 0; at < length; at += Width)
            default(Panel<T, TVector, TLanes, TCount>).Store(target + at);
    }

    // Four rows at a time share each load of the source. The last four may overlap those before.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void MultiplyDense(double* f, T* source, T* target, nint n, nint stride)
    {
        for (nint done = 0; done < n; done += 4)
        {
            Panel<T, TVector, TLanes, TCount> a = default;
            Panel<T, TVector, TLanes, TCount> b = default;
            Panel<T, TVector, TLanes, TCount> c = default;
            Panel<T, TVector, TLanes, TCount> d = default;
            Panel<T, TVector, TLanes, TCount> row = default;
            nint top = done < n - 4 ? done : n - 4;
            T* from = source;
            T* to = target + top * Known(stride);
            for (double* upper = f + top * n, lower = upper + 2 * n, end = upper + n; upper < end; upper++, lower++, from += Known(stride))
            {
                row.Load(from);
                a.Add(Narrow<T>(upper[0]), row);
                b.Add(Narrow<T>(upper[n]), row);
                c.Add(Narrow<T>(lower[0]), row);
                d.Add(Narrow<T>(lower[n]), row);
            }

            a.Store(to);
            b.Store(to + Known(stride));
            c.Store(to + 2 * Known(stride));
            d.Store(to + 3 * Known(stride));
        }
    }
}
