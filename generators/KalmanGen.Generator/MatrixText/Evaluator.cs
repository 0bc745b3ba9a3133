using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Diagnostics;
using KalmanGen.Generator.Units;

namespace KalmanGen.Generator.MatrixText;

/// <summary>Evaluates parsed matrix text to a matrix of formulas, checking shapes on the way.</summary>
internal sealed class Evaluator(Calculator calculator, Func<NameSyntax, Quantity> resolve)
{
    private readonly MatrixOperations _operations = new(calculator);

    public Matrix<Quantity> Evaluate(Syntax syntax) =>
        syntax switch
        {
            NumberSyntax number => Matrix.Column([calculator.Literal(calculator.Pool.Number(NumberLiteral.Parse(number)), number.Place)]),
            NameSyntax name => Matrix.Column([resolve(name)]),
            NegateSyntax negate => Evaluate(negate.Operand).Map(entry => Calculator.Negate(entry, negate.Place)),
            TransposeSyntax transpose => Evaluate(transpose.Operand).Transpose(),
            CallSyntax call => new Builtins(calculator, _operations, call).Apply(Evaluate),
            ChainSyntax chain => EvaluateChain(chain),
            _ => Concatenate((RowsSyntax)syntax),
        };

    private Matrix<Quantity> EvaluateChain(ChainSyntax chain)
    {
        var result = Evaluate(chain.First);
        foreach (var (symbol, operand) in chain.Rest)
            result = _operations.Apply(symbol, result, Evaluate(operand), chain.First.Place.Through(operand.Place));
        return result;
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

    // Puts the blocks of one row of text side by side, and gives the rows of entries that they make.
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
