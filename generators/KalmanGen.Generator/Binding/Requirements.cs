using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Algebra.Printing;
using KalmanGen.Generator.Diagnostics;
using KalmanGen.Generator.Units;

namespace KalmanGen.Generator.Binding;

internal enum Demand
{
    Finite,
    Divisor,
    NonNegative,
}

/// <summary>
/// Decides when each condition on a model's numbers is tested: constants now, parameters when the model is set,
/// and anything else in each step.
/// </summary>
internal sealed class Requirements(Variables variables)
{
    private readonly HashSet<(Expr, bool)> _visited = [];
    private readonly Func<Expr, string> _print = FormulaPrinter.Create();

    /// <summary>Formulas of the parameters, each with the words that name it in an exception.</summary>
    public List<(Demand Demand, Expr Value, string Text)> OnParameters { get; } = [];

    /// <summary>Conditions on the parameters under which a model method would throw, each with the message of an exception.</summary>
    public List<(Expr Condition, string Message)> Faults { get; } = [];

    /// <summary>Matrices of the parameters that must be covariances.</summary>
    public List<(string Name, Matrix<Expr> Matrix)> Covariances { get; } = [];

    /// <summary>What messages call an entry. It counts from 1, as matrix text does.</summary>
    public static string EntryName<T>(string name, Matrix<T> matrix, int i, int j)
    {
        if (matrix.IsScalar)
            return name;
        return matrix.IsVector ? $"{name}({Invariant.Text(i + j + 1)})" : $"{name}({Invariant.Text(i + 1)}, {Invariant.Text(j + 1)})";
    }

    /// <summary>Requires of each part of some formulas that depends on parameters alone that it can be computed with.</summary>
    public void NoteFormulas(string name, Matrix<Expr> matrix)
    {
        for (int i = 0; i < matrix.Rows; i++)
        {
            for (int j = 0; j < matrix.Columns; j++)
            {
                if (matrix[i, j].Value is null)
                    NoteFormula(EntryName(name, matrix, i, j), matrix[i, j]);
            }
        }
    }

    /// <summary>Requires standard deviations or variances to be at least 0.</summary>
    public void NoteNonNegative(IReadOnlyList<Quantity> values, Func<int, string> name, string noun)
    {
        for (int i = 0; i < values.Count; i++)
        {
            var value = WithoutPowerOfDt(values[i].Value);
            if (value.Value < 0)
            {
                throw new FindingException(
                    Rule.Indefinite,
                    values[i].Place,
                    $"{name(i)} is {_print(values[i].Value)}, but a {noun} cannot be negative."
                );
            }
            if (value is { Value: null, Variability: Variability.Parameter })
            {
                string remark = value == values[i].Value ? "" : " at dt = 1";
                OnParameters.Add((Demand.NonNegative, value, $"the {noun} {name(i)} = {_print(values[i].Value)}{remark}"));
            }
        }
    }

    /// <summary>Requires a matrix to be symmetric and positive semidefinite.</summary>
    public void NoteCovariance(string name, Matrix<Quantity> matrix, Place whole)
    {
        var values = matrix.Map(entry => entry.Value);
        NoteNonNegative(matrix.Diagonal(), i => EntryName(name, matrix, i, i), "variance");

        int[] constantRows = ConstantRows(values);
        CheckConstantPart(name, matrix, constantRows, whole);
        CheckPatternIsSymmetric(name, matrix);

        bool isUndecided = constantRows.Length < matrix.Rows && !values.IsDiagonal();
        if (isUndecided && values.Entries.MostVariable() == Variability.Parameter)
            Covariances.Add((name, values));
    }

    // A branch may never be taken, and an infinite bound of min or max is no bound, so the search does not enter those.
    private static bool NeedsItsOperands(Expr node) =>
        node.Op is Op.Add or Op.Subtract or Op.Multiply or Op.Divide or Op.Negate || (node.Op == Op.Call && node.Function.IsCostly);

