using KalmanGen.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace KalmanGen.Steady;

/// <summary>The stabilising solutions of the filter's Riccati equations, where <c>information</c> is Hᵀ R⁻¹ H.</summary>
internal static class Riccati
{
    private const int MaxIterations = 200;

    /// <summary>P = F (P⁻¹ + information)⁻¹ Fᵀ + Q, by doubling: each round covers twice as many steps of the filter.</summary>
    public static Matrix<double> Discrete(Matrix<double> f, Matrix<double> information, Matrix<double> q)
    {
        var (a, g, p) = (f.Transpose(), information, q);
        for (int i = 0; i < MaxIterations && p.IsFinite(); i++)
        {
            var lu = (Matrices.Identity(a.RowCount) + g * p).LU();
            var pulled = lu.Solve(a);
            var gained = a.TransposeThisAndMultiply(p) * pulled;
            (a, g, p) = (a * pulled, (g + (a * lu.Solve(g)).TransposeAndMultiply(a)).Symmetrized(), (p + gained).Symmetrized());
            if (gained.Diagonal().Zip(p.Diagonal(), (change, variance) => Math.Abs(change) <= 1e-16 * variance).All(settled => settled) && i > a.RowCount)
                return p;
        }

        throw Diverged();
    }

    /// <summary>A P + P Aᵀ + W = P·information·P, from the matrix sign of its Hamiltonian.</summary>
    public static Matrix<double> Continuous(Matrix<double> a, Matrix<double> information, Matrix<double> w)
    {
        // P is found in units that make its two weights alike in size.
        int n = a.RowCount;
        double scale = w.L1Norm() > 0 && information.L1Norm() > 0 ? Math.Sqrt(w.L1Norm() / information.L1Norm()) : 1;
        var z = a.Transpose().Append(-scale * information).Stack((w / -scale).Append(-a));
        for (int i = 0, settled = 0; i < MaxIterations && z.IsFinite(); i++)
        {
            var inverse = z.Inverse();
            double balance = settled > 0 ? 1 : Math.Sqrt(inverse.FrobeniusNorm() / z.FrobeniusNorm());
            var next = (balance * z + inverse / balance) / 2;
            (settled, z) = ((next - z).L1Norm() <= 1e-6 * next.L1Norm() ? settled + 1 : 0, next);
            if (settled == 3)
            {
                var stable = z + Matrices.Identity(2 * n);
                return scale * stable.SubMatrix(0, 2 * n, n, n).QR().Solve(-stable.SubMatrix(0, 2 * n, 0, n)).Symmetrized();
            }
        }

        throw Diverged();
    }

    private static InvalidOperationException Diverged() => new("The Riccati equation did not settle: the model is too close to having no steady state.");
}
