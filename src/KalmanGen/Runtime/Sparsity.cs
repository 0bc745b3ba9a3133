namespace KalmanGen.Runtime;

/// <summary>The entries of a matrix that can be nonzero, row by row.</summary>
internal sealed class Sparsity
{
    /// <summary>Reads a picture of the matrix such as <c>"xx .x"</c>: one word per row, with a dot for each structural zero.</summary>
    public Sparsity(string picture)
    {
        string[] rows = picture.Split(' ');
        var columns = new List<int>();
        RowStart = new int[rows.Length + 1];
        for (int i = 0; i < rows.Length; i++)
        {
            columns.AddRange(Enumerable.Range(0, rows[i].Length).Where(j => rows[i][j] != '.'));
            RowStart[i + 1] = columns.Count;
        }

        Columns = [.. columns];
        IsDense = !picture.Contains('.', StringComparison.Ordinal);
    }

    /// <summary>Row i owns <see cref="Columns"/> from <c>RowStart[i]</c> up to <c>RowStart[i + 1]</c>.</summary>
    public int[] RowStart { get; }

    public int[] Columns { get; }

    public bool IsDense { get; }

    public static Sparsity Dense(int rows, int columns) => new(string.Join(' ', Enumerable.Repeat(new string('x', columns), rows)));

    /// <summary>The product of one row of a row-major matrix with this pattern and a vector.</summary>
    public double Dot(double[] matrix, int row, double[] vector)
    {
        var entries = matrix.AsSpan(row * vector.Length, vector.Length);
        double sum = 0;
        foreach (int j in Columns.AsSpan(RowStart[row], RowStart[row + 1] - RowStart[row]))
            sum += entries[j] * vector[j];
        return sum;
    }
}
