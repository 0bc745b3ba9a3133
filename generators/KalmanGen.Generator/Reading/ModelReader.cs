using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Diagnostics;
using KalmanGen.Generator.Specs;
using Microsoft.CodeAnalysis;

namespace KalmanGen.Generator.Reading;

/// <summary>A model as read, or the reasons why it could not be.</summary>
internal sealed record ReadResult(ModelSpec? Spec, IReadOnlyList<Finding> Findings, Sites Sites);

/// <summary>Turns an annotated class into a <see cref="ModelSpec"/>, and checks that its attributes fit together.</summary>
internal static class ModelReader
{
    private static readonly string[] Roles = ["State", "Input", "Measurement"];
    private static readonly string[] DynamicsRoles = ["Continuous", "Discrete", "Derivative", "Transition"];

    /// <summary>Gives null for an attribute that is on a struct, or on a second part of one class, which the compiler reports.</summary>
    public static ReadResult? Read(GeneratorAttributeSyntaxContext syntax, CancellationToken cancellation) =>
        syntax.TargetSymbol is INamedTypeSymbol { TypeKind: TypeKind.Class } model
        && syntax.Attributes.Contains(model.Attribute("KalmanModel")!)
            ? Read(model, syntax.SemanticModel.Compilation, cancellation)
            : null;

    public static ReadResult Read(INamedTypeSymbol model, Compilation compilation, CancellationToken cancellation)
    {
        var sites = new Sites(model.Declarations().First().Identifier);
        var context = new ReadContext(model, compilation, sites, new Findings(), cancellation);
        var spec = context.Findings.Guard(new Place(0), () => Read(context));
        return new(context.Findings.HasErrors ? null : spec, context.Findings.All, sites);
    }

    private static ModelSpec? Read(ReadContext context)
    {
        var model = context.Model;
        foreach (var type in model.GetTypeMembers().Where(type => Roles.Count(role => type.Attribute(role) is not null) > 1))
        {
            throw new FindingException(
                Rule.Conflict,
                context.Sites.Note(type),
                $"'{type.Name}' can be only one of [State], [Input] and [Measurement]."
            );
        }

        var state = Single(context, "State") is { } stateType ? ReadState(context, stateType) : null;
        if (state is null)
        {
            context.Report(
                Rule.Missing,
                model,
                $"'{model.Name}' has no state. Add a nested struct such as: [State] public record struct State(double Position, double Velocity);"
            );
        }

        var input = Single(context, "Input") is { } inputType ? ReadInput(context, inputType) : null;
        var sensors = Marked(model, "Measurement").Select(type => ReadSensor(context, type)).ToList();
        var parameters = TypeReader.ReadParameters(context);

        // Methods are read only against structs that are sound.
        var methods = state is null || context.Findings.HasErrors ? null : new MethodReader(context, parameters, state.Struct);
        var dynamics = ReadDynamics(context, input, methods);
        sensors = ReadObservations(context, sensors, methods);
        var noise = ReadNoise(context, dynamics);
        var options = Combinations.Read(context, state, dynamics, sensors);
        var declaration = TypeReader.Read(context, options, new[] { state?.Struct, input?.Struct }.OfType<StructSpec>());
        return state is null || dynamics is null
            ? null
            : new(declaration, options, [.. parameters], dynamics, noise, state, input, [.. sensors]);
    }

    private static IEnumerable<INamedTypeSymbol> Marked(INamedTypeSymbol model, string role) =>
        model.GetMembers().OfType<INamedTypeSymbol>().Where(type => type.Attribute(role) is not null);

    private static INamedTypeSymbol? Single(ReadContext context, string role)
    {
        var types = Marked(context.Model, role).ToList();
        foreach (var extra in types.Skip(1))
        {
            context.Report(
                Rule.Conflict,
                extra.Attribute(role)!,
                $"A model has one [{role}] struct, but both '{types[0].Name}' and '{extra.Name}' are marked."
            );
        }
        return types.FirstOrDefault();
    }

