using KalmanGen.Generator.Algebra;

namespace KalmanGen.Generator.Discretization;

/// <summary>F = exp(A·dt), G = ∫exp(A·s)B ds and Q = ∫exp(A·s) W exp(A·s)ᵀ ds.</summary>
internal sealed record Responses<T>(Matrix<T> F, Matrix<T> G, Matrix<T> Q);

/// <summary>Solves block-triangular dynamics by forward substitution, in any basis.</summary>
internal static class Responses
{
    /// <summary>Each block must come after those that feed it.</summary>
    public static Responses<Poly> Solve<T>(
        IBasis<T> basis,
        IReadOnlyList<Block> blocks,
        Matrix<Poly> a,
        Matrix<Poly> b,
        Matrix<Poly> density
    )
        where T : notnull
    {
        int n = a.Rows;
        var f = Exponential(basis, blocks, a.Map(entry => entry.Factored()));
        Poly Integral(Signal<T> signal) => basis.Evaluate(basis.One.Combine(signal, basis.Convolve));
        Matrix<Signal<T>> Through(Matrix<Poly> weights) => new(n, weights.Columns, (i, j) => Sum<T>(n, k => Scale(f[i, k], weights[k, j])));

        var noiseResponse = Through(density.Map(entry => entry.Factored()));
        Poly NoiseEntry(int i, int j) => Integral(Sum<T>(n, k => noiseResponse[i, k].Combine(f[j, k], basis.Multiply)));

        return new Responses<Poly>(
            F: f.Map(basis.Evaluate),
            G: Through(b.Map(entry => entry.Factored())).Map(Integral),
            Q: Matrix.Symmetric(n, NoiseEntry)
        );
    }

    // A block responds to its own start, and to the convolution of its exponential with whatever feeds it.
    private static Matrix<Signal<T>> Exponential<T>(IBasis<T> basis, IReadOnlyList<Block> blocks, Matrix<Poly> a)
        where T : notnull
    {
        int n = a.Rows;
        var f = new Signal<T>?[n, n];
        foreach (var block in blocks)
        {
            var own = basis.Exponential(block);
            for (int j = 0; j < n; j++)
            {
                var drive = Array.ConvertAll(block.States, k => Sum<T>(n, m => Scale(f[m, j] ?? Signal<T>.Zero, a[k, m])));
                int start = Array.IndexOf(block.States, j);
                for (int i = 0; i < drive.Length; i++)
                {
                    f[block.States[i], j] =
                        start >= 0 ? own[i, start] : Sum<T>(drive.Length, k => own[i, k].Combine(drive[k], basis.Convolve));
                }
            }
        }

        return new(n, n, (i, j) => f[i, j]!);
    }

    private static Signal<T> Scale<T>(Signal<T> signal, Poly weight)
        where T : notnull => signal.IsZero || weight.IsZero ? Signal<T>.Zero : signal * weight;

    private static Signal<T> Sum<T>(int count, Func<int, Signal<T>> term)
        where T : notnull
    {
        var sum = Signal<T>.Zero;
        for (int k = 0; k < count; k++)
            sum += term(k);
        return sum;
    }
}
