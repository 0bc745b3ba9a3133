using KalmanGen.Numerics.Simd;

namespace KalmanGen.Numerics;

/// <summary>Row-major matrix arithmetic on the caller's buffers, for steps that may not allocate.</summary>
internal static class Dense
{
    /// <summary>result = scale·a·b, where a is n × n. Zeros of a are skipped.</summary>
    public static void Multiply(ReadOnlySpan<double> a, ReadOnlySpan<double> b, Span<double> result, int n, double scale = 1)
    {
        int width = b.Length / n;
        result.Clear();
        for (int i = 0; i < n; i++)
        {
            for (int k = 0; k < n; k++)
            {
                if (a[i * n + k] != 0)
                    AddScaled(result.Slice(i * width, width), scale * a[i * n + k], b.Slice(k * width, width));
            }
        }
    }

    /// <summary>target += scale·source.</summary>
    public static void AddScaled(Span<double> target, double scale, ReadOnlySpan<double> source) =>
        Vectors.Affine(target, target, scale, source);

    /// <summary>The scalar product over the length of a.</summary>
    public static unsafe double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        fixed (
            double* x = a,
                y = b[..a.Length]
        )
        {
            return Vectors.Dot(x, y, a.Length);
        }
    }

    /// <summary>target += scale·v·vᵀ.</summary>
    public static void AddOuter(Span<double> target, double scale, ReadOnlySpan<double> v)
    {
        for (int i = 0; i < v.Length; i++)
        {
            if (v[i] != 0)
                AddScaled(target.Slice(i * v.Length, v.Length), scale * v[i], v);
        }
    }

    /// <summary>The place of the first value that is NaN or infinite, or −1.</summary>
    public static int IndexOfNonFinite(ReadOnlySpan<double> values)
    {
        for (int i = 0; i < values.Length; i++)
        {
            if (!double.IsFinite(values[i]))
                return i;
        }

        return -1;
    }

    public static bool IsZero(ReadOnlySpan<double> values)
    {
        foreach (double value in values)
        {
            if (value != 0)
                return false;
        }

        return true;
    }

    /// <summary>target = the symmetric matrix with this upper triangle.</summary>
    public static void Symmetrize(ReadOnlySpan<double> upper, Span<double> target, int n)
    {
        for (int i = 0; i < n; i++)
        {
            for (int j = i; j < n; j++)
                target[i * n + j] = target[j * n + i] = upper[i * n + j];
        }
    }

    /// <summary>m += mᵀ.</summary>
    public static void AddTranspose(Span<double> m, int n)
    {
        for (int i = 0; i < n; i++)
        {
            for (int j = i; j < n; j++)
                m[i * n + j] = m[j * n + i] = m[i * n + j] + m[j * n + i];
        }
    }

    /// <summary>target += f·p·fᵀ for a symmetric p, which may be the target. The result is exactly symmetric.</summary>
    public static void AddCongruence(Span<double> target, ReadOnlySpan<double> f, ReadOnlySpan<double> p, Span<double> work, int n)
    {
        Multiply(f, p, work, n);
        for (int i = 0; i < n; i++)
        {
            for (int j = i; j < n; j++)
            {
                double sum = target[i * n + j];
                for (int k = 0; k < n; k++)
                    sum += work[i * n + k] * f[j * n + k];
                target[i * n + j] = target[j * n + i] = sum;
            }
        }
    }
}
