namespace KalmanGen.Numerics;

/// <summary>A square block within a row-major matrix.</summary>
/// <param name="matrix">The matrix.</param>
/// <param name="stride">The length of its rows.</param>
/// <param name="top">The block's first row.</param>
/// <param name="left">Its first column.</param>
/// <param name="size">Its number of rows, and of columns.</param>
internal readonly ref struct Block(Span<double> matrix, int stride, int top, int left, int size)
{
    private readonly Span<double> _matrix = matrix;

    public ref double this[int row, int column] => ref Row(row)[column];

    /// <summary>The block at the top left.</summary>
    public static Block First(Span<double> matrix, int stride, int size) => new(matrix, stride, 0, 0, size);

    /// <summary>The block at the bottom right.</summary>
    public static Block Last(Span<double> matrix, int stride, int size) => new(matrix, stride, stride - size, stride - size, size);

    public Span<double> Row(int row) => _matrix.Slice((top + row) * stride + left, size);

    public void CopyFrom(ReadOnlySpan<double> source)
    {
        for (int i = 0; i < size; i++)
            source.Slice(i * size, size).CopyTo(Row(i));
    }

    public void CopyFrom(Block source)
    {
        for (int i = 0; i < size; i++)
            source.Row(i).CopyTo(Row(i));
    }

    public double[] ToArray()
    {
        var copy = new double[size * size];
        First(copy, size, size).CopyFrom(this);
        return copy;
    }
}
