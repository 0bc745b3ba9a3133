using System.Globalization;
using System.Reflection;
using KalmanGen.Cli.Commands;
using KalmanGen.Cli.Logs;
using KalmanGen.Generator.Arithmetic;
using KalmanGen.Modelling;
using KalmanGen.Runtime;

namespace KalmanGen.Cli.Hosting;

/// <summary>A built model with the parameters and the prior of the command line, from which filters are made.</summary>
internal sealed class HostedModel
{
    private const BindingFlags Unwrapped =
        BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Instance | BindingFlags.DoNotWrapExceptions;

    // A state without a prior gets this standard deviation, which is wide enough for local coordinates in metres.
    private const double WideFiniteDeviation = 1e5;

    // A rotation without a prior gets this many radians. Much more would not fit within half a turn.
    private const double WideRotationDeviation = 1;

    private readonly List<(Setting Setting, object Value)> _settings;
    private readonly double?[] _initial;
    private readonly double?[] _stdDev;
    private readonly Type _filterType;
    private readonly Func<object, double[], KalmanFilter> _createAtOrigin;

    public HostedModel(
        BuiltModel built,
        List<(string Name, string Value)> settings,
        List<(string Name, string Value)> initial,
        List<(string Name, string Value)> stdDev
    )
    {
        Built = built;
        Parameters = new(built.Type);
        States = built.Plan.Model.Variables.State.Names;
        _settings = settings.ConvertAll(pair => (Parameters.Find(pair.Name), Parameters.Find(pair.Name).Parse(pair.Value)));
        _initial = PerState(initial, "--initial");
        _stdDev = PerState(stdDev, "--stddev");
        if (_stdDev.Any(deviation => deviation < 0))
            throw ToolException.Usage("--stddev cannot be negative.");

        _filterType = built.Type.Assembly.GetType(built.Type.FullName + "Filter", throwOnError: true)!;
        var stateType = _filterType.BaseType!.GenericTypeArguments[0];
        var factory = typeof(HostedModel).GetMethod(nameof(Factory), Unwrapped)!.MakeGenericMethod(built.Type, stateType);
        _createAtOrigin = (Func<object, double[], KalmanFilter>)factory.Invoke(this, null)!;
        Check = new MethodCheck(built, Blame("The model cannot be used", () => CreateFilter()));
        Check.AroundPrior();
    }

    private delegate KalmanFilter FromCovariance<TModel, TState>(TModel model, TState state, ReadOnlySpan<double> covariance);

    public BuiltModel Built { get; }

    public FilterPlan Plan => Built.Plan;

    public MethodCheck Check { get; }

    public Settings Parameters { get; }

    public string[] States { get; }

    public List<string> StatesWithoutPrior => Plan.Model.Prior is null ? [.. States.Where((_, i) => _stdDev[i] is null)] : [];

    /// <summary>The deviation of a state without a prior.</summary>
    public double WideDeviation =>
        Plan.Model.Spec.Options.Form == Generator.Specs.Form.Information ? double.PositiveInfinity : WideFiniteDeviation;

    /// <summary>Runs the user's code or the library, and reports what either throws as a fault of the model, or of the data.</summary>
    public static T Blame<T>(string what, Func<T> work, Exit code = Exit.Model)
    {
        try
        {
            return work();
        }
        catch (Exception exception) when (exception is not (ToolException or IOException))
        {
            throw new ToolException(code, $"error: {what}: {Reason(exception)}");
        }
    }

    /// <summary>An exception's message, without the name of an argument that the user never saw.</summary>
    public static string Reason(Exception exception)
    {
        var cause = exception.GetBaseException();
        if (cause is ArgumentException { ParamName: { } name })
            return cause.Message.Replace($" (Parameter '{name}')", "", StringComparison.Ordinal);
        return exception is InvalidOperationException ? exception.Message : cause.Message;
    }

