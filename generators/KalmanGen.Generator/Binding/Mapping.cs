using KalmanGen.Generator.Algebra;

namespace KalmanGen.Generator.Binding;

/// <summary>
/// A function of the state and the input, with its Jacobians. A linear one is <see cref="Jacobian"/>·x +
/// <see cref="InputJacobian"/>·u + <see cref="Offset"/>; any other has its <see cref="Nonlinear"/> formulas instead of an offset.
/// </summary>
internal sealed record Mapping(Matrix<Expr> Jacobian, Matrix<Expr> InputJacobian, Expr[] Offset, Expr[]? Nonlinear = null)
{
    public IEnumerable<Expr> Formulas => Jacobian.Entries.Concat(InputJacobian.Entries).Concat(Nonlinear ?? Offset);

    /// <summary>
    /// The value of a linear function with the user's grouping, where the matrices and the offset would round differently.
    /// </summary>
    public Expr[]? Grouped { get; init; }

    /// <summary>The same function on whole vectors and rotations, if it is a method that has any.</summary>
    public BlockMapping? Blocks { get; init; }

    /// <summary>The value, in terms of the symbols of the state and the input.</summary>
    public Expr[] At(Expr[] x, Expr[] u)
    {
        var pool = x[0].Pool;
        Expr Row(Matrix<Expr> matrix, int i, Expr[] vector) => pool.Dot(vector.Length, j => matrix[i, j], j => vector[j]);

        return Nonlinear ?? Grouped ?? [.. Offset.Select((offset, i) => Row(Jacobian, i, x) + Row(InputJacobian, i, u) + offset)];
    }

    /// <summary>This linear function, evaluated by the formulas of its method wherever their grouping matters.</summary>
    public Mapping KeepingGroupingOf(Expr[] written, IEnumerable<Expr> variables) =>
        written.Any(new Grouping(variables).Matters) ? this with { Grouped = written } : this;
}
