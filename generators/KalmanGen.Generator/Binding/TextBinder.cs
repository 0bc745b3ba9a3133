using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Diagnostics;
using KalmanGen.Generator.MatrixText;
using KalmanGen.Generator.Specs;
using KalmanGen.Generator.Units;

namespace KalmanGen.Generator.Binding;

/// <summary>Where a piece of matrix text stands, which decides the names that it can use.</summary>
/// <param name="Name">What messages call it, such as <c>A</c> or <c>Gps.StdDev</c>.</param>
/// <param name="Known">The known members in reach.</param>
/// <param name="WhyNoDt">Why dt cannot be used, or null when it can.</param>
/// <param name="IsNoise">Whether bare numbers take the unit of their place.</param>
internal sealed record Slot(string Name, Variable[] Known, string? WhyNoDt, bool IsNoise = false);

/// <summary>The rows or columns that a matrix must have.</summary>
/// <param name="Units">The unit that belongs to each.</param>
/// <param name="Per">What there is one for, such as "state".</param>
internal sealed record Axis(Unit?[] Units, string Per)
{
    public int Count => Units.Length;

    public static Axis Of(Variable[] variables, string per) => new(Array.ConvertAll(variables, variable => variable.Unit), per);

    public Axis Map(Func<Unit, Unit> map) => this with { Units = Array.ConvertAll(Units, unit => unit is null ? null : map(unit)) };
}

/// <summary>Turns the text of one attribute argument into formulas of the right shape and units.</summary>
internal sealed class TextBinder(ModelSpec spec, Variables variables, UnitSolver units, Requirements requirements)
{
    public Matrix<Quantity> Evaluate(TextSpec text, Slot slot)
    {
        var calculator = new Calculator(variables.Pool, units, slot.IsNoise, RequiresFinite: true);
        var matrix = new Evaluator(calculator, name => Resolve(name, slot, calculator)).Evaluate(Parser.Parse(text));
        RefuseDecimalDifferences(matrix, slot);
        var exact = WideSums.Rewriter(slot.Known.Concat(variables.Parameters));
        matrix = matrix.Map(entry => entry with { Value = exact(entry.Value) });
        requirements.NoteFormulas(slot.Name, matrix.Map(entry => entry.Value));
        return matrix;
    }

    /// <summary>A matrix whose entry (i, j) has the unit of row i over the unit of column j.</summary>
    public Matrix<Quantity> Matrix(TextSpec text, Slot slot, Axis rows, Axis columns) =>
        Check(Evaluate(text, slot), text, slot, rows, columns);

    public Matrix<Quantity> Check(Matrix<Quantity> matrix, TextSpec text, Slot slot, Axis rows, Axis columns)
    {
        if ((matrix.Rows, matrix.Columns) != (rows.Count, columns.Count))
        {
            string advice =
                (matrix.Columns, matrix.Rows) == (rows.Count, columns.Count) ? " ';' separates rows and ',' separates columns."
                : rows.Per == columns.Per && matrix.IsVector && matrix.Entries.Count == rows.Count
                    ? " For a diagonal matrix, write diag(…)."
                : rows.Per == columns.Per && matrix.IsScalar
                    ? $" For the same value along the diagonal, multiply by eye({Invariant.Text(rows.Count)})."
                : "";
            throw new FindingException(
                Rule.Shape,
                text.Place,
                $"{slot.Name} is {matrix.Shape}, but it must be {Invariant.Text(rows.Count)}×{Invariant.Text(columns.Count)}: a row per {rows.Per} and a column per {columns.Per}.{advice}"
            );
        }

        for (int i = 0; i < matrix.Rows; i++)
        {
            for (int j = 0; j < matrix.Columns; j++)
            {
                if (rows.Units[i] is { } above && columns.Units[j] is { } below && !matrix[i, j].IsBare)
                {
                    units.Require(matrix[i, j].Unit, above / below, matrix[i, j].Place, (found, expected) =>
                        $"{Requirements.EntryName(slot.Name, matrix, i, j)} is in {found}, but it must be in {expected}."
                    );
                }
            }
        }

        return matrix;
    }

