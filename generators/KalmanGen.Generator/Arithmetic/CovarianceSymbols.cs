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
    // The library's kernels work on tiles of this many rows and columns.
    private const int TileSize = 4;

    // A value counts as far from overflow below these. Each leaves a factor of about 1e16 to the largest float, and 1e38 to the
    // largest double, for the arithmetic of the step that follows.
    private const double LargestSafeSingle = 1e22;
    private const double LargestSafeDouble = 1e270;

    // A constant is tested once, at compile time, against a bound that fits a float too.
    private const double LargestSafeConstant = 1e30;

    private readonly BoundModel _model;
    private readonly Func<Expr, bool> _usesCovariance;

    public CovarianceSymbols(BoundModel model, StepModel step)
    {
        _model = model;
        Blocks = Graph.Islands(Couplings(model, step));
        BlockOf = [.. Enumerable.Range(0, model.Size).Select(i => Array.FindIndex(Blocks, block => block.Contains(i)))];

        var kind = model.IsSinglePrecision ? ValueKind.Single : ValueKind.Double;
        P = Matrix.Symmetric(model.Size, (i, j) =>
            BlockOf[i] == BlockOf[j] ? model.Pool.Symbol(Name("p", i, j), Variability.Sample, kind) : model.Pool.Zero
        );

        var symbols = new HashSet<Expr>(P.Entries.Where(entry => entry.Op == Op.Symbol));
        _usesCovariance = Traversal.Fold<bool>((node, operands) => symbols.Contains(node) || operands.Contains(true));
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

    /// <summary>The row length of P in memory, which is a whole number of tiles.</summary>
    public int Stride => (_model.Size + TileSize - 1) / TileSize * TileSize;

    /// <summary>True while P itself is in memory. The library fills that memory with NaN while it keeps P in factors.</summary>
    public Expr IsKept => P[0, 0] >= _model.Pool.Zero;

    /// <summary>The most by which a step on P itself may grow or shrink a variance.</summary>
    public Expr LargestRatio =>
        Rounded(_model.Pool.Real(_model.IsSinglePrecision ? VarianceRatio.LargestInSingle : VarianceRatio.LargestInDouble));

    /// <summary>A name such as <c>pPositionVelocity</c>.</summary>
    public string Name(string prefix, params int[] states) =>
        MemberNames.Join(prefix, states.Select(i => _model.Variables.State.Vector[i].Name));

    /// <summary>The entries of a matrix over the states, or of its upper triangle, with their names.</summary>
    public IEnumerable<(string Name, Expr Value)> Named(string prefix, Matrix<Expr> matrix, bool upper = false) =>
        from i in Enumerable.Range(0, matrix.Rows)
        from j in Enumerable.Range(0, matrix.Columns)
        where !matrix[i, j].IsZero && (j >= i || !upper)
        select (Name(prefix, i, j), matrix[i, j]);

    public IEnumerable<(string Name, Expr Value)> Named(string prefix, Expr[] vector) =>
        vector.Select((value, i) => (Name(prefix, i), value));

    /// <summary>
    /// Whether a sum may be fused with a product in it. Only the covariance arithmetic may: the model's own formulas round as
    /// they are written.
    /// </summary>
    public bool MayFuse(Expr sum) => _model.Spec.Options.HasMultiplyAdd && _usesCovariance(sum);

    /// <summary>A value in the precision of the filter.</summary>
    public Expr Rounded(Expr value) => _model.IsSinglePrecision ? value.Narrow() : value;

    /// <summary>A new mean as it is stored: wrapped and rounded. What the wrapping assumes is added to the conditions.</summary>
    public Expr[] Stored(IEnumerable<Expr> mean, List<Expr> conditions)
    {
        Expr Entry(Expr value, Variable state) => value == state.Symbol ? value : Rounded(state.Wrap(value, conditions));

        return [.. mean.Zip(_model.Variables.State.Vector, Entry)];
    }

    /// <summary>
    /// True when new values are far from overflow. One sum tests them all, since it is NaN or infinite when any of them is.
    /// Of P only the variances need testing, because they bound the rest.
    /// </summary>
    public Expr IsFinite(IEnumerable<Expr> values)
    {
        var pool = _model.Pool;
        Expr IsBelow(Expr value, double bound) => Function.Abs.Of(value) < pool.Real(bound);
        Expr IsSumSafe(ValueKind kind, IEnumerable<Expr> terms) =>
            IsBelow(PairwiseSum([.. terms]), kind == ValueKind.Single ? LargestSafeSingle : LargestSafeDouble);

        var changed = values.Except(_model.Variables.State.Symbols).Except(P.Diagonal()).ToList();
        var varying = changed.Where(value => value.Value is null);
        var constants = changed.Where(value => value.Value is not null);
        return pool.All(varying.GroupBy(value => value.Kind, IsSumSafe))
            & pool.All(constants.Select(value => IsBelow(value, LargestSafeConstant)));
    }

    // Which pairs of states a step or an update can correlate directly.
    private static Matrix<bool> Couplings(BoundModel model, StepModel step)
    {
        var sensed = model.Sensors.Select(CouplingsThrough).ToList();
        var states = model.Variables.State.Vector;
        bool AreCoupled(int i, int j) =>
            step.Transition[i, j]
            || step.Noise[i, j]
            || (states[i].IsRotation && states[j].IsRotation)
            || sensed.Exists(couplings => couplings[i, j]);

        return new(model.Size, model.Size, AreCoupled);
    }

    // The pattern of Hᵀ R⁻¹ H.
    private static Matrix<bool> CouplingsThrough(BoundSensor sensor)
    {
        var h = sensor.Mapping.Jacobian.Pattern();
        return Graph.Compose(Graph.Compose(h.Transpose(), Graph.Reach(sensor.R.Pattern())), h);
    }

    // Unlike a running sum, this lets the processor do the additions side by side.
    private static Expr PairwiseSum(Expr[] terms)
    {
        if (terms.Length == 1)
            return terms[0];

        int half = terms.Length / 2;
        return PairwiseSum([.. terms.Take(half)]) + PairwiseSum([.. terms.Skip(half)]);
    }
}
