using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Binding;

namespace KalmanGen.Generator.Discretization;

/// <summary>
/// The mean of an exact step of linear rates, in a form that keeps the differences that the rates take, such as x − t.
/// F x + G u + Offset would scale x and t first and subtract afterwards.
/// </summary>
/// <remarks>
/// Call the states and inputs in such differences anchored, and let x₀ and u₀ be x and u with all other entries set to zero.
/// With Γ = ∫ exp(A·s) ds, the step is exactly x' = x₀ + F (x − x₀) + G (u − u₀) + Γ f(x₀, u₀), where f is evaluated as written.
/// </remarks>
internal sealed class IncrementForm
{
    private readonly BoundModel _model;
    private readonly HashSet<Expr> _anchored;
    private readonly bool[] _isAffected;
    private readonly List<(int State, Expr Rate)> _rates = [];

    private IncrementForm(BoundModel model, Expr[] rates, HashSet<Expr> anchored, List<int> sources)
    {
        _model = model;
        _anchored = anchored;

        var reach = Graph.Reach(model.Dynamics.Mapping.Jacobian.Pattern());
        var states = Enumerable.Range(0, model.Size).ToList();
        _isAffected = [.. states.Select(i => sources.Exists(source => reach[i, source]))];

        var others = Variables(model).Except(anchored).ToList();
        var atAnchor = Traversal.Substitution(others, others.Select(_ => model.Pool.Zero));
        foreach (int k in states)
        {
            var rate = atAnchor(rates[k]);
            if (!rate.IsZero && states.Exists(i => _isAffected[i] && reach[i, k]))
                _rates.Add((k, rate));
        }
    }

    /// <summary>Gives null unless the model has linear rates that take such a difference.</summary>
    public static IncrementForm? Find(BoundModel model)
    {
        if (model.Dynamics.Mapping.Nonlinear is not null || model.Spec.Dynamics.Method is null)
            return null;

        var x = model.Variables.State.Symbols;
        var rates = model.Dynamics.Mapping.At(x, model.Variables.Input.Symbols);
        var variables = Variables(model);
        var grouping = new Grouping(variables);
        var anchored = new HashSet<Expr>();
        var sources = new List<int>();
        for (int i = 0; i < rates.Length; i++)
        {
            // A state that only follows one other value, as in (t − x)/τ, loses no more than its own last digit.
            var differences = grouping.ExactSums(rates[i]).Where(terms => terms.Count(term => term != x[i]) > 1).ToList();
            anchored.UnionWith(differences.SelectMany(terms => terms).Intersect(variables));
            if (differences.Count > 0)
                sources.Add(i);
        }

        return sources.Count == 0 ? null : new IncrementForm(model, rates, anchored, sources);
    }

    /// <summary>The system with further drives, free of noise, whose responses are the columns of Γ that the mean needs.</summary>
    public ContinuousSystem WithDrives(ContinuousSystem system)
    {
        var pool = _model.Pool;
        var unitColumns = new Matrix<Expr>(_model.Size, _rates.Count, (i, k) => i == _rates[k].State ? pool.One : pool.Zero);
        return system with
        {
            B = system.B.Beside(unitColumns),
            Held = pool.BlockDiagonal(system.Held, pool.Zeros(_rates.Count, _rates.Count)),
        };
    }

    /// <summary>x', from F and the responses to all drives of <see cref="WithDrives"/>.</summary>
    public Expr[] Mean(Matrix<Expr> f, Matrix<Expr> responses)
    {
        var pool = _model.Pool;
        var x = _model.Variables.State.Symbols;
        var u = _model.Variables.Input.Symbols;
        var mean = new Mapping(f, responses.Slice(0, u.Length), responses.Column(u.Length)).At(x, u);
        int firstDrive = responses.Columns - _rates.Count;
        Expr Unanchored(Expr variable) => _anchored.Contains(variable) ? pool.Zero : variable;

        foreach (int i in Enumerable.Range(0, x.Length).Where(i => _isAffected[i]))
        {
            var byStates = pool.Dot(x.Length, j => f[i, j], j => Unanchored(x[j]));
            var byInputs = pool.Dot(u.Length, j => responses[i, j], j => Unanchored(u[j]));
            var byRates = pool.Dot(_rates.Count, k => responses[i, firstDrive + k], k => _rates[k].Rate);
            var anchor = _anchored.Contains(x[i]) ? x[i] : pool.Zero;
            mean[i] = anchor + (byStates + (byInputs + byRates));
        }

        return mean;
    }

    /// <summary>x' for a step whose matrices are computed at run time.</summary>
    public NumericMean Mean(NumericStep step)
    {
        var pool = _model.Pool;
        Matrix<Expr> Symbols(Matrix<bool> pattern) => pattern.Map(isSet => isSet ? pool.Symbol("entry", Variability.Sample) : pool.Zero);

        var f = Symbols(step.Transition);
        var responses = Symbols(Graph.Compose(step.Transition, step.System.B.Pattern()));
        return new NumericMean(Mean(f, responses), f, responses);
    }

    private static Expr[] Variables(BoundModel model) => [.. model.Variables.State.Symbols, .. model.Variables.Input.Symbols];
}

/// <summary>x' as formulas, in which the entries of F and of the responses to the drives are symbols.</summary>
internal sealed record NumericMean(Expr[] Values, Matrix<Expr> F, Matrix<Expr> Responses);
