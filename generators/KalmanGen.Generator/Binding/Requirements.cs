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

    public static string EntryName<T>(string name, Matrix<T> matrix, int i, int j) =>
        matrix.IsScalar ? name
        : matrix.IsVector ? $"{name}({Invariant.Text(i + j + 1)})"
        : $"{name}({Invariant.Text(i + 1)}, {Invariant.Text(j + 1)})";

    /// <summary>Requires of each part of some formulas that depends on parameters alone that it can be computed with.</summary>
    public void NoteFormulas(string name, Matrix<Expr> matrix)
    {
        for (int at = 0; at < matrix.Entries.Count; at++)
        {
            var entry = matrix.Entries[at];
            if (entry.Value is not null)
                continue;

            string entryName = EntryName(name, matrix, at / matrix.Columns, at % matrix.Columns);
            for (var pending = new Stack<(Expr Node, bool Divides)>([(entry, false)]); pending.Count > 0; )
            {
                var (node, divides) = pending.Pop();
                if (node.Value is not null || !_visited.Add((node, divides)))
                    continue;

                // A branch may never be taken, and an infinite bound is no bound.
                if (node.Variability == Variability.Parameter)
                {
                    OnParameters.Add(
                        (
                            divides ? Demand.Divisor : Demand.Finite,
                            node,
                            node == entry ? $"{entryName} = {_print(node)}" : $"{_print(node)} in {entryName}"
                        )
                    );
                }
                else if (
                    node.Op is Op.Add or Op.Subtract or Op.Multiply or Op.Divide or Op.Negate
                    || (node.Op == Op.Call && node.Function.IsCostly)
                )
                {
                    Array.ForEach(node.Operands, operand =>
                        pending.Push((operand, node.Op == Op.Divide ? operand == node[1] != divides : divides && node.Op == Op.Multiply))
                    );
                }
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
                OnParameters.Add(
                    (
                        Demand.NonNegative,
                        value,
                        $"the {noun} {name(i)} = {_print(values[i].Value)}{(value == values[i].Value ? "" : " at dt = 1")}"
                    )
                );
            }
        }
    }

    /// <summary>Requires a matrix to be symmetric and positive semidefinite.</summary>
    public void NoteCovariance(string name, Matrix<Quantity> matrix, Place whole)
    {
        int n = matrix.Rows;
        var values = matrix.Map(entry => entry.Value);
        NoteNonNegative(matrix.Diagonal(), i => EntryName(name, matrix, i, i), "variance");

        // Rows that are not all constant are left out here; a fault among the rest is a fault of the whole.
        int[] fixedRows =
        [
            .. Enumerable
                .Range(0, n)
                .Where(i =>
                    values[i, i].Value is not null
                    && Enumerable.Range(0, n).All(j => values[j, j].Value is null || values[i, j].Value + values[j, i].Value is not null)
                ),
        ];
        int m = fixedRows.Length;
        var (fault, row, column) = CovarianceTest.Run(
            [.. fixedRows.SelectMany(i => fixedRows, (i, j) => values[i, j].Value!.Value)],
            m,
            new double[m * m]
        );
        if (fault == CovarianceFault.Asymmetric)
            throw Asymmetric(name, matrix, fixedRows[row], fixedRows[column]);
        if (fault != CovarianceFault.None)
        {
            var i = fixedRows[row];
            var j = fixedRows[column];
            throw new FindingException(
                Rule.Indefinite,
                whole,
                $"{name} is not positive semidefinite: {EntryName(name, matrix, i, j)} is {_print(values[i, j])}, which the variances do not allow."
            );
        }

        for (int at = 0; at < n * n; at++)
        {
            if (
                values[at / n, at % n].IsZero != values[at % n, at / n].IsZero
                && values[at / n, at % n].Value + values[at % n, at / n].Value is null
            )
            {
                throw Asymmetric(name, matrix, at / n, at % n);
            }
        }

        if (m < n && !values.IsDiagonal() && values.Entries.MostVariable() == Variability.Parameter)
            Covariances.Add((name, values));
    }

    private FindingException Asymmetric(string name, Matrix<Quantity> matrix, int i, int j) =>
        new(
            Rule.Asymmetric,
            matrix[j, i].Place,
            $"{EntryName(name, matrix, j, i)} is {_print(matrix[j, i].Value)} and {EntryName(name, matrix, i, j)} is {_print(matrix[i, j].Value)}, but a covariance is symmetric."
        );

    // The sign of q*dt^3/3 is known before any step is taken.
    private Expr WithoutPowerOfDt(Expr value)
    {
        var dt = variables.Dt.Symbol;
        return
            value.Variability == Variability.Step
            && Poly.Reader()(value).Terms is [var (_, monomial)]
            && monomial.Factors.All(f => f.Atom == dt || f.Atom.Variability < Variability.Step)
            ? Traversal.Substitution([dt], [variables.Pool.One])(value)
            : value;
    }
}