    private static StateSpec ReadState(ReadContext context, INamedTypeSymbol type)
    {
        var attribute = type.Attribute("State")!;
        var state = new StateSpec(
            StructReader.Read(context, type, "State"),
            context.Text(attribute, "Initial"),
            context.Text(attribute, "StdDev")
        );
        if (state is { Initial: not null, StdDev: null })
        {
            context.Report(
                Rule.Missing,
                attribute,
                "Initial is given without StdDev, but a prior needs both. Add StdDev to say how sure it is."
            );
        }
        return state;
    }

    private static InputSpec ReadInput(ReadContext context, INamedTypeSymbol type)
    {
        var input = new InputSpec(StructReader.Read(context, type, "Input"), context.Text(type.Attribute("Input"), "StdDev"));
        if (input is { StdDev: { } stdDev, Struct.Vector: [] })
        {
            context.Findings.Add(
                Rule.Conflict,
                stdDev.Place,
                $"StdDev describes the members of u, but all members of '{type.Name}' are [Known]."
            );
        }
        return input;
    }

    private static SensorSpec ReadSensor(ReadContext context, INamedTypeSymbol type)
    {
        var attribute = type.Attribute("Measurement")!;
        double? gate = attribute.Argument("Gate") as double?;
        var sensor = new SensorSpec(
            StructReader.Read(context, type, "Measurement"),
            context.Text(attribute, "C"),
            context.Text(attribute, "Offset"),
            context.Text(attribute, "StdDev"),
            context.Text(attribute, "Covariance"),
            context.Text(attribute, "CrossCovariance"),
            gate ?? 1,
            attribute.Argument("Adapt") as int? ?? 0
        );

        if (sensor.Memory is < 0 or 1)
        {
            context.Findings.Add(
                Rule.Setting,
                context.ArgumentPlace(attribute, "Adapt"),
                $"Adapt is {Invariant.Text(sensor.Memory)}, but it must be a number of readings, at least 2, such as 100."
            );
        }
        if (gate is { } probability and not (> 0 and < 1))
        {
            context.Findings.Add(
                Rule.Setting,
                context.ArgumentPlace(attribute, "Gate"),
                $"Gate is {Invariant.Text(probability)}, but it must be a probability between 0 and 1, such as 0.999."
            );
        }
        if (sensor is { StdDev: not null, Covariance: { } both })
            context.Findings.Add(Rule.Conflict, both.Place, $"'{type.Name}' has both StdDev and Covariance. Keep one.");
        if (sensor is { StdDev: null, Covariance: null })
            context.Report(Rule.Missing, attribute, $"'{type.Name}' has no noise. Give StdDev or Covariance.");
        return sensor;
    }

    private static List<SensorSpec> ReadObservations(ReadContext context, List<SensorSpec> sensors, MethodReader? methods)
    {
        var marked = MethodReader.Marked(context.Model, "Observation").ToLookup(method => method.ReturnType.FullName());
        var strays = marked
            .Where(group => !sensors.Exists(sensor => sensor.Struct.FullName == group.Key))
            .SelectMany(group => group)
            .ToList();
        foreach (var stray in strays)
        {
            context.Report(
                Rule.Signature,
                stray,
                $"'{stray.Name}' returns {stray.ReturnType.Display()}, but an [Observation] returns one of the model's [Measurement] structs."
            );
        }

        return sensors.ConvertAll(sensor =>
        {
            var name = sensor.Struct.Name;
            var own = marked[sensor.Struct.FullName].ToList();
            if (own.Count == 0 && sensor.C is null && strays.Count == 0)
            {
                context.Findings.Add(
                    Rule.Missing,
                    sensor.Struct.Place,
                    $"'{name}' does not say what it measures. Give C, or add an [Observation] method that returns it."
                );
            }
            if (own.Count > 1)
            {
                context.Report(
                    Rule.Conflict,
                    own[1],
                    $"'{name}' has two [Observation] methods, '{own[0].Name}' and '{own[1].Name}'. Keep one."
                );
            }
            if (own.Count > 0 && (sensor.C ?? sensor.Offset) is { } both)
            {
                context.Findings.Add(
                    Rule.Conflict,
                    both.Place,
                    $"'{name}' has both {(sensor.C is null ? "Offset" : "C")} and the [Observation] method '{own[0].Name}'. Keep one."
                );
            }
            return own.Count == 0 ? sensor : sensor with { Method = methods?.ReadObservation(own[0], sensor.Struct) };
        });
    }

