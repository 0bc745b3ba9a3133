using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Diagnostics;
using KalmanGen.Generator.Units;

namespace KalmanGen.Generator.MatrixText;

/// <summary>The operators of matrix text.</summary>
internal sealed class MatrixOperations(Calculator calculator)
{
    // A power is multiplied out, so its formulas grow with the exponent.
    private const int MaxMatrixPower = 64;

    // Skipping a zero is cheap but not free, so this many skips are charged as one algebraic operation.
    private const int ZeroTestsPerOperation = 8;

    public static void CheckSize(long rows, long columns, Place place)
    {
        if (Math.Max(rows, columns) > Limits.MatrixSize)
        {
            throw new FindingException(
                Rule.Limit,
                place,
                $"This matrix has more than {Invariant.Text(Limits.MatrixSize)} rows or columns, which is the limit."
            );
        }
    }

    public Matrix<Quantity> Build(int rows, int columns, Place place, Func<int, int, Quantity> entry)
    {
        CheckSize(rows, columns, place);
        calculator.Pool.Budget.Spend(rows * columns);
        return new(rows, columns, entry);
    }

    public Matrix<Quantity> Identity(int rows, int columns, Place place) =>
        Build(rows, columns, place, (i, j) => calculator.Literal(i == j ? calculator.Pool.One : calculator.Pool.Zero, place));

    public Matrix<Quantity> Apply(Token symbol, Matrix<Quantity> a, Matrix<Quantity> b, Place place)
    {
        FindingException Mismatch(string expectation) =>
            new(Rule.Shape, symbol.Place, $"'{symbol.Text}' has {a.Shape} on its left and {b.Shape} on its right, but {expectation}.");

        Matrix<Quantity> Each(Func<Quantity, Quantity, Place, Quantity> operation, bool broadcasts = true) =>
            Pairwise(a, b, place, operation, broadcasts) ?? throw Mismatch("both must have the same shape");

        Quantity Pow(Quantity x, Quantity y, Place at) => calculator.Call(Function.Pow, [x, y], at);

        return symbol.Text switch
        {
            // "1 - A" is ones - A in MATLAB and I - A in a textbook, so a scalar is not broadcast over a sum.
            "+" => Each(calculator.Add, broadcasts: false),
            "-" => Each(calculator.Subtract, broadcasts: false),
            "*" when !a.IsScalar && !b.IsScalar => a.Columns == b.Rows
                ? Product(a, b, place)
                : throw Mismatch("the columns on the left must match the rows on the right"),
            "*" or ".*" => Each(calculator.Multiply),
            "/" when !b.IsScalar => throw Mismatch("only a scalar can divide; ./ divides entry by entry"),
            "/" or "./" => Each(calculator.Divide),
            "^" when !a.IsScalar || !b.IsScalar => Power(a, b, place)
                ?? throw Mismatch(
                    $"a matrix power needs a square matrix and a whole number from 0 to {Invariant.Text(MaxMatrixPower)}; "
                        + ".^ works entry by entry"
                ),
            _ => Each(Pow),
        };
    }

    /// <summary>An operation on corresponding entries, or null when the shapes do not correspond.</summary>
    public Matrix<Quantity>? Pairwise(
        Matrix<Quantity> a,
        Matrix<Quantity> b,
        Place place,
        Func<Quantity, Quantity, Place, Quantity> operation,
        bool broadcasts = true
    )
    {
        if ((a.Rows, a.Columns) != (b.Rows, b.Columns) && !(broadcasts && (a.IsScalar || b.IsScalar)))
            return null;

        // An entry of a scaled matrix keeps its own place, so that a later finding points at it.
        var shape = a.IsScalar ? b : a;
        Place PlaceOf(int i, int j) => a.IsScalar == b.IsScalar ? place : shape[i, j].Place;
        static Quantity Entry(Matrix<Quantity> matrix, int i, int j) => matrix.IsScalar ? matrix[0, 0] : matrix[i, j];

        return Build(shape.Rows, shape.Columns, place, (i, j) => operation(Entry(a, i, j), Entry(b, i, j), PlaceOf(i, j)));
    }

    /// <summary>Gives null unless the base is square and the exponent is a small whole number.</summary>
    private Matrix<Quantity>? Power(Matrix<Quantity> a, Matrix<Quantity> exponent, Place place)
    {
        double? value = exponent.IsScalar ? exponent[0, 0].Value.Value : null;
        if (a.Rows != a.Columns || value is not { } power || power is < 0 or > MaxMatrixPower || power % 1 != 0)
            return null;

        var factors = Enumerable.Repeat(a, (int)power).DefaultIfEmpty(Identity(a.Rows, a.Rows, place));
        return factors.Aggregate((product, factor) => Product(product, factor, place));
    }

    private Matrix<Quantity> Product(Matrix<Quantity> a, Matrix<Quantity> b, Place place)
    {
        Quantity Entry(int i, int j)
        {
            calculator.Pool.Budget.Spend(a.Columns / ZeroTestsPerOperation);
            var sum = calculator.Literal(calculator.Pool.Zero, place);
            for (int k = 0; k < a.Columns; k++)
            {
                if (!a[i, k].Value.IsZero && !b[k, j].Value.IsZero)
                    sum = calculator.Add(sum, calculator.Multiply(a[i, k], b[k, j], place), place);
            }

            return sum;
        }

        return Build(a.Rows, b.Columns, place, Entry);
    }
}
