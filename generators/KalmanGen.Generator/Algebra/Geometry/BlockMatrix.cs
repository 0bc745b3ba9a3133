namespace KalmanGen.Generator.Algebra;

/// <summary>
/// A matrix whose rows and columns are grouped in ones and threes. A 1 × 1 block is a number and a 3 × 3 block is a matrix node.
/// The other two shapes are vectors, and their place tells whether they are columns or rows.
/// </summary>
/// <param name="Heights">The number of rows in each row of blocks.</param>
/// <param name="Widths">The number of columns in each column of blocks.</param>
/// <param name="Blocks">The blocks.</param>
internal sealed record BlockMatrix(int[] Heights, int[] Widths, Matrix<Expr> Blocks)
{
    public static ValueKind KindOfBlock(int height, int width) =>
        (height * width) switch
        {
            1 => ValueKind.Double,
            Geometric.Dimension => ValueKind.Vector,
            _ => ValueKind.Matrix,
        };

    /// <summary>Groups the entries of a plain matrix.</summary>
    public static BlockMatrix Group(Matrix<Expr> entries, int[] heights, int[] widths)
    {
        Expr Block(int i, int j)
        {
            int top = Start(heights, i);
            int left = Start(widths, j);
            Expr Row(int row) => Geometric.Vector(k => entries[top + row, left + k]);

            return (heights[i], widths[j]) switch
            {
                (1, 1) => entries[top, left],
                (1, _) => Row(0),
                (_, 1) => Geometric.Vector(k => entries[top + k, left]),
                _ => Geometric.Rows(Row(0), Row(1), Row(2)),
            };
        }

        return new(heights, widths, new(heights.Length, widths.Length, Block));
    }

    public int FirstRowOf(int block) => Start(Heights, block);

    public int FirstColumnOf(int block) => Start(Widths, block);

    /// <summary>The same matrix, entry by entry.</summary>
    public Matrix<Expr> Flatten(Flattener flattener)
    {
        var rows = Places(Heights);
        var columns = Places(Widths);
        Expr Entry(int i, int j)
        {
            var entries = flattener.Entries(Blocks[rows[i].Block, columns[j].Block]);
            return entries[rows[i].Offset * Widths[columns[j].Block] + columns[j].Offset];
        }

        return new(rows.Length, columns.Length, Entry);
    }

    /// <summary>Some of the columns of blocks.</summary>
    public BlockMatrix Slice(int first, int count) => new(Heights, [.. Widths.Skip(first).Take(count)], Blocks.Slice(first, count));

    /// <summary>This covariance plus gain · diag(variances) · gainᵀ.</summary>
    public BlockMatrix PlusCongruence(BlockMatrix gain, IReadOnlyList<Expr> variances)
    {
        Expr Block(int i, int j) =>
            Enumerable.Range(0, gain.Widths.Length).Aggregate(Blocks[i, j], (sum, k) => sum + gain.Term(i, j, k, variances));

        return this with
        {
            Blocks = new(Blocks.Rows, Blocks.Columns, Block),
        };
    }

    private static int Start(int[] sizes, int block) => sizes.Take(block).Sum();

    private static (int Block, int Offset)[] Places(int[] sizes) =>
        [.. sizes.SelectMany((size, block) => Enumerable.Range(0, size).Select(offset => (block, offset)))];

    // Block (i, k), times the variances of column k, times the transpose of block (j, k).
    private Expr Term(int i, int j, int k, IReadOnlyList<Expr> variances)
    {
        var left = Blocks[i, k];
        var right = Blocks[j, k];
        int first = FirstColumnOf(k);
        if (Widths[k] == 1)
            return variances[first] * (left.IsGeometric && right.IsGeometric ? Geometric.Outer(left, right) : left * right);

        var weights = Geometric.Diagonal(Geometric.Vector(axis => variances[first + axis]));
        return (Heights[i], Heights[j]) switch
        {
            (1, 1) => Geometric.Dot(left, weights * right),
            (1, _) => right * (weights * left),
            (_, 1) => left * (weights * right),
            _ => left * weights * Geometric.Transpose(right),
        };
    }
}
