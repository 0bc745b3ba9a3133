using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Diagnostics;
using KalmanGen.Generator.Specs;
using KalmanGen.Generator.Units;

namespace KalmanGen.Generator.Binding;

/// <summary>Gives each part of a spec its meaning as formulas. A fault in one part does not hide those in the others.</summary>
internal sealed class ModelBinder
{
    private const string NotInContinuous = "continuous dynamics do not depend on the step. For a matrix per step, use [Discrete]";
    private const string NotInSample = "it describes one sample, not a step";

    private readonly ModelSpec _spec;
    private readonly ExprPool _pool;
    private readonly Findings _findings;
    private readonly UnitSolver _units;
    private readonly Variables _variables;
    private readonly Requirements _requirements;
    private readonly TextBinder _text;
    private readonly MethodBinder _methods;
    private readonly Axis _states;

    private ModelBinder(ModelSpec spec, ExprPool pool, Findings findings)
    {
        _spec = spec;
        _pool = pool;
        _findings = findings;
        _units = new UnitSolver(isEnabled: HasUnits(spec), findings);
        _variables = new Variables(spec, pool, _units, findings);
        _requirements = new Requirements(_variables);
        _text = new TextBinder(spec, _variables, _units, _requirements, findings);
        _methods = new MethodBinder(_variables, _units, _requirements);
        _states = Axis.Of(_variables.State.Vector, "state");
    }

    /// <summary>Gives null when there are errors.</summary>
    public static BoundModel? Bind(ModelSpec spec, ExprPool pool, Findings findings) => new ModelBinder(spec, pool, findings).Bind();

    private static bool HasUnits(ModelSpec spec)
    {
        var structs = spec
            .Sensors.Select(sensor => sensor.Struct)
            .Append(spec.State.Struct)
            .Append(spec.Input?.Struct)
            .OfType<StructSpec>();
        var methods = spec.Sensors.Select(sensor => sensor.Method).Append(spec.Dynamics.Method).OfType<MethodSpec>();
        return spec.Parameters.Any(parameter => parameter.Unit is not null)
            || structs.SelectMany(type => type.Members).Any(member => member.Unit is not null)
            || methods.SelectMany(method => method.Instructions).Any(instruction => instruction.Unit is not null);
    }

    private static Expr[] Values(IEnumerable<Quantity> quantities) => [.. quantities.Select(quantity => quantity.Value)];

    private static Matrix<Expr> Values(Matrix<Quantity> matrix) => matrix.Map(quantity => quantity.Value);

    private BoundModel? Bind()
    {
        var dynamics = BindDynamics(_spec.Dynamics);
        var noise = _spec.Noise is null ? null : _findings.Try(() => BindNoise(_spec.Noise));
        var inputs = Axis.Of(_variables.Input.Vector, "input");
        var inputSlot = new Slot($"{_spec.Input?.Struct.Name}.StdDev", _variables.Input.Known, NotInSample, IsNoise: true);
        var inputDeviations = Deviations(_spec.Input?.StdDev, inputSlot, inputs);
        var sensors = _spec.Sensors.Select(BindSensor).ToList();
        var prior = _spec.State.StdDev is null ? null : BindPrior(_spec.State);
        if (_findings.HasErrors)
            return null;

        if (_spec.Dynamics.Method is { } method)
            ClampCheck.Run(method, dynamics, _variables.State, _findings);

        int[] unobservable = CheckObservability(dynamics, sensors);
        return new(_spec, _variables, dynamics, noise, inputDeviations, sensors, prior, _requirements, unobservable);
    }

    /// <summary>Warns of the states that no sensor can observe, and gives their indices.</summary>
    private int[] CheckObservability(BoundDynamics dynamics, List<BoundSensor> sensors)
    {
        if (sensors.Count == 0)
            return [];

        int[] hidden = Observability.UnobservableStates(dynamics.Mapping.Jacobian, sensors.ConvertAll(sensor => sensor.Mapping.Jacobian));
        if (hidden.Length > 0)
        {
            string names = string.Join(", ", hidden.Select(i => $"'{_variables.State.Names[i]}'"));
            string pronoun = hidden.Length > 1 ? "them" : "it";
            string message =
                $"No sensor can observe {names}, directly or through the dynamics, so the data cannot pin {pronoun} down. "
                + "Add a sensor, or suppress this warning if that is intended.";
            _findings.Add(Rule.Unobservable, _spec.State.Struct.Vector[hidden[0]].Place, message);
        }

        return hidden;
    }

    private BoundDynamics BindDynamics(DynamicsSpec dynamics)
    {
        bool continuous = dynamics.IsContinuous;
        var rows = continuous ? _states.Map(unit => unit / Unit.Second) : _states;
        Slot Slot(string name) => new(name, _variables.Input.Known, continuous ? NotInContinuous : null);
        string Describe(string name) => continuous ? $"the rate of '{name}'" : $"'{name}'";

        if (Method(dynamics.Method, _variables.Input, isSensor: false, rows, Describe) is { } ofMethod)
            return new BoundDynamics(continuous, ofMethod);

        var inputs = Axis.Of(_variables.Input.Vector, "input");
        var byState = Matrix(dynamics.Matrix, Slot(continuous ? "A" : "F"), rows, _states);
        var byInput = Matrix(dynamics.InputMatrix, Slot(continuous ? "B" : "G"), rows, inputs);
        var offset = Vector(dynamics.Offset, Slot("Offset"), rows);
        return new BoundDynamics(continuous, new Mapping(byState, byInput, offset));
    }

