using System.Numerics;
using KalmanGen.Numerics;
using Matrix = MathNet.Numerics.LinearAlgebra.Matrix<double>;

namespace KalmanGen.Steady;

/// <summary>Eigenvalues whose accuracy does not depend on the units of the states. Math.NET does not balance a matrix itself.</summary>
internal static class Spectrum
{
    // Balancing only has to be right to a factor of a few, and a long ring of states takes many sweeps to get there.
    private const int MaxBalancingSweeps = 200;

    // Eigenvalues this many times smaller than the largest have lost half of their digits to its rounding.
    private const double Stiff = 1e8;

    public static List<Complex> Eigenvalues(Matrix matrix)
    {
        var eigenvalues = new List<Complex>();
        foreach (int[] group in CoupledGroups(matrix))
        {
            var block = Matrix.Build.Dense(group.Length, group.Length, (i, j) => matrix[group[i], group[j]]);
            Balance(block);
            double norm = block.L1Norm();
            if (group.Length == 1)
                eigenvalues.Add(block[0, 0]);
            else
                eigenvalues.AddRange((block / norm).Evd().EigenValues.Select(value => value * norm));
        }

        return eigenvalues;
    }

    /// <summary>The eigenvalues of an invertible matrix. Those that are tiny beside the largest are taken from the inverse.</summary>
    public static List<Complex> StiffEigenvalues(PreciseMatrix matrix)
    {
        var direct = Eigenvalues(matrix.Rounded()).OrderByDescending(value => value.Magnitude).ToList();
        double threshold = direct[0].Magnitude / Stiff;
        if (direct[^1].Magnitude > threshold || matrix.Inverse() is not { IsFinite: true } inverse)
            return direct;

        var small = Eigenvalues(inverse.Rounded()).Where(value => value.Magnitude * threshold > 1).Select(Complex.Reciprocal).ToList();
        return [.. direct.Take(direct.Count - small.Count), .. small];
    }

    /// <summary>The spectral radius of the absolute values. It bounds every eigenvalue, and is a norm in the best units.</summary>
    public static double Bound(Matrix matrix) => Eigenvalues(matrix.PointwiseAbs()).Max(value => value.Magnitude);

    // Rescales the states by powers of two until each row is about as large as its column (Osborne's iteration).
    private static void Balance(Matrix matrix)
    {
        bool changed = true;
        for (int sweep = 0; changed && sweep < MaxBalancingSweeps; sweep++)
        {
            changed = false;
            for (int i = 0; i < matrix.RowCount; i++)
                changed |= BalanceState(matrix, i);
        }
    }

    private static bool BalanceState(Matrix matrix, int state)
    {
        var row = matrix.Row(state);
        var column = matrix.Column(state);
        double diagonal = row[state];
        row[state] = 0;
        column[state] = 0;
        double exponent = Math.Truncate((Math.Log(row.L1Norm(), 2) - Math.Log(column.L1Norm(), 2)) / 2);
        if (exponent == 0 || !double.IsFinite(exponent))
            return false;

        double factor = Math.Pow(2, exponent);
        matrix.SetRow(state, row / factor);
        matrix.SetColumn(state, column * factor);
        matrix[state, state] = diagonal;
        return true;
    }

    // The strongly connected components, by Warshall's closure. The eigenvalues of the whole are those of these blocks.
    private static IEnumerable<int[]> CoupledGroups(Matrix matrix)
    {
        int[] states = [.. Enumerable.Range(0, matrix.RowCount)];
        bool[][] reaches = Array.ConvertAll(states, i => Array.ConvertAll(states, j => i == j || matrix[i, j] != 0));
        foreach (int via in states)
        {
            foreach (bool[] from in reaches.Where(from => from[via]))
            {
                foreach (int to in states)
                    from[to] |= reaches[via][to];
            }
        }

        return states.GroupBy(i => Array.FindIndex(states, j => reaches[i][j] && reaches[j][i])).Select(group => group.ToArray());
    }
}
