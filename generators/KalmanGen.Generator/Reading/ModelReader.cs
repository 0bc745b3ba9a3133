using KalmanGen.Generator.Diagnostics;
using KalmanGen.Generator.Specs;
using Microsoft.CodeAnalysis;

namespace KalmanGen.Generator.Reading;

/// <summary>A model as read, or the reasons why it could not be.</summary>
internal sealed record ReadResult(ModelSpec? Spec, IReadOnlyList<Finding> Findings, Sites Sites);

/// <summary>Turns an annotated class into a <see cref="ModelSpec"/>, and checks that its attributes fit together.</summary>
internal static class ModelReader
{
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
        RequireOneRoleEach(context);

        var state = Single(context, "State") is { } stateType ? ReadState(context, stateType) : null;
        if (state is null)
        {
            const string Example = "[State] public record struct State(double Position, double Velocity);";
            context.Report(Rule.Missing, model, $"'{model.Name}' has no state. Add a nested struct such as: {Example}");
        }

        var input = Single(context, "Input") is { } inputType ? ReadInput(context, inputType) : null;
        var sensorReader = new SensorReader(context);
        var sensors = Marked(model, "Measurement").Select(sensorReader.Read).ToList();
        var parameters = TypeReader.ReadParameters(context);

        // Methods are read only against structs that are sound.
        var methods = state is null || context.Findings.HasErrors ? null : new MethodReader(context, parameters, state.Struct);
        var dynamicsReader = new DynamicsReader(context);
        var dynamics = dynamicsReader.Read(input, methods);
        sensors = sensorReader.WithObservations(sensors, methods);
        var noise = dynamicsReader.ReadNoise(dynamics);
        var options = new OptionsReader(context, state, dynamics, sensors).Read();
        var declaration = TypeReader.Read(context, options, new[] { state?.Struct, input?.Struct }.OfType<StructSpec>());
        return state is null || dynamics is null
            ? null
            : new(declaration, options, [.. parameters], dynamics, noise, state, input, [.. sensors]);
    }

    private static void RequireOneRoleEach(ReadContext context)
    {
        static bool HasManyRoles(INamedTypeSymbol type) => Placement.StructRoles.Count(role => type.Attribute(role) is not null) > 1;

        if (context.Model.GetTypeMembers().FirstOrDefault(HasManyRoles) is { } type)
        {
            string message = $"'{type.Name}' can be only one of [State], [Input] and [Measurement].";
            throw new FindingException(Rule.Conflict, context.Sites.Note(type), message);
        }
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
}
