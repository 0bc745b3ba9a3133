using System.Globalization;
using System.Reflection;
using KalmanGen.Generator.Specs;

namespace KalmanGen.Cli.Hosting;

/// <summary>Makes a user's state, input or reading from numbers, and reads it back, by reflection.</summary>
internal sealed class StructCodec(StructSpec spec, Type type)
{
    private const BindingFlags Members = BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Instance;

    public Type Type { get; } = type;

    /// <summary>The entries of the vector, then the known members.</summary>
    public MemberSpec[] Entries { get; } = [.. spec.Vector, .. spec.Known];

    /// <summary>The type of a parameter, whether it is passed by value or by reference.</summary>
    public static Type ValueType(ParameterInfo parameter) => parameter.ParameterType.GetElementType() ?? parameter.ParameterType;

    /// <summary>A struct with the values nearest to these that its members can hold. It runs the user's code, which may throw.</summary>
    public object Create(double[] values)
    {
        if (spec.Constructor.Count > 0)
        {
            object[] arguments = [.. spec.Constructor.Select(name => MemberValue(name, values))];
            var argumentTypes = arguments.Select(argument => argument.GetType());
            var constructors = Type.GetConstructors(Members).Where(candidate => candidate.GetParameters().Length == arguments.Length);
            bool Matches(ConstructorInfo candidate) => candidate.GetParameters().Select(ValueType).SequenceEqual(argumentTypes);

            return constructors.MaxBy(Matches)!.Invoke(arguments);
        }

        object result = Activator.CreateInstance(Type)!;
        foreach (string name in Entries.Select(entry => entry.Owner).Distinct())
            Find(name).Set(result, MemberValue(name, values));
        return result;
    }

    /// <summary>The entries of a struct's vector.</summary>
    public double[] Vector(object value) =>
        [.. spec.Vector.Select(entry => entry.Owner).Distinct().SelectMany(name => Numbers(Find(name).Get(value)!))];

    private static double[] Numbers(object member) =>
        member switch
        {
            Rotation rotation => Numbers(rotation.ToRotationVector()),
            Vector3d vector => [vector.X, vector.Y, vector.Z],
            _ => [Convert.ToDouble(member, CultureInfo.InvariantCulture)],
        };

    private object MemberValue(string name, double[] values)
    {
        int first = Array.FindIndex(Entries, entry => entry.Owner == name);
        Vector3d Three() => new(values[first], values[first + 1], values[first + 2]);

        var memberType = Find(name).Type;
        return Entries[first].Shape switch
        {
            Shape.Vector => Three(),
            Shape.Rotation => Rotation.FromRotationVector(Three()),
            _ when memberType.IsEnum => Enum.ToObject(memberType, Convert.ToInt64(values[first])),
            _ => Convert.ChangeType(values[first], memberType, CultureInfo.InvariantCulture),
        };
    }

    private Setting Find(string name) =>
        Type.GetProperty(name, Members) is { } property
            ? new Setting(property, property.PropertyType)
            : new Setting(Type.GetField(name, Members)!, Type.GetField(name, Members)!.FieldType);
}