    /// <summary>A vector, written as a row or a column. In noise and priors, one value serves for all entries.</summary>
    public Quantity[] Vector(TextSpec text, Slot slot, Axis axis)
    {
        var matrix = Evaluate(text, slot);
        var entries = slot.IsNoise && matrix.IsScalar ? [.. Enumerable.Repeat(matrix[0, 0], axis.Count)] : matrix.Entries;
        if (!matrix.IsVector || entries.Count != axis.Count)
        {
            string found = matrix.IsVector ? $"has {Invariant.Count(entries.Count, "entry", "entries")}" : $"is {matrix.Shape}";
            throw new FindingException(
                Rule.Shape,
                text.Place,
                $"{slot.Name} {found}, but it must be a vector of {Invariant.Text(axis.Count)}: one per {axis.Per}."
            );
        }

        return Check(Algebra.Matrix.Column(entries), text, slot, axis, new([Unit.One], "")).Column(0);
    }

    // A known decimal arrives as a double, so its last digits are gone before anything can be subtracted from it.
    private static void RefuseDecimalDifferences(Matrix<Quantity> matrix, Slot slot)
    {
        foreach (var member in slot.Known.Where(member => member.Type == ScalarType.Decimal))
        {
            bool IsDifference(Expr node) => node.Op == Op.Subtract && node.Operands.Contains(member.Symbol);

            foreach (var entry in matrix.Entries.Where(entry => Traversal.PostOrder([entry.Value]).Exists(IsDifference)))
            {
                string message =
                    $"'{member.Name}' is a decimal, which would be rounded to 15 digits before this subtraction. "
                    + "Declare it as a double if that is enough, or as a long of its smallest unit, which is exact.";
                throw new FindingException(Rule.NameNotAllowed, entry.Place, message);
            }
        }
    }

    private Quantity Resolve(NameSyntax syntax, Slot slot, Calculator calculator)
    {
        var name = syntax.Name;
        var place = syntax.Place;
        var inReach = slot.Known.Concat(variables.Parameters).Where(variable => !variable.IsRest);
        if (inReach.FirstOrDefault(variable => variable.Name == name) is { } found)
        {
            if (name == "dt" && slot.WhyNoDt is null)
            {
                throw new FindingException(
                    Rule.NameNotAllowed,
                    place,
                    "'dt' could mean the length of the step or the member of that name. Rename the member, or remove it and pass dt to Predict."
                );
            }
            if (found.Symbol.Value is { } constant && !Evaluation.IsFinite(constant))
                throw new FindingException(Rule.NotFinite, place, $"'{name}' is {Invariant.Text(constant)}, but it must be finite.");
            return found.At(place);
        }

        return name switch
        {
            "pi" or "π" => calculator.Literal(variables.Pool.Pi, place),
            "dt" when slot.WhyNoDt is null => variables.Dt.At(place) with { IsBare = slot.IsNoise },
            _ when WhyNot(name, slot) is { } reason => throw new FindingException(
                Rule.NameNotAllowed,
                place,
                $"{slot.Name} cannot use '{name}': {reason}."
            ),
            _ => throw new FindingException(
                Rule.UnknownName,
                place,
                $"'{name}' is not a numeric property, field or constant of '{spec.Type.Name}'.{Spelling.Suggest(name, inReach.Select(variable => variable.Name).Concat(["dt", "pi"]))}"
            ),
        };
    }

    private string? WhyNot(string name, Slot slot)
    {
        var owner = spec
            .Sensors.Select(sensor => sensor.Struct)
            .Prepend(spec.Input?.Struct)
            .FirstOrDefault(type => type?.Members.Any(member => member.Name == name) == true);
        return name == "dt" ? slot.WhyNoDt
            : variables.State.Names.Contains(name)
                ? "it is a state, and a matrix that depends on the state is not linear. Write the model as a method"
            : owner?.Known.Any(member => member.Name == name) == true
                ? $"it comes with '{owner.Name}', and only that struct's matrices can use it"
            : owner is not null ? $"it is a member of '{owner.Name}' that is not marked [Known]"
            : Builtins.Names.Contains(name) ? $"it is a function, so write {name}(…) with no space before the parenthesis"
            : null;
    }
}
