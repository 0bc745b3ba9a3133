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
    private const double LargestExactInteger = 1L << 53;

    /// <summary>The fields that are 64-bit integers. After the fields, the buffer has the rest that a double leaves of each.</summary>
    public int[] WideFields { get; } = [.. Enumerable.Range(0, Fields.Length).Where(i => Fields[i].Member.Rest is not null)];

    public bool IsInput => Number < 0;

    public int BufferSize => Fields.Length + WideFields.Length;

    /// <summary>Whether a double may have lost digits of the 64-bit integer that it stands for.</summary>
    public static bool MayBeRounded(double value) => Math.Abs(value) is >= LargestExactInteger and <= ulong.MaxValue;

    /// <summary>What is left of an integer by the double nearest to it.</summary>
    public static double RestOf(decimal exact, double value) => (double)(exact - (decimal)(Int128)value);

    public static Channel[] Of(BoundModel model)
    {
        Channel Of(StructSpec type, StructVariables variables, int number)
        {
            Field FieldOf(MemberSpec member, Variable variable) =>
                new(type.Name, member, IsMeasured: number >= 0 && !member.IsKnown, model.Variables.UnitOf(variable)?.ToString());

            return new Channel(type.Name, number, [.. type.Vector.Concat(type.Known).Zip(variables.All, FieldOf)]);
        }

        var sensors = model.Sensors.Select((sensor, i) => Of(sensor.Spec.Struct, sensor.Variables, i));
        return model.Spec.Input is { } input ? [Of(input.Struct, model.Variables.Input, -1), .. sensors] : [.. sensors];
    }
}