    private static bool IsDivisor(Expr operand, Expr parent, bool parentIsDivisor) =>
        parent.Op switch
        {
            Op.Divide => operand == parent[1] ? !parentIsDivisor : parentIsDivisor,
            Op.Multiply => parentIsDivisor,
            _ => false,
        };

    /// <summary>Rows that make a principal submatrix of constants. If that is not a covariance, the whole matrix is not.</summary>
    private static int[] ConstantRows(Matrix<Expr> matrix)
    {
        bool IsConstant(int i, int j) => matrix[i, j].Value is not null && matrix[j, i].Value is not null;

        var candidates = Enumerable.Range(0, matrix.Rows).Where(i => IsConstant(i, i)).ToList();
        return [.. candidates.Where(i => candidates.TrueForAll(j => IsConstant(i, j)))];
    }

    private void NoteFormula(string name, Expr formula)
    {
        var pending = new Stack<(Expr Node, bool IsDivisor)>([(formula, false)]);
        while (pending.Count > 0)
        {
            var (node, isDivisor) = pending.Pop();
            if (node.Value is not null || !_visited.Add((node, isDivisor)))
                continue;

            if (node.Variability == Variability.Parameter)
            {
                string text = node == formula ? $"{name} = {_print(node)}" : $"{_print(node)} in {name}";
                OnParameters.Add((isDivisor ? Demand.Divisor : Demand.Finite, node, text));
            }
            else if (NeedsItsOperands(node))
            {
                foreach (var operand in node.Operands)
                    pending.Push((operand, IsDivisor(operand, node, isDivisor)));
            }
        }
    }

    private void CheckConstantPart(string name, Matrix<Quantity> matrix, int[] rows, Place whole)
    {
        double[] entries = [.. rows.SelectMany(_ => rows, (i, j) => matrix[i, j].Value.Value!.Value)];
        var (fault, row, column) = CovarianceTest.Run(entries, rows.Length, new double[entries.Length]);
        if (fault == CovarianceFault.None)
            return;
        if (fault == CovarianceFault.Asymmetric)
            throw Asymmetric(name, matrix, rows[row], rows[column]);

        string entry = Describe(name, matrix, rows[row], rows[column]);
        throw new FindingException(
            Rule.Indefinite,
            whole,
            $"{name} is not positive semidefinite: {entry}, which the variances do not allow."
        );
    }

    // A formula opposite a zero is taken for a mistake, though some parameters could make it zero too.
    private void CheckPatternIsSymmetric(string name, Matrix<Quantity> matrix)
    {
        for (int i = 0; i < matrix.Rows; i++)
        {
            for (int j = 0; j < matrix.Columns; j++)
            {
                var entry = matrix[i, j].Value;
                var opposite = matrix[j, i].Value;
                if (entry.IsZero != opposite.IsZero && (entry.Value is null || opposite.Value is null))
                    throw Asymmetric(name, matrix, i, j);
            }
        }
    }

    private string Describe(string name, Matrix<Quantity> matrix, int i, int j) =>
        $"{EntryName(name, matrix, i, j)} is {_print(matrix[i, j].Value)}";

    private FindingException Asymmetric(string name, Matrix<Quantity> matrix, int i, int j) =>
        new(
            Rule.Asymmetric,
            matrix[j, i].Place,
            $"{Describe(name, matrix, j, i)} and {Describe(name, matrix, i, j)}, but a covariance is symmetric."
        );

    // The sign of q*dt^3/3 is known before any step is taken.
    private Expr WithoutPowerOfDt(Expr value)
    {
        var dt = variables.Dt.Symbol;
        if (value.Variability != Variability.Step || Poly.Reader()(value).Terms is not [var term])
            return value;

        bool isPowerOfDt = term.Monomial.Factors.All(factor => factor.Atom == dt || factor.Atom.Variability < Variability.Step);
        return isPowerOfDt ? Traversal.Substitution([dt], [variables.Pool.One])(value) : value;
    }
}
