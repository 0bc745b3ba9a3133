using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Binding;
using KalmanGen.Generator.Discretization;

namespace KalmanGen.Generator.Arithmetic;

/// <summary>
/// The entries of P that unrolled steps work on: one triangle, within each block of states that the dynamics, the noise
/// or a sensor can correlate. The rest stay zero as long as the prior has them zero.
/// </summary>
internal sealed class CovarianceSymbols
{
    private readonly BoundModel _model;
    private readonly Func<Expr, bool> _usesCovariance;

    public CovarianceSymbols(BoundModel model, StepModel step)
    {
        int n = model.Size;
        var sensed = (
            from sensor in model.Sensors
            let h = sensor.Mapping.Jacobian.Pattern()
            select Graph.Compose(Graph.Compose(h.Transpose(), Graph.Reach(sensor.R.Pattern())), h)
        ).ToList();
        bool Turns(int state) => model.Variables.State.Vector[state].IsRotation;

        _model = model;
        Blocks = Graph.Islands(
            new(n, n, (i, j) =>
                step.Transition[i, j] || step.Noise[i, j] || (Turns(i) && Turns(j)) || sensed.Exists(coupled => coupled[i, j])
            )
        );
        BlockOf = [.. Enumerable.Range(0, n).Select(i => Array.FindIndex(Blocks, block => block.Contains(i)))];
        var kind = model.IsSinglePrecision ? ValueKind.Single : ValueKind.Double;
        P = Matrix.Symmetric(n, (i, j) =>
            BlockOf[i] == BlockOf[j] ? model.Pool.Symbol(Name("p", i, j), Variability.Sample, kind) : model.Pool.Zero
        );
        _usesCovariance = Traversal.Fold<bool>((node, x) => x.Contains(true) || (node.Op == Op.Symbol && P.Entries.Contains(node)));
    }

    public int[][] Blocks { get; }

    public int[] BlockOf { get; }

    public Matrix<Expr> P { get; }

    /// <summary>The entries that are kept, row by row.</summary>
    public IEnumerable<(int Row, int Column)> Triangle =>
        from i in Enumerable.Range(0, P.Rows)
        from j in Enumerable.Range(i, P.Rows - i)
        where BlockOf[i] == BlockOf[j]
        select (i, j);

    /// <summary>The row length of P in memory: whole tiles of four, as the kernels need.</summary>
    public int Stride => (_model.Size + 3) / 4 * 4;

    /// <summary>True while P itself is in memory. The library puts NaN or a negative number here while it keeps P in factors.</summary>
    public Expr IsKept => P[0, 0] >= _model.Pool.Zero;

    /// <summary>The most by which a step on P itself may grow or shrink a variance.</summary>
    public Expr LargestRatio =>
        Rounded(_model.Pool.Real(_model.IsSinglePrecision ? VarianceRatio.LargestInSingle : VarianceRatio.LargestInDouble));

    /// <summary>A name such as <c>pPositionVelocity</c>.</summary>
    public string Name(string prefix, params int[] states) =>
        prefix + string.Concat(states.Select(i => Capitalized(_model.Variables.State.Vector[i].Name)));

    public static string Capitalized(string name) => char.ToUpperInvariant(name[0]) + name.Substring(1).Replace(".", "");

    /// <summary>The entries of a matrix over the states, or of its upper triangle, with their names.</summary>
    public IEnumerable<(string Name, Expr Value)> Named(string prefix, Matrix<Expr> matrix, bool upper = false) =>
        from i in Enumerable.Range(0, matrix.Rows)
        from j in Enumerable.Range(0, matrix.Columns)
        where !matrix[i, j].IsZero && (j >= i || !upper)
        select (Name(prefix, i, j), matrix[i, j]);

    public IEnumerable<(string Name, Expr Value)> Named(string prefix, Expr[] vector) =>
        vector.Select((value, i) => (Name(prefix, i), value));

    /// <summary>Whether a sum may be fused with a product in it. Only the covariance arithmetic may: the model's own formulas round as they are written.</summary>
    public bool MayFuse(Expr sum) => _model.Spec.Options.HasMultiplyAdd && _usesCovariance(sum);

    /// <summary>A value in the precision of the filter.</summary>
    public Expr Rounded(Expr value) => _model.IsSinglePrecision ? value.Narrow() : value;

    /// <summary>A new mean as it is stored: wrapped and rounded.</summary>
    public Expr[] Stored(IEnumerable<Expr> mean, List<Expr> conditions) =>
        [
            .. mean.Zip(_model.Variables.State.Vector, (value, state) =>
                value == state.Symbol ? value : Rounded(state.Wrap(value, conditions))
            ),
        ];

    /// <summary>
    /// True when new values are far from overflow. One sum tests them all, since it is NaN or infinite when any of them is.
    /// Of P only the variances need testing, because they bound the rest.
    /// </summary>
    public Expr IsFinite(IEnumerable<Expr> values)
    {
        var pool = _model.Pool;
        var changed = values.Except(_model.Variables.State.Symbols).Except(P.Diagonal()).ToLookup(value => value.Value is null);
        var sums = changed[true]
            .GroupBy(
                value => value.Kind,
                (kind, terms) => Function.Abs.Of(Balanced([.. terms])) < pool.Real(kind == ValueKind.Single ? 1e22 : 1e270)
            );
        return pool.All(sums) & pool.All(changed[false].Select(value => Function.Abs.Of(value) < pool.Real(1e30)));
    }

    private static Expr Balanced(Expr[] terms) =>
        terms.Length == 1 ? terms[0] : Balanced([.. terms.Take(terms.Length / 2)]) + Balanced([.. terms.Skip(terms.Length / 2)]);
}
