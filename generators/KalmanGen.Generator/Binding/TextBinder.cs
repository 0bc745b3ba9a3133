using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Diagnostics;
using KalmanGen.Generator.MatrixText;
using KalmanGen.Generator.Specs;
using KalmanGen.Generator.Units;

namespace KalmanGen.Generator.Binding;

/// <summary>Turns the text of one attribute argument into formulas of the right shape and units.</summary>
internal sealed class TextBinder(ModelSpec spec, Variables variables, UnitSolver units, Requirements requirements, Findings findings)
{
    public Matrix<Quantity> Evaluate(TextSpec text, Slot slot)
    {
        var calculator = new Calculator(variables.Pool, units, slot.IsNoise, RequiresFinite: true);
        var matrix = new Evaluator(calculator, name => Resolve(name, slot, calculator)).Evaluate(Parser.Parse(text));
        WarnOfRoundedDecimals(matrix, slot);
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
            string expected =
                $"{Invariant.Text(rows.Count)}×{Invariant.Text(columns.Count)}: a row per {rows.Per} and a column per {columns.Per}";
            string message = $"{slot.Name} is {matrix.Shape}, but it must be {expected}.{AdviceOnShape(matrix, rows, columns)}";
            throw new FindingException(Rule.Shape, text.Place, message);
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

        var oneColumn = new Axis([Unit.One], Per: "");
        return Check(Algebra.Matrix.Column(entries), text, slot, axis, oneColumn).Column(0);
    }

    private static string AdviceOnShape(Matrix<Quantity> matrix, Axis rows, Axis columns)
    {
        bool isTransposed = matrix.Columns == rows.Count && matrix.Rows == columns.Count;
        if (isTransposed)
            return " ';' separates rows and ',' separates columns.";
        if (rows.Per != columns.Per)
            return "";
        if (matrix.IsVector && matrix.Entries.Count == rows.Count)
            return " For a diagonal matrix, write diag(…).";
        return matrix.IsScalar ? $" For the same value along the diagonal, multiply by eye({Invariant.Text(rows.Count)})." : "";
    }

    // Matrix text computes in double, so the last digits of a decimal are gone before its leading ones can cancel.
    private void WarnOfRoundedDecimals(Matrix<Quantity> matrix, Slot slot)
    {
        static HashSet<Expr> Decimals(IEnumerable<Variable> members) =>
            [.. members.Where(member => member.Type == ScalarType.Decimal).Select(member => member.Symbol)];

        var data = Decimals(slot.Known);
        var parameters = Decimals(variables.Parameters);
        if (data.Count + parameters.Count == 0)
            return;

        bool CanCancel(Expr node) =>
            node.Op is Op.Add or Op.Subtract
            && (node.Operands.Any(data.Contains) || (node.Op == Op.Subtract && node.Operands.All(parameters.Contains)));

        foreach (var entry in matrix.Entries.Where(entry => Traversal.PostOrder([entry.Value]).Exists(CanCancel)))
        {
            const string Message =
                "Matrix text rounds a decimal to a double before it adds or subtracts. Subtract parameters in a property. "
                + "Declare data as a double if 15 digits are enough, or as a long of its smallest unit, which is exact.";
            findings.Add(Rule.RoundedDecimal, entry.Place, Message);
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
                    "'dt' could mean the length of the step or the member of that name. "
                        + "Rename the member, or remove it and pass dt to Predict."
                );
            }
            if (found.Symbol.Value is { } constant && !Evaluation.IsFinite(constant))
                throw new FindingException(Rule.NotFinite, place, $"'{name}' is {Invariant.Text(constant)}, but it must be finite.");
            return found.At(place);
        }

        if (name is "pi" or "π")
            return calculator.Literal(variables.Pool.Pi, place);
        if (name == "dt" && slot.WhyNoDt is null)
            return variables.Dt.At(place) with { IsBare = slot.IsNoise };
        if (WhyNot(name, slot) is { } reason)
            throw new FindingException(Rule.NameNotAllowed, place, $"{slot.Name} cannot use '{name}': {reason}.");

        string suggestion = Spelling.Suggest(name, inReach.Select(variable => variable.Name).Concat(["dt", "pi"]));
        string message = $"'{name}' is not a numeric property, field or constant of '{spec.Type.Name}'.{suggestion}";
        throw new FindingException(Rule.UnknownName, place, message);
    }

    /// <summary>Why a name that exists cannot be used in a slot. Gives null for a name that does not exist.</summary>
    private string? WhyNot(string name, Slot slot)
    {
        if (name == "dt")
            return slot.WhyNoDt;
        if (variables.State.Names.Contains(name))
            return "it is a state, and a matrix that depends on the state is not linear. Write the model as a method";

        var samples = spec.Sensors.Select(sensor => sensor.Struct).Prepend(spec.Input?.Struct).OfType<StructSpec>();
        var owner = samples.FirstOrDefault(type => type.Members.Any(member => member.Name == name));
        if (owner is not null)
        {
            return owner.Known.Any(member => member.Name == name)
                ? $"it comes with '{owner.Name}', and only that struct's matrices can use it"
                : $"it is a member of '{owner.Name}' that is not marked [Known]";
        }

        return Builtins.Names.Contains(name) ? $"it is a function, so write {name}(…) with no space before the parenthesis" : null;
    }
}
