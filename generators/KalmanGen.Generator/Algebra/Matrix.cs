namespace KalmanGen.Generator.Algebra;

/// <summary>An immutable rectangular table.</summary>
internal sealed class Matrix<T>
{
    private readonly T[] _entries;

    public Matrix(int rows, int columns, Func<int, int, T> entry)
    {
        Rows = rows;
        Columns = columns;
        _entries = new T[rows * columns];
        for (int i = 0; i < _entries.Length; i++)
            _entries[i] = entry(i / columns, i % columns);
    }

    public int Rows { get; }

    public int Columns { get; }

    /// <summary>The entries, row by row.</summary>
    public IReadOnlyList<T> Entries => _entries;

    public bool IsScalar => _entries.Length == 1;

    public bool IsVector => Rows == 1 || Columns == 1;

    public string Shape => $"{Invariant.Text(Rows)}×{Invariant.Text(Columns)}";

    public T this[int row, int column] => _entries[row * Columns + column];

    public Matrix<TResult> Map<TResult>(Func<T, TResult> map) => new(Rows, Columns, (i, j) => map(this[i, j]));

    public Matrix<T> Transpose() => new(Columns, Rows, (i, j) => this[j, i]);

    public T[] Row(int row) => [.. Enumerable.Range(0, Columns).Select(j => this[row, j])];

    public T[] Column(int column) => [.. Enumerable.Range(0, Rows).Select(i => this[i, column])];

    public T[] Diagonal() => [.. Enumerable.Range(0, Math.Min(Rows, Columns)).Select(i => this[i, i])];

    /// <summary>This matrix with the columns of another to its right.</summary>
    public Matrix<T> Beside(Matrix<T> right) =>
        new(Rows, Columns + right.Columns, (i, j) => j < Columns ? this[i, j] : right[i, j - Columns]);

    public Matrix<T> Slice(int firstColumn, int columns) => new(Rows, columns, (i, j) => this[i, firstColumn + j]);
}

/// <summary>Ways to build matrices, and arithmetic on matrices of expressions.</summary>
internal static class Matrix
{
    public static Matrix<T> Column<T>(IReadOnlyList<T> entries) => new(entries.Count, 1, (i, _) => entries[i]);

    /// <summary>A symmetric matrix, of which only the upper triangle is computed.</summary>
    public static Matrix<T> Symmetric<T>(int size, Func<int, int, T> upper)
    {
        var triangle = new Matrix<T>(size, size, (i, j) => j >= i ? upper(i, j) : default!);
        return new(size, size, (i, j) => triangle[Math.Min(i, j), Math.Max(i, j)]);
    }

    public static Matrix<Expr> Zeros(this ExprPool pool, int rows, int columns) => new(rows, columns, (_, _) => pool.Zero);

    public static Matrix<Expr> Identity(this ExprPool pool, int size) => new(size, size, (i, j) => i == j ? pool.One : pool.Zero);

    public static Matrix<Expr> Diagonal(this ExprPool pool, IReadOnlyList<Expr> entries) =>
        new(entries.Count, entries.Count, (i, j) => i == j ? entries[i] : pool.Zero);

    public static Matrix<Expr> BlockDiagonal(this ExprPool pool, Matrix<Expr> a, Matrix<Expr> b)
    {
        Expr Entry(int i, int j)
        {
            if (i < a.Rows && j < a.Columns)
                return a[i, j];
            return i >= a.Rows && j >= a.Columns ? b[i - a.Rows, j - a.Columns] : pool.Zero;
        }

        return new(a.Rows + b.Rows, a.Columns + b.Columns, Entry);
    }

    public static Expr Dot(this ExprPool pool, int length, Func<int, Expr> a, Func<int, Expr> b)
    {
        var sum = pool.Zero;
        for (int k = 0; k < length; k++)
            sum += a(k) * b(k);
        return sum;
    }

    public static Expr[] Apply(this ExprPool pool, Matrix<Expr> a, IReadOnlyList<Expr> x) =>
        [.. Enumerable.Range(0, a.Rows).Select(i => pool.Dot(a.Columns, k => a[i, k], k => x[k]))];

    public static Matrix<Expr> Product(this ExprPool pool, Matrix<Expr> a, Matrix<Expr> b) =>
        new(a.Rows, b.Columns, (i, j) => pool.Dot(a.Columns, k => a[i, k], k => b[k, j]));

    /// <summary>a·p·aᵀ for a symmetric p.</summary>
    public static Matrix<Expr> Congruence(this ExprPool pool, Matrix<Expr> a, Matrix<Expr> p)
    {
        var left = pool.Product(a, p);
        return Symmetric(a.Rows, (i, j) => pool.Dot(a.Columns, k => left[i, k], k => a[j, k]));
    }

    public static Matrix<Expr> Plus(this Matrix<Expr> a, Matrix<Expr> b) => new(a.Rows, a.Columns, (i, j) => a[i, j] + b[i, j]);

    public static bool IsZero(this Matrix<Expr> a) => a.Entries.All(entry => entry.IsZero);

    public static bool IsDiagonal(this Matrix<Expr> a) =>
        a.Entries.Select((entry, i) => entry.IsZero || i / a.Columns == i % a.Columns).All(ok => ok);

    public static Matrix<bool> Pattern(this Matrix<Expr> a) => a.Map(entry => !entry.IsZero);
}
