using KalmanGen.Generator.Specs;

namespace KalmanGen.Cli.Logs;

/// <summary>One number that a log can supply.</summary>
internal sealed record Field(string Owner, MemberSpec Member, bool IsMeasured)
{
    public string Name => Member.Name;

    public string FullName => $"{Owner}.{Name}";

    public string? Unit => Member.Unit?.Text ?? (Member.IsAngle || Member.Shape == Shape.Rotation ? "rad" : null);

    public bool IsNamed(string name) => Names.Same(name, Name) || Names.Same(name, FullName);
}

/// <summary>The input, whose number is −1, or a sensor, with its fields in the order of the filter's buffer.</summary>
internal sealed record Channel(string Name, int Number, Field[] Fields)
{
    public static Channel[] Of(ModelSpec spec) =>
    [
        .. spec.Sensors.Select(sensor => sensor.Struct).Prepend(spec.Input?.Struct).Select((type, i) => type is null
            ? null
            : new Channel(type.Name, i - 1, [.. type.Vector.Concat(type.Known).Select(member => new Field(type.Name, member, i > 0 && !member.IsKnown))])).OfType<Channel>(),
    ];
}
