using System.Reflection;
using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Binding;
using KalmanGen.Generator.Specs;
using KalmanGen.Runtime;

namespace KalmanGen.Cli.Hosting;

/// <summary>Compares one compiled model method with the equations that were generated from it.</summary>
internal sealed class MethodComparison
{
    private const BindingFlags Declared =
        BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Instance | BindingFlags.Static | BindingFlags.DeclaredOnly;

    private readonly BoundModel _bound;
    private readonly KalmanFilter _filter;
    private readonly int _sensor;
    private readonly object _model;
    private readonly MethodInfo _method;
    private readonly StructCodec _state;
    private readonly StructCodec _result;
    private readonly StructVariables _sampleVariables;
    private readonly RoundingAllowance _allowance;

    /// <summary>Prepares the comparison.</summary>
    /// <param name="built">The model.</param>
    /// <param name="filter">A filter that serves nothing else, because its buffers are overwritten.</param>
    /// <param name="sensor">The sensor whose method this is, or −1 for the dynamics.</param>
    public MethodComparison(BuiltModel built, KalmanFilter filter, int sensor)
    {
        _bound = built.Plan.Model;
        _filter = filter;
        _sensor = sensor;
        _model = filter.GetType().GetProperty("Model")!.GetValue(filter)!;
        _state = new StructCodec(_bound.Spec.State.Struct, filter.GetType().BaseType!.GenericTypeArguments[0]);

        var sampleSpec = sensor < 0 ? _bound.Spec.Input?.Struct : _bound.Spec.Sensors[sensor].Struct;
        Sample = sampleSpec is null ? null : new StructCodec(sampleSpec, SampleType());
        _sampleVariables = sensor < 0 ? _bound.Variables.Input : _bound.Sensors[sensor].Variables;
        _result = sensor < 0 ? _state : Sample!;

        Type[] roles = sensor < 0 ? [typeof(TransitionAttribute), typeof(DerivativeAttribute)] : [typeof(ObservationAttribute)];
        _method = built.Type.GetMethods(Declared).Single(method => method.ReturnType == _result.Type && roles.Any(method.IsDefined));

        var mapping = sensor < 0 ? _bound.Dynamics.Mapping : _bound.Sensors[sensor].Mapping;
        var formulas = mapping.At(_bound.Variables.State.Symbols, sensor < 0 ? _sampleVariables.Symbols : []);
        _allowance = new RoundingAllowance(formulas, built.Precision);
    }

    /// <summary>The input or the reading that goes with the method, if there is one.</summary>
    public StructCodec? Sample { get; }

    private bool IsRates => _sensor < 0 && _bound.Dynamics.IsContinuous;

    private IEnumerable<Type> ParameterTypes => _method.GetParameters().Select(StructCodec.ValueType);

    /// <summary>
    /// Throws when the two differ by more than rounding. A point at which the method throws or gives no number shows nothing.
    /// </summary>
    public void Require(double[] state, double[] sample, double dt)
    {
        if (ParameterTypes.Contains(typeof(float)))
            dt = (float)dt;
        if (CallCompiled(state, sample, dt) is not var (x, compiled))
            return;

        double[] generated = CallGenerated(x, dt);
        if (generated.SequenceEqual(compiled))
            return;

        double[] difference = Subtract(generated, compiled);
        double[] allowance = _allowance.At(Leaves(x, dt), Subtract);
        for (int i = 0; i < difference.Length; i++)
        {
            // The entries of a vector or a rotation are mixed by rounding, so they share the largest allowance.
            double allowed = allowance.Where((_, j) => _result.Entries[j].Owner == _result.Entries[i].Owner).Aggregate(Math.Max);
            if (double.IsFinite(compiled[i]) && double.IsFinite(allowed) && !(Math.Abs(difference[i]) <= allowed))
                throw Mismatch(_result.Entries[i].Name, compiled[i], generated[i], x, dt);
        }
    }

