using KalmanGen.Generator.Binding;
using KalmanGen.Generator.Specs;

namespace KalmanGen.Cli.Logs;

/// <summary>One number that a log can supply.</summary>
internal sealed record Field(string Owner, MemberSpec Member, bool IsMeasured, string? InferredUnit)
{
    public string Name => Member.Name;

    public string FullName => $"{Owner}.{Name}";

    public string? Unit => Member.Unit?.Text ?? (Member.IsAngle || Member.Shape == Shape.Rotation ? "rad" : InferredUnit);

    public bool IsNamed(string name) => Names.Same(name, Name) || Names.Same(name, FullName);
}

/// <summary>The input, whose number is −1, or a sensor, with its fields in the order of the filter's buffer.</summary>
internal sealed record Channel(string Name, int Number, Field[] Fields)
{
    public static Channel[] Of(BoundModel model)
    {
        Channel Of(StructSpec type, StructVariables variables, int number) => new(type.Name, number, [.. type.Vector.Concat(type.Known)
            .Zip(variables.All, (member, variable) => new Field(type.Name, member, number >= 0 && !member.IsKnown, model.Variables.UnitOf(variable)?.ToString()))]);

        var sensors = model.Sensors.Select((sensor, i) => Of(sensor.Spec.Struct, sensor.Variables, i));
        return model.Spec.Input is { } input ? [Of(input.Struct, model.Variables.Input, -1), .. sensors] : [.. sensors];
    }
}
