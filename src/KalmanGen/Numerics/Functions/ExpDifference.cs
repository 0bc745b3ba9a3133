using System.ComponentModel;
using System.Numerics;

namespace KalmanGen.Runtime;

/// <summary>
/// Divided differences of λ ↦ exp(λ·dt): exp[a] = e^(a·dt), exp[a, b] = (e^(a·dt) − e^(b·dt))/(a − b), and so on.
/// Every closed form of F, G and Q is a sum of these. Unlike the quotients, they are evaluated to nearly full
/// precision when rates are equal, close, zero or far apart.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class ExpDifference
{
    // A term below this is a tenth of a rounding. With nodes of size 1 at most, the terms fall below it by the 20th.
    private const double Epsilon = 1e-17;
    private const int MaxTerms = 24;

    private static readonly double[] InverseFactorials = BuildInverseFactorials();

    /// <summary>The divided difference at real rates.</summary>
    public static double AtReal(double dt, ReadOnlySpan<double> rates)
    {
        int order = rates.Length - 1;
        double radius = 0;
        foreach (double rate in rates)
            radius = Math.Max(radius, Math.Abs(rate * dt));

        if (!(radius <= 1))
        {
            Span<Complex> nodes = stackalloc Complex[rates.Length];
            for (int i = 0; i < nodes.Length; i++)
                nodes[i] = rates[i] * dt;
            return Scaled(BySquaring(nodes, radius), dt, order);
        }

        // The series is the sum of h_k/(k + order)!, where h_k is the sum of all monomials of degree k in the nodes.
        Span<double> h = stackalloc double[Terms(radius)];
        h.Clear();
        h[0] = 1;
        foreach (double rate in rates)
        {
            double node = rate * dt;
            for (int k = 1; node != 0 && k < h.Length; k++)
                h[k] += node * h[k - 1];
        }

        double sum = 0;
        for (int k = h.Length - 1; k >= 0; k--)
            sum += h[k] * InverseFactorials[k + order];
        return Scaled(sum, dt, order);
    }

    /// <summary>The real part of the divided difference at complex rates, given as pairs of real and imaginary parts.</summary>
    public static double AtComplex(double dt, ReadOnlySpan<double> rates)
    {
        Span<Complex> nodes = stackalloc Complex[rates.Length / 2];
        double radius = 0;
        for (int i = 0; i < nodes.Length; i++)
        {
            nodes[i] = new Complex(rates[2 * i] * dt, rates[2 * i + 1] * dt);
            radius = Math.Max(radius, Math.Abs(nodes[i].Real) + Math.Abs(nodes[i].Imaginary));
        }

        if (!(radius <= 1))
            return Scaled(BySquaring(nodes, radius), dt, nodes.Length - 1);

        Span<Complex> row = stackalloc Complex[nodes.Length];
        BySeries(nodes, 1, Terms(radius), row, nodes.Length - 1);
        return Scaled(row[^1].Real, dt, nodes.Length - 1);
    }

    // The table of all differences over runs of nodes is the exponential of a bidiagonal matrix, so it can be built at
    // small nodes and squared. With real nodes every entry is positive, and nothing cancels.
    private static double BySquaring(ReadOnlySpan<Complex> nodes, double radius)
    {
        if (!double.IsFinite(radius))
            return double.NaN;

        int n = nodes.Length;
        double scale = 1;
        while (radius * scale > 1)
            scale /= 2;

        Span<Complex> table = stackalloc Complex[n * n];
        for (int i = 0; i < n; i++)
            BySeries(nodes[i..], scale, Terms(radius * scale), table.Slice(i * n + i, n - i), 0);

        while (scale < 1)
        {
            scale *= 2;
            for (int i = 0; i < n; i++)
            {
                for (int j = n - 1; j > i; j--)
                {
                    Complex sum = 0;
                    for (int k = i; k <= j; k++)
                        sum += table[i * n + k] * table[k * n + j];
                    table[i * n + j] = sum * (1.0 / (1L << (j - i)));
                }

                // Squaring the diagonal would double its relative error each time.
                table[i * n + i] = Complex.Exp(nodes[i] * scale);
            }
        }

        return table[n - 1].Real;
    }

    // Sets row[j] to the difference over nodes 0 to j, times scale, for each j from first on.
    private static void BySeries(ReadOnlySpan<Complex> nodes, double scale, int terms, Span<Complex> row, int first)
    {
        Span<Complex> h = stackalloc Complex[terms];
        h.Clear();
        h[0] = 1;
        for (int j = 0; j < nodes.Length; j++)
        {
            Complex node = nodes[j] * scale;
            Complex sum = 0;
            for (int k = 1; node != Complex.Zero && k < terms; k++)
                h[k] += node * h[k - 1];
            for (int k = terms - 1; j >= first && k >= 0; k--)
                sum += h[k] * InverseFactorials[k + j];
            row[j] = sum;
        }
    }

    private static int Terms(double radius)
    {
        int terms = 1;
        for (double power = radius; terms < MaxTerms && power * InverseFactorials[terms] > Epsilon; power *= radius)
            terms++;
        return terms;
    }

    private static double Scaled(double value, double dt, int order)
    {
        for (int i = 0; i < order; i++)
            value *= dt;
        return value;
    }

    private static double[] BuildInverseFactorials()
    {
        var table = new double[MaxTerms + 62];
        double factorial = 1;
        for (int k = 0; k < table.Length; factorial *= ++k)
            table[k] = 1 / factorial;
        return table;
    }
}