    private BoundNoise BindNoise(NoiseSpec noise)
    {
        bool perStep = noise.Kind == NoiseKind.Covariance;
        string? whyNoDt = perStep ? null : $"{noise.Kind} is integrated over the step for you. For noise per step, give Covariance";
        var slot = new Slot(noise.Kind.ToString(), _variables.Input.Known, whyNoDt, IsNoise: true);
        var channels = perStep ? _states : _states.Map(unit => unit / Unit.Second);
        var l = _pool.Identity(_states.Count);
        if (noise.L is { } text)
        {
            // A plain 1 passes a noise on as it is. Other numbers may stand for a quantity with a unit.
            var entries = _text
                .Evaluate(text, slot with { Name = "L" })
                .Map(entry => entry.Value.IsOne ? entry with { IsBare = false } : entry);
            var columns = new Axis([.. Enumerable.Range(0, Math.Max(1, entries.Columns)).Select(_ => _units.Declared(null))], "noise");
            l = Values(_text.Check(entries, text, slot with { Name = "L" }, channels, columns));
            channels = columns with { Per = "column of L" };
        }

        var rows = noise.Kind == NoiseKind.Density ? channels.Map(unit => unit * Unit.Second) : channels;
        return new(noise.Kind, l, Covariance(noise.Value, slot, rows, channels));
    }

    private BoundSensor BindSensor(SensorSpec sensor)
    {
        var variables = _variables.Declare(sensor.Struct);
        var rows = Axis.Of(variables.Vector, "measured member");
        Slot Slot(string name, bool isNoise = false) => new($"{sensor.Struct.Name}.{name}", variables.Known, NotInSample, isNoise);

        var mapping = Method(sensor.Method, variables, isSensor: true, rows, name => $"'{name}'")
            ?? new(Matrix(sensor.C, Slot("C"), rows, _states), _pool.Zeros(rows.Count, 0), Vector(sensor.Offset, Slot("Offset"), rows));
        var deviations = Deviations(sensor.StdDev, Slot("StdDev", isNoise: true), rows);
        var r = sensor.Covariance is null
            ? null
            : _findings.Try(() => Covariance(sensor.Covariance, Slot("Covariance", isNoise: true), rows, rows));
        var cross = sensor.CrossCovariance is null
            ? null
            : Matrix(sensor.CrossCovariance, Slot("CrossCovariance", isNoise: true), _states, rows.Map(unit => unit.Pow(-1)));
        if (sensor.C is { } c)
            RefuseRotations(c, mapping.Jacobian);

        r ??= _pool.Diagonal(Array.ConvertAll(deviations, deviation => deviation.Pow(2)));
        return new BoundSensor(sensor, variables, mapping, r, deviations, cross);
    }

    private void RefuseRotations(TextSpec text, Matrix<Expr> c)
    {
        bool IsRead(int state) => !c.Column(state).All(entry => entry.IsZero);

        var rotation = _variables.State.Vector.Where((state, j) => state.IsRotation && IsRead(j)).FirstOrDefault();
        if (rotation is not null)
        {
            string message = $"C has an entry for '{rotation.Name}', but a matrix cannot read a Rotation. Use an [Observation] method.";
            _findings.Add(Rule.Conflict, text.Place, message);
        }
    }

    private BoundPrior BindPrior(StateSpec state)
    {
        Slot Slot(string name) => new($"{state.Struct.Name}.{name}", [], "the prior comes before any step", IsNoise: true);
        var mean = Vector(state.Initial, Slot("Initial"), _states);
        var deviations = Deviations(state.StdDev, Slot("StdDev"), _states);
        return new BoundPrior(mean, Variances: Array.ConvertAll(deviations, deviation => deviation.Pow(2)));
    }

    private Mapping? Method(MethodSpec? method, StructVariables sample, bool isSensor, Axis rows, Func<string, string> describe) =>
        method is null ? null : _findings.Try(() => _methods.Bind(method, sample, isSensor, rows, describe));

    /// <summary>Gives zeros for text that is absent or at fault.</summary>
    private Matrix<Expr> Matrix(TextSpec? text, Slot slot, Axis rows, Axis columns)
    {
        var matrix = text is null ? null : _findings.Try(() => Values(_text.Matrix(text, slot, rows, columns)));
        return matrix ?? _pool.Zeros(rows.Count, columns.Count);
    }

    /// <summary>Gives zeros for text that is absent or at fault.</summary>
    private Expr[] Vector(TextSpec? text, Slot slot, Axis axis, Action<Quantity[]>? check = null)
    {
        Expr[] Read()
        {
            var entries = _text.Vector(text, slot, axis);
            check?.Invoke(entries);
            return Values(entries);
        }

        var vector = text is null ? null : _findings.Try(Read);
        return vector ?? _pool.Zeros(axis.Count, 1).Column(0);
    }

    private Expr[] Deviations(TextSpec? text, Slot slot, Axis axis) => Vector(text, slot, axis, entries => CheckDeviations(entries, slot));

    // A standard deviation must not be negative, and its square must not overflow.
    private void CheckDeviations(Quantity[] deviations, Slot slot)
    {
        var calculator = new Calculator(_pool, _units, NumbersAdapt: true, RequiresFinite: true);
        Expr Square(Quantity x) => calculator.Call(Function.Pow, [x, calculator.Literal(_pool.Number(2), x.Place)], x.Place).Value;

        var variances = Algebra.Matrix.Column(Array.ConvertAll(deviations, Square));
        _requirements.NoteNonNegative(deviations, i => Requirements.EntryName(slot.Name, variances, i, 0), "standard deviation");
        _requirements.NoteFormulas($"the square of {slot.Name}", variances);
    }

    private Matrix<Expr> Covariance(TextSpec text, Slot slot, Axis rows, Axis columns)
    {
        var matrix = _text.Matrix(text, slot, rows, columns.Map(unit => unit.Pow(-1)));
        _requirements.NoteCovariance(slot.Name, matrix, text.Place);
        return Values(matrix);
    }
}