    private Type SampleType() =>
        _filter
            .GetType()
            .GetInterfaces()
            .Where(face => face.IsGenericType && face.GetGenericTypeDefinition() == typeof(ISample<>))
            .Select(face => face.GenericTypeArguments[0])
            .Single(type => type.Name == (_sensor < 0 ? _bound.Spec.Input!.Struct : _bound.Spec.Sensors[_sensor].Struct).Name);

    // Gives the state as its struct holds it, and the result. It leaves the sample, as its struct holds it, in the filter's buffer.
    private (double[] State, double[] Result)? CallCompiled(double[] state, double[] sample, double dt)
    {
        try
        {
            object x = _state.Create(state);
            object? other = Sample?.Create(sample);
            if (other is not null)
                typeof(ISample<>).MakeGenericType(Sample!.Type).GetMethod(nameof(ISample<>.Put))!.Invoke(_filter, [other]);

            object? Argument(Type type) =>
                type switch
                {
                    _ when type == _state.Type => x,
                    _ when type == typeof(double) => dt,
                    _ when type == typeof(float) => (float)dt,
                    _ => other,
                };

            object result = _method.Invoke(_model, [.. ParameterTypes.Select(Argument)])!;
            return (_state.Vector(x), _result.Vector(result));
        }
        catch (Exception exception) when (exception is TargetInvocationException or OverflowException or InvalidCastException)
        {
            return null;
        }
    }

    private double[] CallGenerated(double[] x, double dt)
    {
        var equations = _filter.Equations;
        if (_sensor >= 0)
            return equations.Observe(_sensor, x).Expected;

        if (!IsRates)
        {
            equations.Propagate(dt, x, prior: null);
            return equations.Step.Mean;
        }

        // Linear rates are solved exactly, so the generated code has only the step that follows from these formulas.
        if (_bound.Dynamics.Mapping.Nonlinear is null)
            return _allowance.Evaluate(Leaves(x, dt));

        equations.Differentiate(x);
        var system = equations.GetType().GetFields(Declared).Single(field => field.FieldType == typeof(ContinuousSystem));
        return ((ContinuousSystem)system.GetValue(equations)!).Rates;
    }

    private double[] Subtract(double[] a, double[] b)
    {
        double[] difference = [.. a.Zip(b, (left, right) => left - right)];
        var manifold = _sensor < 0 ? _filter.Layout.State : _filter.Layout.Sensors[_sensor].Reading;
        if (!IsRates)
            manifold.Subtract(a, b, difference);
        return difference;
    }

    private Func<Expr, double> Leaves(double[] x, double dt)
    {
        var variables = _bound.Variables;
        var parameters = _filter.Layout.Parameters.Select(name => variables.Parameters.First(parameter => parameter.Name == name));
        var values = variables
            .State.Vector.Zip(x)
            .Concat(_sampleVariables.All.Zip(_filter.Sample(_sensor)))
            .Concat(parameters.Zip(_filter.Equations.ParameterValues))
            .Append((variables.Dt, dt))
            .ToDictionary(pair => pair.Item1.Symbol, pair => pair.Item2);
        return leaf => leaf.Value ?? values.GetValueOrDefault(leaf, double.NaN);
    }

    private ToolException Mismatch(string member, double compiled, double generated, double[] x, double dt)
    {
        var point = _state
            .Entries.Zip(x)
            .Concat((Sample?.Entries ?? []).Zip(_filter.Sample(_sensor)).Where(pair => IsArgument(pair.First)));
        string step = ParameterTypes.Any(type => type.IsPrimitive) ? $", dt = {dt}" : "";
        return new ToolException(
            Exit.Model,
            $"error: The generated filter does not compute what {_bound.Spec.Type.Name}.{_method.Name} does. "
                + $"At {string.Join(", ", point.Select(pair => $"{pair.First.Name} = {pair.Second}"))}{step}, "
                + $"the method gives {member} = {compiled}, but the filter uses {generated}. "
                + "A filter reads each parameter once, when the model is set, so check that all that the method reads stays the same. "
                + "If it does, the fault is in KalmanGen."
        );
    }

    private bool IsArgument(MemberSpec sampleMember) => _sensor < 0 || sampleMember.IsKnown;
}
