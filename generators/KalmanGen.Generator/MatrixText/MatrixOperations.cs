using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Diagnostics;
using KalmanGen.Generator.Units;

namespace KalmanGen.Generator.MatrixText;

/// <summary>The operators of matrix text.</summary>
internal sealed class MatrixOperations(Calculator calculator)
{
    private const int MaxMatrixPower = 64;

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

        Matrix<Quantity> Each(Func<Quantity, Quantity, Place, Quantity> operation, bool spreadsScalars = true) =>
            Pairwise(a, b, place, operation, spreadsScalars) ?? throw Mismatch("both must have the same shape");

        Quantity Pow(Quantity x, Quantity y, Place at) => calculator.Call(Function.Pow, [x, y], at);

        return symbol.Text switch
        {
            // "1 - A" is ones - A in MATLAB and I - A in a textbook, so a scalar does not spread over a sum.
            "+" => Each(calculator.Add, spreadsScalars: false),
            "-" => Each(calculator.Subtract, spreadsScalars: false),
            "*" when !a.IsScalar && !b.IsScalar => a.Columns == b.Rows
                ? Product(a, b, place)
                : throw Mismatch("the columns on the left must match the rows on the right"),
            "*" or ".*" => Each(calculator.Multiply),
            "/" when !b.IsScalar => throw Mismatch("only a scalar can divide; ./ divides entry by entry"),
            "/" or "./" => Each(calculator.Divide),
            "^" when !a.IsScalar || !b.IsScalar => a.Rows == a.Columns
            && b.IsScalar
            && b[0, 0].Value.Value is >= 0 and <= MaxMatrixPower and var power
            && power % 1 == 0
                ? Enumerable
                    .Repeat(a, (int)power)
                    .DefaultIfEmpty(Identity(a.Rows, a.Rows, place))
                    .Aggregate((product, factor) => Product(product, factor, place))
                : throw Mismatch(
                    $"a matrix power needs a square matrix and a whole number from 0 to {Invariant.Text(MaxMatrixPower)}; .^ works entry by entry"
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
        bool spreadsScalars = true
    )
    {
        if ((a.Rows, a.Columns) != (b.Rows, b.Columns) && !(spreadsScalars && (a.IsScalar || b.IsScalar)))
            return null;

        // An entry of a scaled matrix keeps its own place, so that a later finding points at it.
        var shape = a.IsScalar ? b : a;
        return Build(shape.Rows, shape.Columns, place, (i, j) =>
            operation(a.IsScalar ? a[0, 0] : a[i, j], b.IsScalar ? b[0, 0] : b[i, j], a.IsScalar == b.IsScalar ? place : shape[i, j].Place)
        );
    }

    private Matrix<Quantity> Product(Matrix<Quantity> a, Matrix<Quantity> b, Place place) => Build(a.Rows, b.Columns, place, (i, j) =>
        {
            calculator.Pool.Budget.Spend(a.Columns / 8);
            var sum = calculator.Literal(calculator.Pool.Zero, place);
            for (int k = 0; k < a.Columns; k++)
            {
                if (!a[i, k].Value.IsZero && !b[k, j].Value.IsZero)
                    sum = calculator.Add(sum, calculator.Multiply(a[i, k], b[k, j], place), place);
            }

            return sum;
        });
}
