using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Diagnostics;
using KalmanGen.Generator.Units;

namespace KalmanGen.Generator.MatrixText;

/// <summary>Applies one call in matrix text.</summary>
internal sealed class Builtins(Calculator calculator, MatrixOperations operations, CallSyntax call)
{
    private static readonly string[] MatrixFunctions = ["diag", "eye", "zeros", "ones", "blkdiag", "kron"];
    private static readonly string[] Conversions = ["deg2rad", "rad2deg"];

    private static readonly Dictionary<string, Function> ScalarFunctions = new Function[]
    {
        Function.Exp,
        Function.Log,
        Function.Log10,
        Function.Log2,
        Function.Sqrt,
        Function.Cbrt,
        Function.Sin,
        Function.Cos,
        Function.Tan,
        Function.Asin,
        Function.Acos,
        Function.Atan,
        Function.Sinh,
        Function.Cosh,
        Function.Tanh,
        Function.Asinh,
        Function.Acosh,
        Function.Atanh,
        Function.Abs,
        Function.Sign,
        Function.Floor,
        Function.Ceiling,
        Function.Pow,
        Function.Atan2,
        Function.Hypot,
        Function.Min,
        Function.Max,
    }
        .Select(function => (function.Name, Function: function))
        .Append((Name: "ln", Function: Function.Log))
        .ToDictionary(pair => pair.Name, pair => pair.Function);

    public static IEnumerable<string> Names => MatrixFunctions.Concat(ScalarFunctions.Keys).Concat(Conversions);

    private string Name => call.Name.Text;

    private Quantity Zero => calculator.Literal(calculator.Pool.Zero, call.Place);

    private Quantity One => calculator.Literal(calculator.Pool.One, call.Place);

    public Matrix<Quantity> Apply(Func<Syntax, Matrix<Quantity>> evaluate)
    {
        if (!Names.Contains(Name))
        {
            string suggestion = Spelling.Suggest(Name, Names);
            string advice = suggestion.Length > 0 ? suggestion : " A product needs a *.";
            throw new FindingException(Rule.UnknownName, call.Name.Place, $"There is no function '{Name}'.{advice}");
        }

        var x = call.Arguments.Select(evaluate).ToList();
        CheckArgumentCount(x.Count);
        return Name switch
        {
            "diag" => Diagonal(x),
            "blkdiag" => BlockDiagonal(x),
            "eye" => operations.Identity(Size(x, 0), Size(x, x.Count - 1), call.Place),
            "zeros" => operations.Build(Size(x, 0), Size(x, x.Count - 1), call.Place, (_, _) => Zero),
            "ones" => operations.Build(Size(x, 0), Size(x, x.Count - 1), call.Place, (_, _) => One),
            "kron" => Kronecker(x[0], x[1]),
            "deg2rad" or "rad2deg" => x[0].Map(angle => calculator.ConvertAngle(angle, toRadians: Name == "deg2rad", call.Place)),
            _ => EachEntry(ScalarFunctions[Name], x),
        };
    }

    private void CheckArgumentCount(int count)
    {
        var (fewest, most) = Name switch
        {
            "diag" or "blkdiag" => (1, Limits.MatrixSize),
            "eye" or "zeros" or "ones" => (1, 2),
            "kron" => (2, 2),
            "deg2rad" or "rad2deg" => (1, 1),
            _ => (ScalarFunctions[Name].Arity, ScalarFunctions[Name].Arity),
        };
        if (count < fewest || count > most)
        {
            string expected = fewest == most ? Invariant.Text(most) : $"{Invariant.Text(fewest)} to {Invariant.Text(most)}";
            throw new FindingException(
                Rule.Argument,
                call.Place,
                $"'{Name}' is given {Invariant.Count(count, "argument")}, but it takes {expected}."
            );
        }
    }

    private int Size(List<Matrix<Quantity>> x, int index)
    {
        double? value = x[index].IsScalar ? x[index][0, 0].Value.Value : null;
        if (value is not { } size || size < 0 || size % 1 != 0)
        {
            throw new FindingException(
                Rule.Argument,
                call.Arguments[index].Place,
                $"'{Name}' needs a size here: a whole number that is known at compile time."
            );
        }

        MatrixOperations.CheckSize((long)Math.Min(size, int.MaxValue), 1, call.Arguments[index].Place);
        return (int)size;
    }

    private Matrix<Quantity> Diagonal(List<Matrix<Quantity>> x)
    {
        if (x is [{ IsVector: false } matrix])
            return Matrix.Column(matrix.Diagonal());

        // In MATLAB diag(v, k) puts v on the k-th diagonal, so that shape is not read as a list.
        int block = x is [{ IsScalar: false }, { IsScalar: true }] ? 0 : x.FindIndex(argument => !argument.IsVector);
        if (block >= 0)
        {
            throw new FindingException(
                Rule.Argument,
                call.Arguments[block].Place,
                $"'diag' takes a list of scalars or one vector, but this is {x[block].Shape}. blkdiag joins blocks."
            );
        }

        var entries = x.SelectMany(argument => argument.Entries).ToList();
        return operations.Build(entries.Count, entries.Count, call.Place, (i, j) => i == j ? entries[i] : Zero);
    }

    private Matrix<Quantity> BlockDiagonal(List<Matrix<Quantity>> x)
    {
        var rows = x.SelectMany((block, b) => Enumerable.Range(0, block.Rows).Select(i => (Block: b, Index: i))).ToList();
        var columns = x.SelectMany((block, b) => Enumerable.Range(0, block.Columns).Select(j => (Block: b, Index: j))).ToList();
        return operations.Build(rows.Count, columns.Count, call.Place, (i, j) =>
            rows[i].Block == columns[j].Block ? x[rows[i].Block][rows[i].Index, columns[j].Index] : Zero
        );
    }

    private Matrix<Quantity> Kronecker(Matrix<Quantity> a, Matrix<Quantity> b) =>
        operations.Build(a.Rows * b.Rows, a.Columns * b.Columns, call.Place, (i, j) =>
            calculator.Multiply(a[i / b.Rows, j / b.Columns], b[i % b.Rows, j % b.Columns], call.Place)
        );

    private Matrix<Quantity> EachEntry(Function function, List<Matrix<Quantity>> x)
    {
        if (x.Count == 2)
        {
            return operations.Pairwise(x[0], x[1], call.Place, (a, b, place) => calculator.Call(function, [a, b], place))
                ?? throw new FindingException(
                    Rule.Shape,
                    call.Place,
                    $"'{Name}' is given {x[0].Shape} and {x[1].Shape}, but both must have the same shape."
                );
        }

        // exp(A) is taken entry by entry in MATLAB, and is the matrix exponential in a textbook.
        if (!x[0].IsScalar && x[0].Rows == x[0].Columns && function.IsCostly)
        {
            string advice = function == Function.Exp ? " For the matrix exponential, give A to [Continuous]." : "";
            throw new FindingException(
                Rule.Argument,
                call.Place,
                $"'{Name}' takes a scalar or a vector, but this is {x[0].Shape}.{advice}"
            );
        }

        return x[0].Map(entry => calculator.Call(function, [entry], call.Place));
    }
}
