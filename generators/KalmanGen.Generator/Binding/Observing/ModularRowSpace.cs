using KalmanGen.Generator.Algebra;

namespace KalmanGen.Generator.Binding;

/// <summary>The span of some rows modulo a prime, kept in echelon form by Gaussian elimination.</summary>
internal sealed class ModularRowSpace
{
    // Each row is 1 at its pivot, and 0 at the pivots of the rows before it.
    private readonly List<(int Pivot, long[] Row)> _basis = [];

    public int Rank => _basis.Count;

    /// <summary>Adds a row, and overwrites it.</summary>
    public void Add(long[] row)
    {
        int pivot = Reduce(row);
        if (pivot < 0)
            return;

        long scale = Modular.Inverse(row[pivot]);
        _basis.Add((pivot, Array.ConvertAll(row, entry => Modular.Multiply(entry, scale))));
    }

    /// <summary>Grows the span until it holds the product of each of its rows with a square matrix.</summary>
    public void CloseUnder(Matrix<long> matrix)
    {
        for (int k = 0; k < Rank && Rank < matrix.Rows; k++)
            Add(Product(_basis[k].Row, matrix));
    }

    public bool ContainsAxis(int axis, int size)
    {
        var unitVector = new long[size];
        unitVector[axis] = 1;
        return Reduce(unitVector) < 0;
    }

    private static long[] Product(long[] row, Matrix<long> matrix)
    {
        var product = new long[row.Length];
        for (int i = 0; i < row.Length; i++)
        {
            if (row[i] != 0)
                AddMultiple(product, row[i], matrix.Row(i));
        }

        return product;
    }

    private static void AddMultiple(long[] sum, long factor, long[] row)
    {
        for (int j = 0; j < sum.Length; j++)
            sum[j] = Modular.Add(sum[j], Modular.Multiply(factor, row[j]));
    }

    /// <summary>Takes the span out of a row. Gives the index of the first entry that is left, or −1 if none is.</summary>
    private int Reduce(long[] row)
    {
        foreach (var (pivot, known) in _basis)
        {
            if (row[pivot] != 0)
                AddMultiple(row, Modular.Subtract(0, row[pivot]), known);
        }

        return Array.FindIndex(row, entry => entry != 0);
    }
}
