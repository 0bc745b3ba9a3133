using System.Globalization;
using System.Numerics;
using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Diagnostics;
using KalmanGen.Generator.Units;

namespace KalmanGen.Generator.MatrixText;

/// <summary>Evaluates parsed matrix text to a matrix of formulas, checking shapes on the way.</summary>
internal sealed class Evaluator(Calculator calculator, Func<NameSyntax, Quantity> resolve)
{
    private const int MaxDigits = 400;

    private readonly MatrixOperations _operations = new(calculator);

    public Matrix<Quantity> Evaluate(Syntax syntax) =>
        syntax switch
        {
            NumberSyntax number => Matrix.Column([calculator.Literal(calculator.Pool.Number(Read(number)), number.Place)]),
            NameSyntax name => Matrix.Column([resolve(name)]),
            NegateSyntax negate => Evaluate(negate.Operand).Map(entry => Calculator.Negate(entry, negate.Place)),
            TransposeSyntax transpose => Evaluate(transpose.Operand).Transpose(),
            CallSyntax call => new Builtins(calculator, _operations, call).Apply(Evaluate),
            ChainSyntax chain => chain.Rest.Aggregate(Evaluate(chain.First), (left, step) =>
                _operations.Apply(step.Operator, left, Evaluate(step.Operand), chain.First.Place.Through(step.Operand.Place))
            ),
            _ => Concatenate((RowsSyntax)syntax),
        };

    private static Rational Read(NumberSyntax number)
    {
        string[] parts = number.Digits.Split('e', 'E');
        string digits = parts[0].Replace(".", "").TrimStart('0');
        if (digits.Length == 0)
            return 0;
        if (digits.Length > MaxDigits)
        {
            throw new FindingException(
                Rule.Limit,
                number.Place,
                $"The number has more than {Invariant.Text(MaxDigits)} digits, which is the limit."
            );
        }

        // The exponent is bounded before a power of ten is built from it.
        int point = parts[0].IndexOf('.');
        double exponent =
            parts.Length == 1 ? 0
            : parts[1].TrimStart('+', '-', '0').Length > 9 ? 1e9
            : double.Parse(parts[1], CultureInfo.InvariantCulture);
        exponent -= point < 0 ? 0 : parts[0].Length - point - 1;
        var value =
            Math.Abs(exponent) > 2 * MaxDigits
                ? null
                : Rational.Decimal(BigInteger.Parse(digits, CultureInfo.InvariantCulture), (int)exponent);
        return value?.ToDouble() is > 0 and <= double.MaxValue
            ? value
            : throw new FindingException(
                Rule.NotFinite,
                number.Place,
                $"{number.Digits} is outside the range of a double, which is about 5e-324 to 1.8e308."
            );
    }

    private Matrix<Quantity> Concatenate(RowsSyntax syntax)
    {
        var rows = new List<Quantity[]>();
        foreach (var row in syntax.Rows)
        {
            var place = row[0].Place.Through(row[row.Count - 1].Place);
            var band = Band(row);
            if (rows.Count > 0 && band.Count > 0 && band[0].Count != rows[0].Length)
            {
                throw new FindingException(
                    Rule.Shape,
                    place,
                    $"This row has {Invariant.Count(band[0].Count, "column")}, but the first row has {Invariant.Text(rows[0].Length)}."
                );
            }

            rows.AddRange(band.Select(entries => entries.ToArray()));
            MatrixOperations.CheckSize(rows.Count, 1, place);
        }

        return _operations.Build(rows.Count, rows.Count == 0 ? 0 : rows[0].Length, syntax.Place, (i, j) => rows[i][j]);
    }

    // The blocks of one row of text, side by side.
    private List<List<Quantity>> Band(IReadOnlyList<Syntax> row)
    {
        var band = new List<List<Quantity>>();
        foreach (var item in row)
        {
            var block = Evaluate(item);
            if (block.Entries.Count == 0)
                continue;
            if (band.Count == 0)
                band.AddRange(Enumerable.Range(0, block.Rows).Select(_ => new List<Quantity>()));
            if (block.Rows != band.Count)
            {
                throw new FindingException(
                    Rule.Shape,
                    item.Place,
                    $"This block has {Invariant.Count(block.Rows, "row")}, but the block to its left has {Invariant.Text(band.Count)}."
                );
            }

            for (int i = 0; i < block.Rows; i++)
                band[i].AddRange(block.Row(i));
            MatrixOperations.CheckSize(1, band[0].Count, item.Place);
        }

        return band;
    }
}
