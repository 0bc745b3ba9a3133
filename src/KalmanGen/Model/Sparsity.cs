using KalmanGen.Numerics.Simd;

namespace KalmanGen.Modelling;

/// <summary>The entries of a matrix that can be nonzero, row by row.</summary>
internal sealed class Sparsity
{
    /// <summary>Reads a picture of the matrix such as <c>"xx .x"</c>: one word per row, with a dot for each structural zero.</summary>
    public Sparsity(string picture)
    {
        string[] rows = picture.Split(' ');
        OffDiagonal = [.. rows.SelectMany((row, i) => Enumerable.Range(0, row.Length).Where(j => j != i && row[j] != '.').Append(-1))];
        Entries = [.. rows.SelectMany((row, i) => Enumerable.Range(0, row.Length).Where(j => row[j] != '.').Select(j => (i, j)))];
        Columns = Array.ConvertAll(Entries, entry => entry.Column);
        RowStart = new int[rows.Length + 1];
        for (int i = 0; i < rows.Length; i++)
            RowStart[i + 1] = RowStart[i] + rows[i].Count(mark => mark != '.');
        EntriesOffDiagonal = Array.FindAll(Entries, entry => entry.Row != entry.Column);
        CoupledRows = [.. EntriesOffDiagonal.Select(entry => entry.Row).Distinct()];
        IsMostlyFull = 2 * Entries.Length > rows.Length * rows[0].Length;
    }

    public (int Row, int Column)[] Entries { get; }

    public (int Row, int Column)[] EntriesOffDiagonal { get; }

    /// <summary>Row i owns <see cref="Columns"/> from <c>RowStart[i]</c> up to <c>RowStart[i + 1]</c>.</summary>
    public int[] RowStart { get; }

    public int[] Columns { get; }

    /// <summary>Row by row, the columns other than the row's own, and then −1.</summary>
    public int[] OffDiagonal { get; }

    /// <summary>The rows that have an entry off the diagonal.</summary>
    public int[] CoupledRows { get; }

    /// <summary>Whether multiplying by the zeros costs less than skipping them.</summary>
    public bool IsMostlyFull { get; }

    public static Sparsity Of(int rows, int columns, Func<int, int, bool> hasEntry) => new(Picture(rows, columns, hasEntry));

    public static string Picture(int rows, int columns, Func<int, int, bool> hasEntry)
    {
        string Word(int row) => string.Concat(Enumerable.Range(0, columns).Select(column => hasEntry(row, column) ? 'x' : '.'));
        return string.Join(' ', Enumerable.Range(0, rows).Select(Word));
    }

    public bool Has(int row, int column) => Array.IndexOf(Columns, column, RowStart[row], RowStart[row + 1] - RowStart[row]) >= 0;

    public static Sparsity Dense(int rows, int columns) => Of(rows, columns, (_, _) => true);

    public static Sparsity Upper(int n) => Of(n, n, (i, j) => j >= i);

    /// <summary>result = matrix·vector + offset, for a row-major matrix with this pattern.</summary>
    public unsafe void Apply(double[] matrix, double[] vector, double[] offset, double[] result)
    {
        int n = vector.Length;
        fixed (
            double* entries = matrix.AsSpan(0, n * result.Length),
                x = vector
        )
        fixed (int* columns = Columns)
        {
            int* j = columns;
            for (int i = 0; i < result.Length; i++)
            {
                double* row = entries + i * n;
                double sum = IsMostlyFull ? Vectors.Dot(row, x, n) : 0;
                for (int* end = IsMostlyFull ? j : columns + RowStart[i + 1]; j < end; j++)
                    sum += row[*j] * x[*j];
                result[i] = sum + offset[i];
            }
        }
    }
}
