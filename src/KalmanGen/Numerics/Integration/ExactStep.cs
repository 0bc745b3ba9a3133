namespace KalmanGen.Numerics.Integration;

/// <summary>
/// F = exp(A·dt), G = ∫exp(A·s)B ds and Q = ∫exp(A·s) W exp(A·s)ᵀ ds for any A: Taylor series over a short step,
/// which is then doubled, as in the scaling and squaring method. It never forms exp(−A·dt), so stiff systems do not overflow.
/// </summary>
internal sealed class ExactStep(int n, int drives)
{
    // A term below this share of its sum is a tenth of a rounding.
    private const double Epsilon = 1e-17;

    private readonly double[] _term = new double[n * Math.Max(n, drives)];
    private readonly double[] _work = new double[n * Math.Max(n, drives)];

    // The diagonal of F − I. A slow mode beside a fast one would otherwise round to exactly 1 over the short step.
    private readonly double[] _growth = new double[n];

    public double[] F { get; } = new double[n * n];

    public double[] G { get; } = new double[n * drives];

    public double[] Q { get; } = new double[n * n];

    /// <summary>Returns false when A·dt is not finite.</summary>
    public bool Compute(double[] a, double[] b, double[] density, double dt)
    {
        double norm = Norm(a);
        double h = dt;
        if (!double.IsFinite(norm * dt))
            return false;

        int doublings = 0;
        for (; norm * h > 0.5; h /= 2)
            doublings++;

        SumSeries(a, a, h, F, symmetric: false);
        SumSeries(a, b, h, G, symmetric: false);
        SumSeries(a, density, h, Q, symmetric: true);
        for (int i = 0; i < n; i++)
        {
            _growth[i] = F[i * n + i];
            F[i * n + i] += 1;
        }

        for (int i = 0; i < doublings; i++)
            DoubleStep();
        return true;
    }

    // The sum over k ≥ 1 of h^k/k! · Lᵏ⁻¹(first), where L(X) is A X, or A X + X Aᵀ. It goes on until every entry has
    // settled, because the far end of a chain of integrators first appears in a late term.
    private void SumSeries(double[] a, double[] first, double h, double[] sum, bool symmetric)
    {
        Span<double> term = _term.AsSpan(0, sum.Length);
        Span<double> next = _work.AsSpan(0, sum.Length);
        for (int i = 0; i < sum.Length; i++)
            sum[i] = term[i] = h * first[i];

        bool settled = false;
        for (int k = 2; !settled && k < 2 * n + 30; k++)
        {
            Dense.Multiply(a, term, next, n, h / k);
            if (symmetric)
                Dense.AddTranspose(next, n);

            settled = true;
            for (int i = 0; i < sum.Length; i++)
            {
                sum[i] += term[i] = next[i];
                settled &= Math.Abs(term[i]) <= Epsilon * Math.Abs(sum[i]);
            }
        }
    }

    // Q ← Q + F Q Fᵀ, G ← G + F G, F ← F².
    private void DoubleStep()
    {
        Span<double> square = _work.AsSpan(0, n * n);
        Span<double> driven = _work.AsSpan(0, G.Length);
        Dense.AddCongruence(Q, F, Q, square, n);
        Dense.Multiply(F, G, driven, n);
        Dense.AddScaled(G, 1, driven);
        Dense.Multiply(F, F, square, n);
        for (int i = 0; i < n; i++)
        {
            double growth = _growth[i] * (2 + _growth[i]);
            for (int k = 0; k < n; k++)
                growth += k == i ? 0 : F[i * n + k] * F[k * n + i];

            if (Math.Abs(growth) < 0.5)
                square[i * n + i] = 1 + growth;
            else
                growth = square[i * n + i] - 1;
            _growth[i] = growth;
        }

        square.CopyTo(F);
    }

    // The larger of the largest row sum and the largest column sum.
    private double Norm(double[] a)
    {
        double norm = 0;
        for (int i = 0; i < n; i++)
        {
            double row = 0;
            double column = 0;
            for (int j = 0; j < n; j++)
            {
                row += Math.Abs(a[i * n + j]);
                column += Math.Abs(a[j * n + i]);
            }

            norm = Math.Max(norm, Math.Max(row, column));
        }

        return norm;
    }
}