    private static DynamicsSpec? ReadDynamics(ReadContext context, InputSpec? input, MethodReader? methods)
    {
        var given = DynamicsRoles
            .SelectMany(role =>
                context
                    .Model.GetMembers()
                    .Prepend(context.Model)
                    .Select(owner => (Role: role, Method: owner as IMethodSymbol, Attribute: owner.Attribute(role)))
                    .Where(found => found.Attribute is not null && found.Method is null != Placement.MethodRoles.Contains(role))
            )
            .ToList();
        if (given.Count > 1)
        {
            context.Report(
                Rule.Conflict,
                given[1].Attribute!,
                $"A model has one definition of its dynamics, but this one has both [{given[0].Role}] and [{given[1].Role}]."
            );
        }
        if (given.Count == 0)
        {
            context.Report(
                Rule.Missing,
                context.Model,
                $"'{context.Model.Name}' has no dynamics. Add [Continuous(A = …)], [Discrete(F = …)], or a [Derivative] or [Transition] method."
            );
            return null;
        }

        var (role, method, attribute) = given[0];
        if (method is null)
            return ReadMatrices(context, attribute!, role == "Continuous", input);

        int? steps = attribute!.Argument("Steps") as int?;
        if (steps is < 1 or > Limits.Steps)
        {
            context.Findings.Add(
                Rule.Setting,
                context.ArgumentPlace(attribute!, "Steps"),
                $"Steps is {Invariant.Text(steps.Value)}, but it must be from 1 to {Invariant.Text(Limits.Steps)}."
            );
        }
        return new(
            role == "Derivative",
            null,
            null,
            null,
            methods?.ReadDynamics(method, input?.Struct, takesDt: role == "Transition"),
            steps ?? 0
        );
    }

    private static DynamicsSpec ReadMatrices(ReadContext context, AttributeData attribute, bool continuous, InputSpec? input)
    {
        var (matrix, inputMatrix) = continuous ? ("A", "B") : ("F", "G");
        var dynamics = new DynamicsSpec(
            continuous,
            context.Text(attribute, matrix),
            context.Text(attribute, inputMatrix),
            context.Text(attribute, "Offset")
        );
        bool hasInputs = input?.Struct.Vector.Length > 0;
        if (dynamics.Matrix is null)
            context.Report(Rule.Missing, attribute, $"The dynamics need {matrix}.");
        if (dynamics.InputMatrix is null && hasInputs)
        {
            context.Report(
                Rule.Missing,
                attribute,
                $"The dynamics need {inputMatrix} to say how '{input!.Struct.Name}' acts on the state. Data that the matrices use by name is marked [Known]."
            );
        }
        if (dynamics.InputMatrix is { } unused && !hasInputs)
        {
            context.Findings.Add(
                Rule.Missing,
                unused.Place,
                $"{inputMatrix} is given, but there is no u. Add an [Input] struct with a member for each column."
            );
        }
        return dynamics;
    }

    private static NoiseSpec? ReadNoise(ReadContext context, DynamicsSpec? dynamics)
    {
        if (context.Model.Attribute("ProcessNoise") is not { } attribute)
            return null;

        NoiseKind[] kinds = [NoiseKind.Density, NoiseKind.Held, NoiseKind.Covariance];
        var given = kinds
            .Select(kind =>
                context.Text(attribute, kind.ToString()) is { } text ? new NoiseSpec(kind, text, context.Text(attribute, "L")) : null
            )
            .OfType<NoiseSpec>()
            .ToList();
        if (given.Count == 0)
        {
            context.Report(Rule.Missing, attribute, "[ProcessNoise] needs one of Density, Held and Covariance.");
        }
        else if (given.Count > 1)
        {
            context.Findings.Add(
                Rule.Conflict,
                given[1].Value.Place,
                $"[ProcessNoise] has both {given[0].Kind} and {given[1].Kind}. Keep one."
            );
        }
        else if (given[0].Kind != NoiseKind.Covariance && dynamics is { IsContinuous: false })
        {
            context.Findings.Add(
                Rule.Conflict,
                given[0].Value.Place,
                $"{given[0].Kind} is integrated through continuous dynamics, but these are discrete. Give Covariance, which may use dt."
            );
        }
        return given.FirstOrDefault();
    }
}