    public void AnnouncePrior(Terminal terminal)
    {
        if (StatesWithoutPrior.Count > 0)
        {
            terminal.Note(
                $"No prior is given for {string.Join(", ", StatesWithoutPrior)}, so a wide one is used: "
                    + $"a standard deviation of {WideDeviation}, or any angle. See --initial and --stddev."
            );
        }
    }

    public double ValueOf(Setting setting) => Convert.ToDouble(setting.Get(Instantiate(null)), CultureInfo.InvariantCulture);

    /// <summary>A new filter at the prior. Where none is given, it is wide, or else exact.</summary>
    public KalmanFilter CreateFilter(IReadOnlyDictionary<string, double>? fitted = null, bool wide = true)
    {
        object model = Instantiate(fitted);
        var declared = Plan.Model.Prior is null
            ? null
            : ((KalmanFilter)Activator.CreateInstance(_filterType, Unwrapped, null, [model], null)!).Belief;
        double Variance(double? given, int i)
        {
            double deviation = given ?? (wide ? WideDeviationOf(i) : 0);
            return given is null && declared is not null ? declared.CovarianceAt(i, i) : deviation * deviation;
        }

        var filter = _createAtOrigin(model, Belief.Diagonal([.. _stdDev.Select(Variance)]));
        double[] mean = [.. _initial.Select((given, i) => given ?? declared?.Mean[i] ?? 0)];
        filter.Belief.SetMean(mean);
        Priors.CheckMean(filter.Layout, filter.Belief.Mean);
        return filter;
    }

    /// <summary>The states for which neither a centre nor a deviation is given.</summary>
    public int[] StatesWithWidePrior() =>
        [.. Enumerable.Range(0, States.Length).Where(i => StatesWithoutPrior.Contains(States[i]) && _initial[i] is null)];

    private double WideDeviationOf(int state)
    {
        var variable = Plan.Model.Variables.State.Vector[state];
        if (variable.IsRotation)
            return WideRotationDeviation;

        // An angle gets the standard deviation of a uniform distribution over the circle.
        return variable.HalfTurn > 0 ? variable.HalfTurn / Math.Sqrt(3) : WideDeviation;
    }

    private Func<object, double[], KalmanFilter> Factory<TModel, TState>()
        where TState : struct
    {
        var create = _filterType.GetMethod("FromCovariance")!.CreateDelegate<FromCovariance<TModel, TState>>();
        return (model, covariance) => create((TModel)model, default, covariance);
    }

    private object Instantiate(IReadOnlyDictionary<string, double>? fitted)
    {
        if (Built.Type.IsAbstract || Built.Type.GetConstructor(Unwrapped, Type.EmptyTypes) is not { } constructor)
        {
            string message = $"error: The tool cannot create a {Built.Type.Name}. Give it a constructor without parameters.";
            throw new ToolException(Exit.Model, message);
        }

        object model = constructor.Invoke(null);
        _settings.ForEach(pair => pair.Setting.Set(model, pair.Value));
        foreach (var (setting, value) in fitted?.Select(pair => (Parameters.Find(pair.Key), pair.Value)) ?? [])
            setting.Set(model, Convert.ChangeType(value, setting.Type, CultureInfo.InvariantCulture));
        return model;
    }

    // The name of a vector or a rotation stands for its three entries.
    private int[] StatesNamed(string name)
    {
        if (States.Contains(name))
            return [Array.IndexOf(States, name)];

        bool IsNamed(string state) => Names.Same(state, name) || Names.Same(state.Split('.')[0], name);
        return [.. Enumerable.Range(0, States.Length).Where(i => IsNamed(States[i]))];
    }

    private double?[] PerState(List<(string Name, string Value)> given, string option)
    {
        var values = new double?[States.Length];
        foreach (var (name, value) in given)
        {
            int[] named = StatesNamed(name);
            if (named.Length == 0)
                throw ToolException.Usage($"{option} names '{name}', but the states are: {string.Join(", ", States)}.");
            Array.ForEach(named, i => values[i] = Tool.Number(value, $"{option} {name}"));
        }

        return values;
    }
}
