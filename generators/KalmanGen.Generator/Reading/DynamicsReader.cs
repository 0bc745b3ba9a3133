using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Diagnostics;
using KalmanGen.Generator.Specs;
using Microsoft.CodeAnalysis;

namespace KalmanGen.Generator.Reading;

/// <summary>Reads a model's dynamics, which are matrices or a method, and its process noise.</summary>
internal sealed class DynamicsReader(ReadContext context)
{
    private static readonly string[] Roles = ["Continuous", "Discrete", "Derivative", "Transition"];
    private static readonly NoiseKind[] NoiseKinds = [NoiseKind.Density, NoiseKind.Held, NoiseKind.Covariance];

    /// <summary>Gives null for a model without dynamics. Without <paramref name="reader"/>, the body of a method is not read.</summary>
    public DynamicsSpec? Read(InputSpec? input, MethodReader? reader)
    {
        var definitions = Roles.SelectMany(Definitions).ToList();
        if (definitions.Count == 0)
        {
            string message =
                $"'{context.Model.Name}' has no dynamics. "
                + "Add [Continuous(A = …)], [Discrete(F = …)], or a [Derivative] or [Transition] method.";
            context.Report(Rule.Missing, context.Model, message);
            return null;
        }

        var (role, attribute, method) = definitions[0];
        if (definitions is [_, var second, ..])
        {
            string message = $"A model has one definition of its dynamics, but this one has both [{role}] and [{second.Role}].";
            context.Report(Rule.Conflict, second.Attribute, message);
        }

        if (method is null)
            return ReadMatrices(attribute, isContinuous: role == "Continuous", input);

        int steps = ReadSteps(attribute);
        var body = reader?.ReadDynamics(method, input?.Struct, takesDt: role == "Transition");
        return new DynamicsSpec(IsContinuous: role == "Derivative", Matrix: null, InputMatrix: null, Offset: null, body, steps);
    }

    public NoiseSpec? ReadNoise(DynamicsSpec? dynamics)
    {
        if (context.Model.Attribute("ProcessNoise") is not { } attribute)
            return null;

        var given = new List<NoiseSpec>();
        foreach (var kind in NoiseKinds)
        {
            if (context.Text(attribute, kind.ToString()) is { } text)
                given.Add(new NoiseSpec(kind, text, context.Text(attribute, "L")));
        }

        if (given.Count == 0)
        {
            context.Report(Rule.Missing, attribute, "[ProcessNoise] needs one of Density, Held and Covariance.");
            return null;
        }

        var noise = given[0];
        if (given is [_, var second, ..])
        {
            context.Findings.Add(Rule.Conflict, second.Value.Place, $"[ProcessNoise] has both {noise.Kind} and {second.Kind}. Keep one.");
        }
        else if (noise.Kind != NoiseKind.Covariance && dynamics is { IsContinuous: false })
        {
            string message =
                $"{noise.Kind} is integrated through continuous dynamics, but these are discrete. Give Covariance, which may use dt.";
            context.Findings.Add(Rule.Conflict, noise.Value.Place, message);
        }

        return noise;
    }

    private IEnumerable<Definition> Definitions(string role)
    {
        if (Placement.MethodRoles.Contains(role))
            return MethodReader.Marked(context.Model, role).Select(method => new Definition(role, method.Attribute(role)!, method));

        var owners = context.Model.GetMembers().Prepend(context.Model).Where(owner => owner is not IMethodSymbol);
        var attributes = owners.Select(owner => owner.Attribute(role)).OfType<AttributeData>();
        return attributes.Select(attribute => new Definition(role, attribute, Method: null));
    }

    private int ReadSteps(AttributeData attribute)
    {
        int? steps = attribute.Argument("Steps") as int?;
        if (steps is < 1 or > Limits.Steps)
        {
            string message = $"Steps is {Invariant.Text(steps.Value)}, but it must be from 1 to {Invariant.Text(Limits.Steps)}.";
            context.Findings.Add(Rule.Setting, context.ArgumentPlace(attribute, "Steps"), message);
        }

        return steps ?? 0;
    }

    private DynamicsSpec ReadMatrices(AttributeData attribute, bool isContinuous, InputSpec? input)
    {
        string matrix = isContinuous ? "A" : "F";
        string inputMatrix = isContinuous ? "B" : "G";
        var dynamics = new DynamicsSpec(
            isContinuous,
            context.Text(attribute, matrix),
            context.Text(attribute, inputMatrix),
            context.Text(attribute, "Offset")
        );
        if (dynamics.Matrix is null)
            context.Report(Rule.Missing, attribute, $"The dynamics need {matrix}.");

        bool hasInputs = input?.Struct.Vector.Length > 0;
        if (dynamics.InputMatrix is null && hasInputs)
        {
            string message =
                $"The dynamics need {inputMatrix} to say how '{input!.Struct.Name}' acts on the state. "
                + "Data that the matrices use by name is marked [Known].";
            context.Report(Rule.Missing, attribute, message);
        }

        if (dynamics.InputMatrix is { } unused && !hasInputs)
        {
            string message = $"{inputMatrix} is given, but there is no u. Add an [Input] struct with a member for each column.";
            context.Findings.Add(Rule.Missing, unused.Place, message);
        }

        return dynamics;
    }

    /// <summary>An attribute that defines the dynamics, and the method that it marks, if any.</summary>
    private sealed record Definition(string Role, AttributeData Attribute, IMethodSymbol? Method);
}
