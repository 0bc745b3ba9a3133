using KalmanGen.Generator.Specs;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>Makes the structs that a model method is given, and takes the numbers out of the one that it returns.</summary>
internal sealed class StructValues(Tape tape)
{
    // Each rotation that goes in is noted with its rotation vector, so that one which comes out untouched stays as it is.
    private readonly Dictionary<Value, Vector> _rotations = [];

    /// <summary>A struct whose numbers are the symbols of the state or of a sample, as <paramref name="role"/> says.</summary>
    public Composite Create(StructSpec type, Code role)
    {
        var members = type.Members.GroupBy(entry => entry.Owner, (_, entries) => entries.First());
        return Composite.Of(members.Select(member => (member.Owner, CreateMember(member, role))));
    }

    /// <summary>The entries of a struct's vector. Gives null unless all have been built from numbers.</summary>
    public List<Traced>? Entries(Value value, StructSpec type)
    {
        if (value is not Composite whole)
            return null;

        var entries = new List<Traced>();
        foreach (var (name, shape) in type.Vector.Select(entry => (entry.Owner, entry.Shape)).Distinct())
        {
            if (!whole.Parts.TryGetValue(name, out var member) || EntriesOfMember(member, shape) is not { } numbers)
                return null;
            entries.AddRange(numbers);
        }

        return entries;
    }

    private Value CreateMember(MemberSpec member, Code role)
    {
        if (member.Shape == Shape.Scalar)
        {
            var number = tape.Leaf(role, member.Name);
            if (member.Rest is { } rest)
                return number.WithRest(tape.Leaf(role, rest));
            return member.Type == ScalarType.Boolean ? !number.EqualTo(tape.Number(0)) : number;
        }

        var vector = Vector.Of(axis => tape.Leaf(role, $"{member.Owner}.{axis}"));
        if (member.Shape == Shape.Vector)
            return vector;

        Value rotation = Quaternion.FromRotationVector(vector);
        _rotations[rotation] = vector;
        return rotation;
    }

    private IEnumerable<Traced>? EntriesOfMember(Value member, Shape shape) =>
        (shape, member) switch
        {
            (Shape.Scalar, Traced number) => [number],
            (Shape.Vector, Composite vector) => Vector.Of(vector).Entries,
            (Shape.Rotation, Composite rotation) when _rotations.TryGetValue(rotation, out var untouched) => untouched.Entries,
            (Shape.Rotation, Composite rotation) => Quaternion.Of(rotation).ToRotationVector().Entries,
            _ => null,
        };
}
